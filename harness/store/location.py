"""Where runs are kept: a folder with an SQLite file, a shared database, or a tracking server."""

import os
import re
from dataclasses import dataclass
from pathlib import Path, PurePath
from urllib.parse import urlsplit
from urllib.request import url2pathname

import platformdirs

from components.errors import InputError
from components.runtime.places import APPLICATION, cache_folder
from components.runtime.sources import digest

SHARED_DATABASES = ("postgresql", "mysql", "mssql")
ARTIFACTS_VARIABLE = "HARNESS_ARTIFACTS"
MANIFEST = "bundle.json"  # the file that describes a bundle


@dataclass(frozen=True)
class Store:
    """A store of runs.

    Attributes
    ----------
    location : the path of an SQLite file, or else a URI that MLflow takes.
    query : the options that an SQLite URI had after its `?`.
    """

    location: str
    query: str = ""

    @classmethod
    def at(cls, folder: str | os.PathLike[str] | None) -> "Store":
        """The given folder, bundle or URI; or else MLFLOW_TRACKING_URI; or else this folder."""
        given = str(folder) if folder is not None else os.environ.get("MLFLOW_TRACKING_URI", "")
        if re.match(r"sqlite(\+\w+)?:", given):
            return cls(str(_sqlite_file(given).resolve()), given.partition("?")[2])
        if given.startswith("file:"):
            return cls(path_of(given).resolve().as_uri())
        if "://" in given or (folder is None and given == "databricks"):
            return cls(given)
        place = Path(given).expanduser().resolve()
        if given and _is_bundle(place):
            from harness.store.bundles.unpacking import store_of_bundle

            return store_of_bundle(place)
        return cls(str(place / "mlflow.db"))

    @property
    def database(self) -> Path | None:
        """The SQLite file, if the store is one."""
        return Path(self.location) if Path(self.location).is_absolute() else None

    @property
    def is_shared_database(self) -> bool:
        return self.location.startswith(SHARED_DATABASES)

    @property
    def is_server(self) -> bool:
        """Whether a server keeps the runs and their files, and serves its own UI."""
        return not (self.database or self.is_shared_database or self.location.startswith("file:"))

    @property
    def artifact_root(self) -> str | None:
        """The URI under which a new experiment keeps its files, unless MLflow chooses it."""
        if self.database:
            return self.database.with_name("mlruns").as_uri()
        if not self.is_shared_database:
            return None
        usual = platformdirs.user_data_path(APPLICATION) / "artifacts" / digest(str(self))[:12]
        chosen = os.environ.get(ARTIFACTS_VARIABLE) or str(usual)
        return (
            chosen.rstrip("/") if "://" in chosen else Path(chosen).expanduser().resolve().as_uri()
        )

    @property
    def locks(self) -> Path:
        """A folder that all the processes which write to this store can see."""
        if self.database:
            return self.database.with_name("mlruns") / ".locks"
        return cache_folder() / "locks"

    def local_path(self, artifact_uri: str) -> Path | None:
        """Where a location under any `mlruns` folder would be in this store's own."""
        _, found, rest = artifact_uri.replace("\\", "/").rpartition("/mlruns/")
        is_local = artifact_uri.startswith("file:") or "://" not in artifact_uri
        if self.database and found and is_local:
            return self.database.with_name("mlruns") / rest
        return None

    @property
    def uri(self) -> str:
        if not self.database:
            return self.location
        return "?".join(filter(None, [sqlite_uri(self.database), self.query]))

    def __str__(self) -> str:
        """The location as messages show it, without any password."""
        if self.database:
            return str(self.database)
        without_user = re.sub(r"(?<=://)[^?]*@", "", self.location)
        return re.sub(r"(?i)(password|pwd)=[^&]*", r"\1=***", without_user)


def sqlite_uri(file: PurePath) -> str:
    """The URI of an SQLite file, as the installed SQLAlchemy writes it. Its versions differ."""
    from sqlalchemy import URL, make_url

    uri = URL.create("sqlite", database=file.as_posix()).render_as_string()
    if make_url(uri).database != file.as_posix():
        raise InputError(
            f"this version of SQLAlchemy cannot open {file}, because of the ? in its path. "
            "Rename the folder, or run `pip install 'sqlalchemy>=2.1'`."
        )
    return uri


def path_of(uri: str) -> Path:
    """The path in a `file:` URI, with the machine's name if it is on a Windows share."""
    if not uri.startswith("file:"):
        return Path(uri)
    parts = urlsplit(uri)
    share = f"//{parts.netloc}" if os.name == "nt" and parts.netloc else ""
    return Path(share + url2pathname(parts.path))


def _is_bundle(place: Path) -> bool:
    """Whether a path names a bundle, or a folder that one was unzipped into."""
    if not place.is_dir():
        return place.suffix.lower() == ".zip"
    return (place / MANIFEST).is_file() and not (place / "mlflow.db").exists()


def _sqlite_file(uri: str) -> Path:
    from sqlalchemy import make_url

    name = make_url(uri).database if re.match(r"[\w+]+:///", uri) else None
    if not name or name == ":memory:" or name.startswith("file:"):
        raise InputError(
            f"{uri} names no SQLite file. Write it like sqlite:///mlflow.db, or give a folder."
        )
    return Path(name)
