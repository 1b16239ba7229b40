import io
import logging

import pytest

from edge.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """The `edge` command in this process, in `tmp_path` and with no terminal: its status, output and errors."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.stdin", io.StringIO())

    def run(*words):
        return main([str(word) for word in words]), *capsys.readouterr()

    yield run
    logging.disable(logging.NOTSET)
