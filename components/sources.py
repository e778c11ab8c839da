"""Digests of source code, so that an edit never meets a result computed before it."""

import ast
import hashlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib import metadata
from importlib.machinery import PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path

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
# Listed because looking a name up among all installed packages takes a second.
_OTHER_NAMES = {"hydra": "hydra-core", "yaml": "pyyaml"}
_distributions = cache(metadata.packages_distributions)


@cache
def source_digest(module: str) -> str:
    """A digest of a module and of all that it imports, directly or not.

    Its own package, this project and code that is not installed count by their text, and
    installed libraries by their version.
    """
    by_text = {module.partition(".")[0], "components"} - LIBRARIES.keys()
    parts: dict[str, str] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        package = name.partition(".")[0]
        if name in parts or package in sys.stdlib_module_names:
            continue
        if package not in by_text and _is_installed(package):
            parts[package] = library_version(package)
        elif path := _source_file(name):
            parts[name], imported = _read(name, path)
            waiting += imported
    return hashlib.sha256(repr(sorted(parts.items())).encode()).hexdigest()


@cache
def library_version(package: str) -> str:
    """The version of an installed package, by its import name; empty if it states none."""
    with suppress(metadata.PackageNotFoundError):
        return metadata.version((LIBRARIES | _OTHER_NAMES).get(package, package))
    return " ".join(map(metadata.version, sorted(set(_distributions().get(package, ())))))


@cache
def _is_installed(package: str) -> bool:
    return package in LIBRARIES or "-packages" in str(_source_file(package))


@cache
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
    return Path(spec.origin)


@cache
def _read(module: str, path: Path) -> tuple[str, list[str]]:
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
