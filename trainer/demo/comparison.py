"""The demo's result as plain text: setpoint beside measured heat."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any

import numpy as np

from edge.forecast.series import Series
from trainer.demo.example import LIVE_FROM

_BAR_WIDTH = 10
_SHOWN_DAYS = 2


def comparison(live: Series, setpoints: Sequence[Mapping[str, Any]]) -> str:
    """The first days side by side, an hour to a line, and then the error of the quarter hours."""
    setpoint_kw, heat_kw = np.array([setpoint["heat_kw"] for setpoint in setpoints]), live["heat_kw"]
    hours = np.array([live["outdoor_c"], setpoint_kw, heat_kw]).reshape(3, -1, 24, 4).mean(axis=3)[:, :_SHOWN_DAYS]
    days = [LIVE_FROM + timedelta(day) for day in range(hours.shape[1])]
    lines = [
        "Setpoint beside measured heat (simulated; hourly means in kW; the bar is the setpoint)",
        "",
        "     " + "".join(f"   {day:%A %Y-%m-%d}".ljust(26 + _BAR_WIDTH) for day in days),
        "     " + f"   degC setpoint measured {'':{_BAR_WIDTH}}" * len(days),
    ]
    mark_kw = hours[1].max() / _BAR_WIDTH
    for hour in range(24):
        cells = (
            f"{outdoor_c:7.1f}{set_kw:9.1f}{measured_kw:9.1f} {'#' * round(set_kw / mark_kw):{_BAR_WIDTH}}"
            for outdoor_c, set_kw, measured_kw in hours[:, :, hour].T
        )
        lines.append(f"{hour:02}:00{''.join(cells)}")
    error_kw = np.abs(setpoint_kw - heat_kw).mean()
    sources = Counter(setpoint["source"] for setpoint in setpoints)
    lines += [
        "",
        f"The {len(setpoints)} setpoints were off by {error_kw:.1f} kW on average, "
        f"{100 * error_kw / heat_kw.mean():.1f} % of the mean load. A real building is harder than this one.",
        f"Their source: {', '.join(f'{name} ({count})' for name, count in sources.most_common())}.",
    ]
    return "\n".join(line.rstrip() for line in lines)
