"""Compiling functions with numba, and a clock that leaves the compiling out.

The option `_nrt`, `get_call_template` and all of `numba.core` are internal to numba, and belong
here alone.
"""

from collections.abc import Callable
from pathlib import Path
from threading import Lock
from time import perf_counter
from typing import Any

import numba
from numba.core import event
from numba.core.types.misc import unliteral

from components.runtime.places import cache_folder
from components.runtime.sources import source_digest
from components.runtime.threads import in_threads, thread_count  # noqa: F401  (their old home)


def hot(function: Callable[..., Any]) -> Any:
    """Compile a small piece of a kernel into its caller, with no call between them.

    A piece makes no arrays and counts no references, so threads that share arrays write to no
    common memory.
    """
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    piece: Any = numba.njit(function, _nrt=False, forceinline=True, **options)
    # numba would compile a piece again for each constant that it is called with. Once is enough,
    # since LLVM folds the constants when it puts the piece into its caller.
    template = piece.get_call_template
    piece.get_call_template = lambda kinds, named: template(tuple(map(unliteral, kinds)), named)
    return piece


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile a function on its first call, keep the machine code on disk, and free the GIL."""
    # numba notices an edit of the function's own file only, and names its cache after this.
    function.__qualname__ += "_" + source_digest(function.__module__)[:12]
    compile_once = numba.njit(
        cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options
    )
    try:
        return compile_once(function)
    except RuntimeError:  # neither the package's folder nor the user's home can be written
        numba.config.CACHE_DIR = str(cache_folder() / "kernels")
        return compile_once(function)


def bare_kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile a kernel that makes no arrays, and so needs no reference counts."""
    return kernel(function, _nrt=False, **options)


def summing_kernel(function: Callable[..., Any]) -> Any:
    """Compile a bare kernel whose sums may be taken in any order, so that they are vectorised."""
    return bare_kernel(function, fastmath={"reassoc", "contract"})


def kernel_folder() -> Path:
    """A folder in which numba keeps the machine code of our kernels."""
    return Path(kernel(lambda: None).stats.cache_path)


class _CompileClock(event.Listener):
    """A clock of the time for which any thread holds numba's lock, to compile or load a kernel."""

    def __init__(self) -> None:
        self.seconds, self._holders, self._since, self._lock = 0.0, 0, 0.0, Lock()

    def on_start(self, _: Any) -> None:
        with self._lock:
            if not self._holders:
                self._since = perf_counter()
            self._holders += 1

    def on_end(self, _: Any) -> None:
        with self._lock:
            self._holders -= 1
            if not self._holders:
                self.seconds += perf_counter() - self._since


_compile_clock = _CompileClock()
event.register("numba:compiler_lock", _compile_clock)


def working_time() -> float:
    """A clock in seconds that stands still while kernels are being compiled."""
    return perf_counter() - _compile_clock.seconds
