"""Giving freed memory back to the system."""

import ctypes
import sys

import pyarrow


def return_freed_memory() -> None:
    """Make the allocators give up what they keep for reuse.

    Work on records in threads leaves hundreds of megabytes with them, in pieces too small for a
    feature table. Those would otherwise add to a run's peak.
    """
    pyarrow.default_memory_pool().release_unused()
    if sys.platform == "linux" and hasattr(library := ctypes.CDLL(None), "malloc_trim"):
        library.malloc_trim(0)
