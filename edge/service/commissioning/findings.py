"""One line of `edge check`."""

from dataclasses import dataclass

OK, NOTE, SILENT, FAILED = "ok", "note", "silent", "FAILED"


@dataclass(frozen=True)
class Finding:
    verdict: str
    subject: str
    text: str
