"""Open an export, whatever it is packed in, as one or more files of bytes; and such a file as lines of text."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, cast

from edge.errors import HeatcastError
from edge.formats.dataframe import Origin
from edge.formats.settings import marked_encoding

MAX_BYTES = 4 << 30
MAX_ROWS = 20_000_000
MAX_MEMBERS = 2000
_BLOCK = 1 << 20
_GZIP, _ZIP, _PARQUET, _OLD_EXCEL = b"\x1f\x8b", b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0"
_OWN_HEADER = "timestamp,"  # of the files that the trainer and the gateway write
_OFFICE_PARTS = {"mimetype", "[Content_Types].xml"}
# Bytes that are not UTF-8 are decoded as surrogates from U+DC80 on, and then translated as Western European.
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_TRANSLATION = {**_WESTERN, ord("\ufeff"): ""}


class NotText(HeatcastError):
    """A file of a kind that is not read. In an archive it is passed over."""


@dataclass(frozen=True)
class Member:
    """A file, or one of those in a zip archive."""

    origin: Path
    _open: Callable[[], IO[bytes]]

    @contextmanager
    def opened(self) -> Iterator[IO[bytes]]:
        """Without its gzip, if it has one."""
        with _failures(self.origin), ExitStack() as stack:
            file = stack.enter_context(self._open())
            is_gzip = file.read(2) == _GZIP
            file.seek(0)
            yield cast(IO[bytes], stack.enter_context(gzip.GzipFile(fileobj=file))) if is_gzip else file

    @contextmanager
    def seekable(self) -> Iterator[IO[bytes]]:
        """For the kinds that are read from their end, which is slow in packed bytes."""
        with self.opened() as file:
            if not isinstance(file, io.BufferedReader):
                _refuse_too_large(self.origin, file)
                file.seek(0)
                file = io.BytesIO(file.read())
            yield file

    def kind(self) -> str:
        """workbook, parquet or text."""
        with self.opened() as file:
            magic = file.read(4)
        if magic != _ZIP:
            return "parquet" if magic == _PARQUET else "text"
        with self.seekable() as file, zipfile.ZipFile(file) as archive:
            _refuse_large_archive(self.origin, archive)
            return "workbook" if "xl/workbook.xml" in archive.namelist() else "text"


def too_large(origin: Origin) -> HeatcastError:
    return HeatcastError(
        f"{origin} holds over {MAX_BYTES >> 30} GiB or {MAX_ROWS:,} rows, which is the limit for one file. "
        "Export fewer columns, or split it by year."
    )


@contextmanager
def members_of(path: Path) -> Iterator[list[Member]]:
    """An archive's files are named as if it were a folder, unless it has only one."""
    with _failures(path), path.open("rb") as file:
        if not file.seekable():
            raise HeatcastError(f"{path} is a pipe, and an export is read more than once. Save it as a file first.")
        if path.stat().st_size > MAX_BYTES:
            raise too_large(path)
        itself = [Member(path, lambda: path.open("rb"))]
        if file.read(4) != _ZIP:
            yield itself
            return
        with zipfile.ZipFile(file) as archive:
            _refuse_large_archive(path, archive)
            is_document = {"xl/workbook.xml", *_OFFICE_PARTS} & set(archive.namelist())
            yield itself if is_document else _packed(path, archive)


def _packed(path: Path, archive: zipfile.ZipFile) -> list[Member]:
    items = [item for item in archive.infolist() if not item.is_dir() and not item.filename.startswith("__MACOSX")]
    if any(item.flag_bits & 1 for item in items):
        raise HeatcastError(f"{path} is an archive with a password. Unpack it first.")
    if len(items) > MAX_MEMBERS:
        raise HeatcastError(f"{path} holds over {MAX_MEMBERS:,} files. Unpack it, and name those that you need.")
    return [
        Member(
            path.joinpath(*PurePosixPath(item.filename.lstrip("/")).parts) if len(items) > 1 else path,
            partial(archive.open, item),
        )
        for item in items
    ]


def text_lines(member: Member, encoding: str = "") -> Iterator[str]:
    """Lines without their ends. Bytes that are not UTF-8 are taken as Western European, unless `encoding` is given."""
    path = member.origin
    with member.opened() as file:
        head = file.read(512)
        _refuse_too_large(path, file)
        file.seek(0)
        if head.startswith(_OWN_HEADER.encode()) and not head.startswith(_OWN_HEADER.encode(encoding or "utf-8")):
            encoding = ""  # it is meant for another file
        encoding = marked_encoding(head) or encoding or "utf-8"
        if head.startswith((_OLD_EXCEL, _ZIP)) or "\0" in head.decode(encoding, "ignore"):
            raise NotText(f"{path} is neither text, Parquet nor an .xlsx workbook. Save it as CSV or .xlsx.")
        errors = "surrogateescape" if encoding.startswith("utf-8") else "replace"
        with io.TextIOWrapper(file, encoding, errors) as text:
            rest = ""
            while block := text.read(_BLOCK):
                block = block if block.isascii() else block.translate(_TRANSLATION)
                *lines, rest = (rest + block.replace("\0", "")).split("\n")
                if len(rest) >= _BLOCK:
                    raise NotText(f"{path} has a line of over a million characters. Export it as a CSV table.")
                yield from lines
            yield rest


def _refuse_large_archive(path: Path, archive: zipfile.ZipFile) -> None:
    if sum(item.file_size for item in archive.infolist()) > MAX_BYTES:
        raise too_large(path)


def _refuse_too_large(path: Path, file: IO[bytes]) -> None:
    """Counting is far quicker than reading, so the refusal comes before the wait."""
    size = lines = 0
    while block := file.read(_BLOCK):
        size, lines = size + len(block), lines + (block.count(b"\n") or block.count(b"\r"))
        if size > MAX_BYTES or lines > MAX_ROWS:
            raise too_large(path)


@contextmanager
def _failures(path: Path) -> Iterator[None]:
    try:
        yield
    except (gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
        raise HeatcastError(f"{path} is damaged or cut short ({error}). Export or copy it again.") from error
    except UnicodeError as error:
        raise HeatcastError(f"{path} cannot be decoded ({error}). Correct or remove history.encoding.") from error
    except OSError as error:
        raise HeatcastError(f"Cannot read {path}: {error.strerror}. Check the path and its permissions.") from error
