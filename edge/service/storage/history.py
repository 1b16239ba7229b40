"""`edge history`: the gateway's log, as the files that `trainer fit` and `edge replay` read."""

from pathlib import Path

import numpy as np

from edge.errors import HeatcastError
from edge.forecast.series import WEATHER, Series
from edge.forecast.trust.doubts import DOUBTED, without_doubted
from edge.formats.csv_forms import write_history_csv, write_weather_csv
from edge.service.config.gateway_file import Config
from edge.service.storage.measurement_log import MeasurementLog
from edge.signals.payloads.content import iso


def write_history_files(config: Config, history: Path, weather: Path | None) -> str:
    """Returns a summary for the user. The gateway may keep running meanwhile."""
    if weather and weather.resolve() == history.resolve():
        raise HeatcastError("--out and --weather name the same file. Give each its own.")
    log = MeasurementLog(config.state_dir, config.keep_days)
    try:
        days = [log.read(day, strict=True) for day in log.days()]
    except OSError as error:
        raise HeatcastError(f"Cannot read {error.filename}: {error.strerror}. Run this with sudo.") from error
    rows = _measured_rows([without_doubted(day.rows) for day in days])
    if rows is None:
        raise HeatcastError(
            f"There are no measurements in {log.folder}, or it cannot be read. "
            "If systemd runs the gateway, use sudo and name its folder with --state-dir."
        )
    write_history_csv(history, rows)
    summary = f"Wrote {history}: {iso(rows.start_s)} to {iso(rows.end_s)}, "
    summary += f"{np.isfinite(rows['heat_kw']).sum():,} quarter hours with heat."
    for name, mark in DOUBTED.items():
        if count := sum(int((day.rows[mark] > 0).sum()) for day in days):
            summary += f" Left out {count:,} doubted values of {name}."
    if weather:
        forecasts = [(forecast.issued_s, forecast.weather) for day in days for forecast in day.forecasts]
        write_weather_csv(weather, forecasts)
        summary += f"\nWrote {weather}: {len(forecasts):,} weather forecasts."
    return summary


def _measured_rows(days: list[Series]) -> Series | None:
    """From the first measurement to the last. Days without a log become one empty row, however many they are."""
    if not days:
        return None
    edges_s = np.unique(np.concatenate([day.edges_s for day in days]))
    places = edges_s.searchsorted(np.concatenate([day.edges_s[:-1] for day in days]))
    columns = {}
    for name in ("heat_kw", *WEATHER):
        column = np.full(len(edges_s) - 1, np.nan)
        column[places] = np.concatenate([day[name] for day in days])
        if np.isfinite(column).any():
            columns[name] = column
    if not columns:
        return None
    measured = np.flatnonzero(np.isfinite(list(columns.values())).any(axis=0))
    return Series(edges_s, columns).rows(measured[0], measured[-1] + 1)
