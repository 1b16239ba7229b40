"""The `trainer` command."""

from __future__ import annotations

import sys
from importlib.util import find_spec

from edge.errors import HeatcastError

_EXTRA = ("typer", "rich", "pandas", "scipy", "sklearn", "onnx", "skl2onnx", "holidays", "jinja2")


def main() -> None:
    if not all(find_spec(module) for module in _EXTRA):
        sys.exit(
            "This is heatcast's gateway install, which leaves out what `trainer` needs. "
            'In your copy of heatcast, run: pip install ".[trainer]"'
        )
    from trainer.cli.app import app

    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a Windows pipe cannot take every character
    try:
        app()
    except HeatcastError as error:
        sys.exit(str(error))
    except OSError as error:
        sys.exit(f"Cannot use {error.filename or 'a file'}: {error.strerror or error}. Check the path and the disk.")
