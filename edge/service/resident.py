"""Keeps freed blocks, and what only loading a model needs, out of the gateway's resident memory."""

from __future__ import annotations

import ctypes
import mmap
import re
import sys
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

_M_MMAP_THRESHOLD, _LARGE_BYTES = -3, 64 << 10
_READ_ONLY_LIBRARY = re.compile(r"([0-9a-f]+)-([0-9a-f]+) r-[-x]p .*/[^/]*onnxruntime[^/]*\.so")


def return_large_blocks() -> None:
    """Have glibc map each large block by itself, so that freeing it gives it back.

    Left alone, it raises that threshold after the first large free, and model files and large messages then leave
    holes in the heap for good.
    """
    libc = ctypes.CDLL(None) if sys.platform == "linux" else None
    if libc is not None and hasattr(libc, "mallopt"):
        libc.mallopt(_M_MMAP_THRESHOLD, _LARGE_BYTES)


def release_loading_memory() -> None:
    """Hand back the freed heap, and unmap ONNX Runtime's code. What a model runs on comes back from the page cache.

    A mapping with anonymous pages has been relocated, differs from its file, and must stay.
    """
    if sys.platform != "linux":
        return
    libc = ctypes.CDLL(None)
    if hasattr(libc, "malloc_trim"):
        libc.malloc_trim(0)
    madvise = libc.madvise
    madvise.argtypes = ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int
    with suppress(OSError), Path("/proc/self/smaps").open(encoding="ascii", errors="replace") as lines:
        for line in lines:
            if mapping := _READ_ONLY_LIBRARY.match(line):
                sizes = dict(entry.split()[:2] for entry in takewhile(lambda e: not e.startswith("VmFlags"), lines))
                if sizes.get("Anonymous:") == sizes.get("Swap:") == "0":
                    start, end = int(mapping[1], 16), int(mapping[2], 16)
                    madvise(start, end - start, mmap.MADV_DONTNEED)
