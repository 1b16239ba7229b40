"""Read history files into one clean series."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edge.csv_forms import read_history_csv
from edge.forecast.series import Series
from trainer.history.quality import Quality
from trainer.site import Site


@dataclass(frozen=True)
class History:
    series: Series
    quality: Quality


def read_history(paths: Sequence[Path], site: Site) -> History:
    series = read_history_csv(paths[0])
    coverage = {name: 100 * float(np.isfinite(column).mean()) for name, column in series.columns.items()}
    return History(series, Quality(f"{len(series):,} rows for {site.name}.", (), (), coverage, "", ""))
