"""The input folder: which sites it holds, their files, and whether those have changed."""

import hashlib
import json
from pathlib import Path

from edge.errors import HeatcastError
from trainer.fit.options import Options

SITE_FILE = "site.toml"
HISTORY_ENDINGS = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".gz", ".zip", ".epw", ".parquet")
MAX_SITE_BYTES = 512 << 20
_IGNORED_PREFIXES = (".", "~$", "__MACOSX", "@eaDir", "lost+found")  # hidden, or made by other programs


def site_names(fleet: Path, out: Path) -> list[str]:
    """The names of the sites' folders. A link that leads nowhere is a site too, so that it is reported."""
    layout = f"Give a folder that holds one folder per site, each with its {SITE_FILE} and history files."
    if not fleet.is_dir():
        raise HeatcastError(f"{fleet} is not a folder. {layout}")
    if out.exists() and (not out.is_dir() or out.samefile(fleet) or (out / SITE_FILE).exists()):
        raise HeatcastError(f"--out {out} is a file, or holds the input. Name another folder for the results.")
    results = out.resolve()
    names = sorted(
        path.name
        for path in fleet.iterdir()
        if not (path.name.startswith(_IGNORED_PREFIXES) or path.is_file() or results.is_relative_to(path.resolve()))
    )
    if not names:
        raise HeatcastError(f"There is no site folder in {fleet}. {layout}")
    return names


def history_names(folder: Path) -> tuple[str, ...]:
    """The history files of a site whose folder is complete and within the size limit."""
    files = sorted((path for path in folder.iterdir() if _is_history(path)), key=lambda path: path.name)
    if not (folder / SITE_FILE).is_file():
        raise HeatcastError(f"There is no {SITE_FILE}. Write one with `trainer init`, or move the folder away.")
    if not files:
        raise HeatcastError(f"There is no history file. Add one whose name ends in {', '.join(HISTORY_ENDINGS)}.")
    if sum(path.stat().st_size for path in (folder / SITE_FILE, *files)) > MAX_SITE_BYTES:
        raise HeatcastError(
            f"The files are over {MAX_SITE_BYTES >> 20} MiB together, the limit for one site of a fleet. "
            "Compress them with gzip, or put the output of `trainer check --out` in their place."
        )
    return tuple(path.name for path in files)


def fingerprint(folder: Path, history: tuple[str, ...], options: Options) -> str:
    """Of contents and not of times, because a nightly export or a copy touches every file."""
    files = {}
    for name in (SITE_FILE, *history):
        with (folder / name).open("rb") as file:
            files[name] = hashlib.file_digest(file, "sha256").hexdigest()
    parts = {"options": options.to_json(), "files": files}
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def _is_history(path: Path) -> bool:
    name = path.name.lower()
    named = name.endswith(HISTORY_ENDINGS) and not name.startswith(("readme", "notes", *_IGNORED_PREFIXES))
    return named and (path.is_file() or not path.exists())
