"""The one way in which a file is written: whole, or not at all."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from edge.errors import HeatcastError


def write_atomically(path: Path, parts: Iterable[bytes]) -> None:
    """After a failure or a power cut at any moment, the file is either the old one or the new one. Raises OSError."""
    if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
        with path.open("wb") as file:
            file.writelines(parts)
        return
    target = Path(os.path.realpath(path))  # a link stays a link
    draft = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        with draft.open("wb") as file:
            file.writelines(parts)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
        sync_folder(target.parent)
    finally:
        if draft.exists():
            draft.unlink()


def sync_folder(folder: Path) -> None:
    """Make its new names outlast a power cut, on a system that lets a folder be opened for that."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def write_file(path: Path, content: bytes | Iterable[str]) -> None:
    """`write_atomically` for a file that the user asked for: bytes, or lines of text to be stored as UTF-8."""
    try:
        write_atomically(path, [content] if isinstance(content, bytes) else (line.encode() for line in content))
    except OSError as error:
        raise HeatcastError(f"Cannot write {path}: {error.strerror}. Check the folder and the disk.") from error


def remove_drafts(folder: Path) -> None:
    """Clear away what killed writers left. Only for a folder that no other process writes to."""
    for draft in folder.glob("*.[0-9]*.partial"):
        draft.unlink()
