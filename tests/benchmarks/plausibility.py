"""How often the checks against physics warn: of measured histories as they are, and with a misreading put in.

python -m tests.benchmarks.plausibility FOLDER... [--names]

A FOLDER has a folder per site with history.csv and site.toml, or an index.csv (name, timezone, holidays) beside one
NAME.csv.gz each. All are counted together. docs/checks.md gives the method.
"""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from edge.forecast.series import DAY_S, HOUR_S, Series
from tests.support import misreadings as mis
from trainer.history.plausibility.checks import note_implausible
from trainer.history.quality import Findings
from trainer.site.site_file import Site, load_site

COLD, SHIFT = ("cold", "heat_kw"), ("shift", "heat_kw")
SUN, WARMTH = ("sun time", "solar_wm2"), ("sun time", "outdoor_c")
PIECE_DAYS = 42
FAULTS = {
    "a load that ignores the weather": (COLD, lambda s, zone: mis.weatherless_load(s)),
    "a counter read as power": (COLD, lambda s, zone: mis.with_column(s, "heat_kw", counter_kwh(s))),
    "last year's temperature": (COLD, lambda s, zone: mis.moved(s, "outdoor_c", 365 * DAY_S)),
    "sun an hour late": (SUN, lambda s, zone: mis.moved(s, "solar_wm2", HOUR_S)),
    "sun in UTC, read as local": (SUN, lambda s, zone: mis.utc_read_as_local(s, "solar_wm2", zone)),
    "temperature in UTC, read as local": (WARMTH, lambda s, zone: mis.utc_read_as_local(s, "outdoor_c", zone)),
    "temperature 3 h late": (WARMTH, lambda s, zone: mis.moved(s, "outdoor_c", 3 * HOUR_S)),
    "meter in UTC, read as local": (SHIFT, lambda s, zone: mis.utc_read_as_local(s, "heat_kw", zone)),
    "meter local, read as UTC": (SHIFT, lambda s, zone: mis.local_read_as_utc(s, "heat_kw", zone)),
}


def counter_kwh(series):
    return np.nancumsum(series["heat_kw"]) + 0 * series["heat_kw"]


def histories(folder):
    if (folder / "index.csv").exists():
        rows = pd.read_csv(folder / "index.csv").itertuples()
        listed = [(Site(row.name, row.timezone, row.holidays), folder / f"{row.name}.csv.gz") for row in rows]
    else:
        listed = [(load_site(path), path.with_name("history.csv")) for path in sorted(folder.glob("*/site.toml"))]
    for site, path in listed:
        hours = pd.read_csv(path, index_col=0, parse_dates=True).resample("h").mean()
        yield site, Series.regular(int(hours.index[0].timestamp()), HOUR_S, {c: hours[c].to_numpy() for c in hours})


def warnings_of(series, site):
    findings = Findings(site.timezone)
    note_implausible(series, site, findings)
    return {(found.kind, found.signal) for found in findings.found}


def can_show(check, series, site):
    """Whether there are three weeks of the signal (cool ones, for the cold), or for a shift a clock change."""
    known = np.isfinite(series[check[1]] + series["outdoor_c"])
    if check == COLD:
        known &= series["outdoor_c"] < 12
    if check == SHIFT:
        return len(np.unique(mis.offsets_s(series, site.timezone)[known][7 * 24 : -7 * 24])) > 1
    return known.sum() >= 21 * 24


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--names", action="store_true", help="name the histories that get a warning as they are")
    given, warned = parser.parse_args(), defaultdict(lambda: defaultdict(list))
    for site, series in (history for folder in given.folders for history in histories(folder)):
        faulty = {name: (check, fault(series, site.timezone)) for name, (check, fault) in FAULTS.items()}
        rows = 24 * PIECE_DAYS
        pieces = [("six weeks", first, first + rows) for first in range(0, len(series) - rows + 1, rows)]
        for length, first, stop in [("whole", 0, len(series)), *pieces]:
            piece = series.rows(first, stop)
            as_is = warnings_of(piece, site)
            if given.names and as_is and length == "whole":
                print(site.name, *sorted(as_is))
            for check in (COLD, SUN, WARMTH, SHIFT):
                if can_show(check, piece, site):
                    warned[f"as it is: {' of '.join(check)}"][length].append(check in as_is)
            for name, (check, misread) in faulty.items():
                if check not in as_is and can_show(check, piece := misread.rows(first, stop), site):
                    warned[name][length].append(check in warnings_of(piece, site))
    for name, by_length in sorted(warned.items(), key=lambda item: item[0] in FAULTS):
        print(f"{name:36}", *(f"{length}: {sum(v):4} of {len(v):<6}" for length, v in by_length.items()))


if __name__ == "__main__":
    main()
