"""journal.bin: a record for each cycle since state.bin was written.

A record is a header and compressed JSON, filled up to whole pages, so writing one never touches an earlier one.
The file is used again from its start after each checkpoint, which spares the file system's own tables. Each record's
CRC-32 goes on from that of the one before, so reading ends at one that is torn or is left from an earlier round.
"""

import json
import os
import struct
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from edge.formats.atomic_write import sync_folder
from edge.service.storage.journal.changes import changed, changes

JOURNAL_FILE = "journal.bin"
FORMAT_VERSION = 1
PAGE_BYTES = 4096
_HEADER = struct.Struct("<HII")  # the format's version, the length of the compressed JSON, and its CRC-32
_MAX_RECORD_BYTES = 32 << 20


class Journal:
    def __init__(self, folder: Path) -> None:
        self._path = folder / JOURNAL_FILE
        self.start_again()

    def start_again(self) -> None:
        """The next record is the first."""
        self.records = self._end = self._checksum = 0
        self._document: dict[str, Any] | None = None

    def read(self) -> tuple[dict[str, Any], list[Any]]:
        """The last document, and each record's note; both empty if there is no file. The next record follows these."""
        self.start_again()
        document: dict[str, Any] = {}
        notes = []
        with suppress(OSError), self._path.open("rb") as file:
            while (content := self._next_content(file)) is not None:
                change, note = json.loads(zlib.decompress(content))
                document = changed(document, change)
                notes.append(note)
        return document, notes

    def _next_content(self, file: BinaryIO) -> bytes | None:
        file.seek(self._end)
        version, length, checksum = _HEADER.unpack(file.read(_HEADER.size).ljust(_HEADER.size, b"\0"))
        if version != FORMAT_VERSION or not 0 < length <= _MAX_RECORD_BYTES:
            return None
        if zlib.crc32(content := file.read(length), self._checksum) != checksum:
            return None
        self._note_record(length, checksum)
        return content

    def _note_record(self, length: int, checksum: int) -> None:
        self.records, self._checksum = self.records + 1, checksum
        self._end += _whole_pages(_HEADER.size + length)

    def append(self, document: dict[str, Any], note: Any, to_json: Callable[[Any], Any]) -> None:
        """It is on the card when this returns. Raises OSError. `to_json` converts whatever `json` does not know."""
        text = json.dumps([changes(self._document, document), note], separators=(",", ":"), default=to_json)
        content = zlib.compress(text.encode(), level=1)
        checksum = zlib.crc32(content, self._checksum)
        record = _HEADER.pack(FORMAT_VERSION, len(content), checksum) + content
        is_new = not self._path.exists()
        with self._path.open("wb" if is_new else "r+b") as file:
            _leave_cache(file)
            file.seek(self._end)
            file.write(record.ljust(_whole_pages(len(record)), b"\0"))
            file.flush()
            getattr(os, "fdatasync", os.fsync)(file.fileno())
        if is_new:
            sync_folder(self._path.parent)
        self._note_record(len(content), checksum)
        self._document = document


def _whole_pages(count_bytes: int) -> int:
    return -(-count_bytes // PAGE_BYTES) * PAGE_BYTES


def _leave_cache(file: BinaryIO) -> None:
    """Linux may cache a file that was read in runs of many pages, and takes a whole run as changed by any write."""
    if hasattr(os, "posix_fadvise"):
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
