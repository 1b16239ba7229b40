"""Have Python and glibc give freed memory back."""

import ctypes
import gc
import sys
import time

_M_MMAP_THRESHOLD, _LARGE_BYTES = -3, 64 << 10  # the first is from glibc's malloc.h
_TRIM_EVERY_S = 1.0


class Heap:
    """Each large block is mapped by itself, so that freeing it gives it back.

    Left alone, glibc raises that threshold after the first large free, and model files and large messages then leave
    holes in the heap for good. The small blocks of a replaced model leave holes too, which `trim` empties.
    """

    def __init__(self) -> None:
        libc = ctypes.CDLL(None) if sys.platform == "linux" else None
        self._libc = libc if libc is not None and hasattr(libc, "mallopt") and hasattr(libc, "malloc_trim") else None
        self._trimmed_s = time.monotonic()
        self._day: int | None = None
        if self._libc:
            self._libc.mallopt(_M_MMAP_THRESHOLD, _LARGE_BYTES)

    def trim(self, monotonic_s: float, day: int | None) -> None:
        if self._day is not None and day != self._day:
            gc.collect()  # Python keeps freed tuples until a full collection, which it starts itself only in months
        self._day = day
        if self._libc and monotonic_s - self._trimmed_s >= _TRIM_EVERY_S:
            self._libc.malloc_trim(0)
            self._trimmed_s = monotonic_s
