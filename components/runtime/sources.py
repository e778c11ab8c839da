"""Digests of source code, so that an edit never meets a result computed before it."""

import ast
import hashlib
import json
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib import metadata
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path
from typing import Any

from components.runtime import reloading
from components.runtime.moved import MOVED

# The libraries that compute for this project, by import name. They count by their version.
LIBRARIES = {
    "libsvm": "libsvm-official",
    "numba": "numba",
    "numpy": "numpy",
    "pandas": "pandas",
    "pywt": "pywavelets",
    "scipy": "scipy",
    "sklearn": "scikit-learn",
    "wfdb": "wfdb",
}
# A Ray worker imports Ray's own copies of these, whatever is installed. They compute no result,
# so their release does not count, and the worker's digests equal those of the sweep's process.
REPLACED_BY_RAY = ("colorama", "psutil")
OURS = ("components", "harness")
# Listed because looking a name up among all installed packages takes a second.
_OTHER_NAMES = {"hydra": "hydra-core", "yaml": "pyyaml"}
OUR_IMPORT = re.compile(rb"^ *((?:from [\w.]+ )?import (?:\([^)]*\)|[\w., ]+))(?:#.*)?$", re.M)
_distributions = cache(metadata.packages_distributions)


def digest(content: Any) -> str:
    """The SHA-256 of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def source_digest(module: str) -> str:
    """A digest of a module and of all that it imports, directly or not.

    This project and the user's code count by their text, and installed libraries by their release.
    """
    if module.partition(".")[0] in (*OURS, *LIBRARIES):
        return _lasting_digest(module)
    return digest(_sources(module))  # the user's files may be edited, or be another folder's


@cache
def _lasting_digest(module: str) -> str:
    return digest(_sources(module))


def own_source_digest(module: str) -> str:
    """A digest of the user's own modules alone, whatever their comments, docstrings and layout."""
    # Saved models hold this digest, which has never covered the packages around a module.
    files = own_files(module, with_packages=False)
    return digest({name: _meaning(_parsed(file.read_bytes())) for name, file in files.items()})


def imported_libraries(module: str) -> dict[str, str]:
    """The version of each installed library that a module imports, by the name that pip knows.

    The imports are read from the text of our modules and the user's, inside functions too.
    """
    found = {}
    for package in {name.partition(".")[0] for name in _sources(module)} - {*OURS}:
        if package in LIBRARIES:
            found[LIBRARIES[package]] = library_version(package)
        elif release := _release(package):
            name, version = release.split()[0].split("-")[:2]
            found[name.lower().replace("_", "-")] = version
    return found


def is_users(module: str) -> bool:
    """Whether a module is neither this project's, Python's nor an installed library's."""
    package = module.partition(".")[0]
    return package not in (*OURS, *sys.stdlib_module_names) and _release(package) is None


def module_of(name: str) -> str:
    """The module in a dotted name, such as `mine` in `mine.Model.small`."""
    while "." in name and not _source_file(name):
        name = name.rpartition(".")[0]
    return name


def reload_edited(module: str) -> None:
    """Make the next import of a user's module run the code that its files now hold.

    A notebook would otherwise compute with the old code, under the digest of the new.
    """
    if module.partition(".")[0] in (*OURS, *LIBRARIES, *sys.stdlib_module_names, "__main__"):
        return
    # A module that is dropped may give way to another folder's, which has imports of its own.
    while True:
        files = own_files(module_of(module))
        files.pop("__main__", None)
        needs = {name: list(own_files(name).values()) for name in files}
        loaded = [name for name in files if name in sys.modules]
        if not any(_is_replaced(name) or reloading.is_stale(name, needs[name]) for name in loaded):
            break
        reloading.drop(files)
    for name, file in files.items():
        reloading.remember(name, file, needs[name])


def _is_replaced(module: str) -> bool:
    """Whether a module was imported from another file than its name would find now."""
    loaded = getattr(sys.modules.get(module), "__file__", None)
    found = _source_file(module, afresh=True)
    return bool(loaded and found and Path(loaded).resolve() != found.resolve())


def own_files(module: str, with_packages: bool = True) -> dict[str, Path]:
    """The files of the user's modules that this one needs, each after those that it imports."""
    names = filter(is_users, _sources(module, with_packages))
    return {name: file for name in names if (file := _source_file(name))}


@cache
def library_version(package: str) -> str:
    """The version of an installed package, by its import name; empty if there is none."""
    name = (LIBRARIES | _OTHER_NAMES).get(package, package)
    with suppress(metadata.PackageNotFoundError):
        return metadata.version(name)
    if name in LIBRARIES.values():  # it is absent, as LIBSVM is on macOS
        return ""
    return " ".join(map(metadata.version, sorted(set(_distributions().get(package, ())))))


