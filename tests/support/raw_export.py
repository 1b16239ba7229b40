"""The simulated building's history as a German BMS would export it."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from trainer.demo.building import TIMEZONE


def write_raw_export(path, hours):
    """Local times, decimal commas, Windows' encoding, and an energy counter in place of the power."""
    counter_mwh = 812 + (np.cumsum(hours["heat_kw"]) - hours["heat_kw"]) / 1000
    rows = [
        f"{datetime.fromtimestamp(time_s, ZoneInfo(TIMEZONE)):%d.%m.%Y %H:%M};"
        + f"{mwh:.4f};{outdoor_c:.1f}".replace(".", ",")
        for time_s, mwh, outdoor_c in zip(hours.edges_s[:-1].tolist(), counter_mwh, hours["outdoor_c"], strict=True)
    ]
    path.write_text("\n".join(["Zeit;Wärmemenge [MWh];Außentemperatur [°C]", *rows]), "cp1252")
