"""Users' text and commands, made safe to show in a terminal."""

import os
import shlex
import subprocess
from pathlib import Path


def shell_words(*words: object) -> str:
    """A command that can be pasted into this system's shell."""
    texts = [str(word) for word in words]
    return subprocess.list2cmdline(texts) if os.name == "nt" else shlex.join(texts)


def export_command(run_folder: Path) -> str:
    return shell_words("trainer", "export", run_folder, "--out", "model.onnx")


def printable(text: str, for_space: str = "?") -> str:
    """Without control characters, which could steer the terminal, or the stray bytes of a name that is no text."""
    return "".join(char if char.isprintable() else for_space if char.isspace() else "?" for char in text)
