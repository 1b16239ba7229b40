"""Run `trainer init --yes` on files, and read them with the site file that it writes."""

import io
import zipfile

import numpy as np
from click.testing import CliRunner
from typer.main import get_command

from tests.support.exports import Truth, save
from trainer.cli.app import app
from trainer.history.reading import read_history
from trainer.site.site_file import load_site

TRUTH = Truth()
LOCAL, IN_UTC = "{t:%Y-%m-%d %H:%M}", "{u:%Y-%m-%d %H:%M}"
_COMMAND = get_command(app)  # built once, since that takes longer than most runs
METER = TRUTH.text("Time,Heat (kW)", LOCAL + ",{h}")
WEATHER = TRUTH.text("Time,Outside (°C)", LOCAL + ",{o}")


def init_output(folder, files, *options):
    paths = []
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        paths.append(save(folder, content, name))
    words = ["init", *paths, "--timezone", "Europe/Berlin", "--yes", "--force", "--out", folder / "site.toml", *options]
    result = CliRunner().invoke(_COMMAND, [str(word) for word in words], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def init_and_read(folder, files, *options):
    init_output(folder, files, *options)
    return read_history([folder / name for name in files], load_site(folder / "site.toml"))


def lines(header, row, truth=TRUTH):
    """`row` makes a line, or several, of a local time, the heat and the outdoor temperature."""
    return "\n".join([header, *(row(*values) for values in truth.rows())]) + "\n"


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def assert_column(history, name, expected, tolerance=0.06):
    np.testing.assert_allclose(history.series[name], expected, atol=tolerance)
