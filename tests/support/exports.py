"""A known history, and ways to write it as exports do."""

import tomllib
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np

from trainer.history.reading import read_history
from trainer.site.site_file import read_site

BERLIN = ZoneInfo("Europe/Berlin")
SITE = 'name = "test"\ntimezone = "Europe/Berlin"\nholidays = "DE"\n'
AUTUMN = datetime(2025, 10, 12, tzinfo=BERLIN)
SPRING = datetime(2025, 3, 20, tzinfo=BERLIN)


class Truth:
    """Seeded heat and weather in hundredths, over a clock change unless `start` says otherwise."""

    def __init__(self, start=AUTUMN, days=24, step_s=3600):
        rows = days * 86400 // step_s
        random = np.random.default_rng(1)
        self.step_s = step_s
        self.edges_s = int(start.timestamp()) + step_s * np.arange(rows + 1)
        day = (self.edges_s[:-1] - self.edges_s[0]) / 86400
        daily_k = -3 * np.cos(2 * np.pi * (day - 0.15))  # warmest in mid-afternoon
        self.outdoor_c = (4 + 5 * np.sin(day / 2) + daily_k + random.normal(0, 0.2, rows)).round(2)
        self.heat_kw = (60 * (21 - self.outdoor_c) + random.normal(0, 25, rows)).round(2)

    @property
    def counter_kwh(self):
        """At each edge."""
        return 5e6 + np.r_[0, self.heat_kw.cumsum() * self.step_s / 3600]

    def rows(self, zone=BERLIN):
        """(time, heat, outdoor)"""
        moments = [datetime.fromtimestamp(time_s, zone) for time_s in self.edges_s[:-1].tolist()]
        return list(zip(moments, self.heat_kw.tolist(), self.outdoor_c.tolist(), strict=True))

    def text(self, header="timestamp,heat_kw,outdoor_c", row="{t:%Y-%m-%dT%H:%M:%S%z},{h},{o}", zone=BERLIN):
        lines = [row.format(t=t, h=h, o=o, u=t.astimezone(UTC), s=int(t.timestamp())) for t, h, o in self.rows(zone)]
        return "\n".join([header, *lines]).replace("nan", "") + "\n"

    def assert_read(self, series, tolerance=1e-4):
        np.testing.assert_array_equal(series.edges_s, self.edges_s)
        np.testing.assert_allclose(series["heat_kw"], self.heat_kw, atol=tolerance)
        np.testing.assert_allclose(series["outdoor_c"], self.outdoor_c, atol=tolerance)


def save(folder, content, name="export.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(folder, content, settings="", **others):
    """The history in `content` and any other files, by a site file that ends in `settings`."""
    paths = [save(folder, content), *(save(folder, text, f"{name}.csv") for name, text in others.items())]
    return read_history(paths, read_site(tomllib.loads(SITE + settings), "site.toml"))


def found(history, kind):
    return [finding for finding in history.quality.findings if finding.kind == kind]
