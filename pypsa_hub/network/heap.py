"""Fewer page faults in a process of our own. They are a tenth of a year's run. For glibc only."""

from __future__ import annotations

import ctypes
import os
import platform
import sys
import threading
from functools import cache

# For `mallopt`: M_TRIM_THRESHOLD, M_TOP_PAD and M_MMAP_THRESHOLD, in MB.
_OPTIONS = {-1: 256, -2: 16, -3: 32}
_BLOCKS, _BLOCK = 8, 24 << 20  # less than a year of one hub needs, and under the last threshold


@cache
def _glibc() -> ctypes.CDLL | None:
    if sys.platform != "linux" or platform.libc_ver()[0] != "glibc":
        return None
    library = ctypes.CDLL(None)
    library.malloc.argtypes, library.malloc.restype = [ctypes.c_size_t], ctypes.c_void_p
    library.free.argtypes = [ctypes.c_void_p]
    return library


def keep_freed_memory() -> None:
    """Otherwise each temporary array goes back to the system, and is paged in anew."""
    if glibc := _glibc():
        for option, megabytes in _OPTIONS.items():
            glibc.mallopt(option, megabytes << 20)


def page_in_meanwhile() -> None:
    """On the second core, which is idle during the imports, touch the memory of the solve."""
    if not (glibc := _glibc()) or (os.cpu_count() or 1) < 2:
        return
    blocks = [glibc.malloc(_BLOCK) for _ in range(_BLOCKS)]  # here, to be of this thread's heap

    def touch() -> None:
        for block in filter(None, blocks):
            ctypes.memset(block, 0, _BLOCK)
            glibc.free(block)

    threading.Thread(target=touch, daemon=True).start()
