"""Digests of source code, so that an edit never meets a result computed before it."""

import ast
import hashlib
import importlib
import json
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib import metadata
from importlib.machinery import PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path
from typing import Any

# The libraries that compute for this project, by import name. They count by their version.
LIBRARIES = {
    "libsvm": "libsvm-official",
    "lightgbm": "lightgbm",
    "numba": "numba",
    "numpy": "numpy",
    "pandas": "pandas",
    "pywt": "pywavelets",
    "scipy": "scipy",
    "sklearn": "scikit-learn",
    "wfdb": "wfdb",
}
OURS = ("components", "harness")
# Listed because looking a name up among all installed packages takes a second.
_OTHER_NAMES = {"hydra": "hydra-core", "yaml": "pyyaml"}
_distributions = cache(metadata.packages_distributions)
_STARTED_NS = time.time_ns()
_versions_seen: dict[str, int] = {}  # when each of the user's modules had last been written


def digest(content: Any) -> str:
    """The SHA-256 of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


@cache
def source_digest(module: str) -> str:
    """A digest of a module and of all that it imports, directly or not.

    Its own package, this project and code that is not installed count by their text, and
    installed libraries by their version.
    """
    return digest(_sources(module))


def reload_edited(module: str) -> None:
    """Run again those of a user's modules that were edited while this process was alive.

    A notebook would otherwise compute with the old code, under the digest of the new.
    """
    if module.partition(".")[0] in (*OURS, *LIBRARIES, *sys.stdlib_module_names):
        return
    own = [name for name in _sources(module) if _is_users(name)]
    written = {name: path.stat().st_mtime_ns for name in own if (path := _source_file(name))}
    edited = [
        name
        for name, when in written.items()
        if when != _versions_seen.get(name, min(when, _STARTED_NS))
    ]
    if edited:
        source_digest.cache_clear()
        for name in written:  # each after those that it imports
            if loaded := sys.modules.get(name):
                with suppress(OSError):  # compiled files tell edits apart only to the second
                    Path(getattr(loaded, "__cached__", "")).unlink()
                importlib.reload(loaded)
    _versions_seen.update(written)


@cache
def library_version(package: str) -> str:
    """The version of an installed package, by its import name; empty if it states none."""
    with suppress(metadata.PackageNotFoundError):
        return metadata.version((LIBRARIES | _OTHER_NAMES).get(package, package))
    return " ".join(map(metadata.version, sorted(set(_distributions().get(package, ())))))


def _sources(module: str) -> dict[str, str]:
    """The digest or the version of each module that this one needs, and last its own."""
    by_text = {module.partition(".")[0], "components"} - LIBRARIES.keys()
    found: dict[str, str] = {}
    seen = set()

    def visit(name: str) -> None:
        package = name.partition(".")[0]
        if name in seen or package in sys.stdlib_module_names:
            return
        seen.add(name)
        if package not in by_text and _is_installed(package):
            found[package] = library_version(package)
        elif path := _source_file(name):
            # Ours stay as they were when this process began to use them.
            text, imported = _read(name, path, package in OURS or path.stat().st_mtime_ns)
            for other in imported:
                visit(other)
            found[name] = text

    visit(module)
    return found


def _is_users(module: str) -> bool:
    package = module.partition(".")[0]
    return package not in OURS and not _is_installed(package)


@cache
def _is_installed(package: str) -> bool:
    return package in LIBRARIES or "-packages" in str(_source_file(package))


def _source_file(module: str) -> Path | None:
    """The file of a module, found without importing it or its parents."""
    package, *rest = module.split(".")
    try:
        spec = find_spec(package)
    except ValueError:  # __main__, or a module made in memory
        return None
    for part in rest:
        if spec is None or spec.submodule_search_locations is None:
            return None
        spec = PathFinder.find_spec(part, list(spec.submodule_search_locations))
    if spec is None or spec.origin is None or not spec.origin.endswith(".py"):
        return None
    return Path(spec.origin) if Path(spec.origin).is_file() else None


@cache
def _read(module: str, path: Path, version: int) -> tuple[str, list[str]]:
    text = path.read_bytes().replace(b"\r\n", b"\n")
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    return hashlib.sha256(text).hexdigest(), list(_imports(ast.parse(text), package))


def _imports(tree: ast.AST, package: str) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield base
            yield from (f"{base}.{alias.name}" for alias in node.names)  # it may be a module
