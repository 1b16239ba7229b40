"""Have Python and glibc give freed memory back."""

import ctypes
import gc
import sys

_M_MMAP_THRESHOLD, _LARGE_BYTES = -3, 64 << 10  # the first is from glibc's malloc.h


class Heap:
    """Each large block is mapped by itself, so that freeing it gives it back.

    Left alone, glibc raises that threshold after the first large free, and model files and large messages then leave
    holes in the heap for good. The small blocks of a replaced model leave holes too, which `trim` empties.
    """

    def __init__(self) -> None:
        libc = ctypes.CDLL(None) if sys.platform == "linux" else None
        self._libc = libc if libc is not None and hasattr(libc, "mallopt") and hasattr(libc, "malloc_trim") else None
        self._day: int | None = None
        if self._libc:
            self._libc.mallopt(_M_MMAP_THRESHOLD, _LARGE_BYTES)

    def trim(self, day: int | None) -> None:
        """After any larger piece of work, which has touched pages all over the heap's holes."""
        if self._day is not None and day != self._day:
            gc.collect()  # Python keeps freed tuples until a full collection, which it starts itself only in months
        self._day = day
        if self._libc:
            self._libc.malloc_trim(0)
