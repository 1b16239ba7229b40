"""The demo's site: its days, its files, and the folder that they are left in."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path

from edge.errors import HeatcastError
from edge.forecast.calendar.local_time import day_number, midnight_s
from edge.forecast.series import Series
from trainer.demo.building import COUNTRY, TIMEZONE, simulate

SITE = "simulated-office"
LIVE_FROM = date(2026, 1, 25)
"""A Sunday, so that the first two live days show both schedules. The history ends here."""
HISTORY_DAYS, LIVE_DAYS = 83, 9  # over a week live, so that the score has a last week to compare with
METER_TOPIC, OUTDOOR_TOPIC, SOLAR_TOPIC = "meters/main", "sensors/outdoor", "sensors/solar"
WEATHER_TOPIC, CLOCK_TOPIC = "weather/forecast", "sim/time"
HISTORY_FILE, SITE_FILE, RUN_FOLDER = "history.csv", "site.toml", "run"
MODEL_FILE, GATEWAY_FILE = "model.onnx", "gateway.toml"
STATE_FOLDER, SCORE_FILE = "demo-state", "score.html"  # not `state`, which the gateway file left behind would take up
_RECORD, _RECORD_VERSION = ".demo.json", 1

SITE_TOML = f"""\
# A simulated office, from `trainer demo`. For your own building, change these three lines.
name = "{SITE}"
timezone = "{TIMEZONE}"
holidays = "{COUNTRY}"               # a country, or country-subdivision as in "DE-HE"

# With no [schedule] here, `trainer fit` learns one and writes it to schedule.toml in the run folder.
"""


def gateway_toml(port: int = 1883, live: bool = False) -> str:
    """The file that is left behind follows the real clock. The `live` one is for the demo's own broker and clock."""
    unless_live = "" if live else "# "
    return f"""\
# The gateway file of `trainer demo`. For your own building, change the site, the broker and the topics,
# and try them with `edge check --config gateway.toml`. Relative paths start at this file.
site = "{SITE}"
model = "{MODEL_FILE}"

[mqtt]
host = "127.0.0.1"
port = {port}
{unless_live}protocol = "3.1.1"          # for a broker that does not speak MQTT 5

[inputs.heat]
topic = "{METER_TOPIC}"
path = "total_energy_consumption_kwh"   # into a JSON payload; leave out for a bare number
time_path = "timestamp"                 # leave out to use the time of arrival
unit = "kWh"
counter = true

[inputs.outdoor]
topic = "{OUTDOOR_TOPIC}"

[inputs.solar]
topic = "{SOLAR_TOPIC}"

[weather]
topic = "{WEATHER_TOPIC}"

# Only for simulations: the time is then taken from this topic.
{unless_live}[clock]
{unless_live}topic = "{CLOCK_TOPIC}"
"""


def simulate_example() -> tuple[Series, Series]:
    """The history to learn from, and the live days that follow it."""
    whole = simulate(LIVE_FROM - timedelta(HISTORY_DAYS), HISTORY_DAYS + LIVE_DAYS)
    live_s = midnight_s(day_number(LIVE_FROM), TIMEZONE)
    return whole.between(whole.start_s, live_s), whole.between(live_s, whole.end_s)


@contextmanager
def demo_folder(folder: Path) -> Iterator[None]:
    """Refuse a folder in which the demo would overwrite what it did not write itself, and record what it writes."""
    if folder.exists() and not folder.is_dir():
        raise HeatcastError(f"--out {folder} is a file. Name a folder for the demo.")
    recorded = _recorded(folder)
    for name, digest in _digests(folder).items():
        if recorded.get(name) != digest:
            raise HeatcastError(
                f"{folder / name} is not as the demo left it, and the demo would overwrite it. "
                "Name a new folder with --out."
            )
    folder.mkdir(parents=True, exist_ok=True)
    try:
        yield
    finally:
        record = {"format_version": _RECORD_VERSION, "sha256": _digests(folder)}
        (folder / _RECORD).write_text(json.dumps(record, indent=1), encoding="utf-8")


def _recorded(folder: Path) -> dict[str, str]:
    """A record that cannot be read vouches for nothing."""
    try:
        record = json.loads((folder / _RECORD).read_bytes())
        return dict(record["sha256"]) if record["format_version"] == _RECORD_VERSION else {}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def _digests(folder: Path) -> dict[str, str]:
    paths = [folder / name for name in (HISTORY_FILE, SITE_FILE, MODEL_FILE, GATEWAY_FILE, SCORE_FILE)]
    paths += [*(folder / RUN_FOLDER).glob("[!.]*"), *(folder / STATE_FOLDER).rglob("[!.]*")]
    return {p.relative_to(folder).as_posix(): hashlib.sha256(p.read_bytes()).hexdigest() for p in paths if p.is_file()}