def _sources(module: str, with_packages: bool = True) -> dict[str, str]:
    """The digest or the version of each module that this one needs, each after its imports.

    `with_packages` adds the `__init__.py` of each of the user's packages on the way to a module.
    """
    found: dict[str, str] = {}
    seen = set()

    def visit(name: str) -> None:
        name = MOVED.get(name, name)
        package = name.partition(".")[0]
        if name in seen or package in sys.stdlib_module_names:
            return
        seen.add(name)
        if package in REPLACED_BY_RAY:
            found[package] = ""
            return
        if package not in OURS and (release := _release(package)) is not None:
            found[package] = release
            return
        if path := _source_file(name):
            # Ours stay as they were when this process began to use them.
            text, imported = _read(name, path, None if package in OURS else path.read_bytes())
            for other in imported:
                visit(other)
            found[name] = text
        if with_packages and package not in OURS and "." in name:
            visit(name.rpartition(".")[0])

    visit(module)
    return found


def _release(package: str) -> str | None:
    """An installed library's version and a digest of its files; None for any other code."""
    if package in LIBRARIES:
        return library_version(package)
    with suppress(ValueError, ImportError):
        if (spec := find_spec(package)) and (spec.has_location or spec.submodule_search_locations):
            place = next(iter(spec.submodule_search_locations or [str(spec.origin)]))
            return _release_in(Path(place))
    return None


@cache
def _release_in(place: Path) -> str | None:
    """The release of the library that is installed at this path, or None if there is none.

    pip lists what it installs in a folder beside it, with --target too. An editable install lists
    only a link, so its code counts as the user's.
    """
    lists = [
        *place.parent.glob("*.dist-info/RECORD"),
        *place.parent.glob("*.egg-info/top_level.txt"),
    ]
    stem = place.name.partition(".")[0]
    for listing in sorted(
        lists, key=lambda file: not file.parent.name.lower().startswith(stem.lower())
    ):
        text = listing.read_text("utf-8", "replace")
        if listing.name == "RECORD":
            own = re.findall(rf"^{re.escape(place.name)}(?:/.*\.py)?,.*", text, re.M)
        else:  # a system's package; beside a checkout, the name has no version
            own = [stem] if stem in text.split() and "-" in listing.parent.stem else []
        if own:
            return f"{listing.parent.stem} {digest(sorted(own))[:12]}"
    return None


def _meaning(node: Any) -> Any:
    """A syntax tree as plain data, without docstrings and what differs between Python versions."""
    if isinstance(node, list):
        is_text = [isinstance(n, ast.Expr) and isinstance(n.value, ast.Constant) for n in node]
        return [_meaning(each) for each, skip in zip(node, is_text, strict=True) if not skip]
    if not isinstance(node, ast.AST):
        return repr(node)
    fields = {
        name: _meaning(value) for name, value in ast.iter_fields(node) if value not in (None, [])
    }
    return [type(node).__name__, fields]


def _source_file(module: str, afresh: bool = False) -> Path | None:
    """The file of a module, found without importing it or its parents.

    `afresh` looks where a new process would, whatever this one has already imported.
    """
    package, *rest = MOVED.get(module, module).split(".")
    try:
        spec = _search(package) if afresh else find_spec(package)
    except ValueError:  # __main__, or a module made in memory
        return None
    for part in rest:
        if spec is None or spec.submodule_search_locations is None:
            return None
        spec = PathFinder.find_spec(part, list(spec.submodule_search_locations))
    if spec is None or spec.origin is None or not spec.origin.endswith(".py"):
        return None
    return Path(spec.origin) if Path(spec.origin).is_file() else None


def _search(package: str) -> ModuleSpec | None:
    specs = (finder.find_spec(package, None) for finder in sys.meta_path)
    return next(filter(None, specs), None)


@cache
def _read(module: str, path: Path, content: bytes | None) -> tuple[str, list[str]]:
    """The digest of a module's text, and its imports. Without `content`, the file is read once."""
    text = (path.read_bytes() if content is None else content).replace(b"\r\n", b"\n")
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    # Parsing all of our own files would take half a second, and their layout is known.
    parsed = text if content is not None else b"\n".join(OUR_IMPORT.findall(text))
    return hashlib.sha256(text).hexdigest(), list(_imports(_parsed(parsed), package))


def _parsed(text: bytes) -> ast.AST:
    """The syntax tree of a source file."""
    # Early releases of Python 3.11 fail if another thread parses meanwhile, as np.load does.
    for _ in range(10):
        with suppress(SystemError):
            return ast.parse(text)
    return ast.parse(text)


def _imports(tree: ast.AST, package: str) -> Iterator[str]:
    """The full name of each module that a file may import."""
    statements = [tree]
    for node in statements:  # as ast.walk does, but five times sooner, since it skips expressions
        for block in ("body", "handlers", "orelse", "finalbody", "cases"):
            statements += getattr(node, block, ())
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield base
            yield from (f"{base}.{alias.name}" for alias in node.names)  # it may be a module
