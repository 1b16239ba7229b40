"""Read, fit and export, from a script or a notebook. The rest of `trainer` is private."""

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from edge.errors import HeatcastError
from trainer.fit.export import export_model
from trainer.fit.options import Options
from trainer.fit.pretrained.weights import read_network
from trainer.pipeline import fit_to_folder, read_inputs, start_to_file

__all__ = ["HeatcastError", "export", "fit", "read", "start"]

File = str | os.PathLike[str]


def read(history: File | Sequence[File], site: File) -> pd.DataFrame:
    """The clean history, with history.csv's columns and an index `timestamp` in UTC."""
    clean, _ = read_inputs(_source(history), Path(site))
    index = pd.to_datetime(clean.series.edges_s[:-1], unit="s", utc=True).rename("timestamp")
    return pd.DataFrame(dict(clean.series.columns), index)


def fit(
    history: File | Sequence[File] | pd.DataFrame,
    site: File,
    out: File,
    *,
    step: str | None = None,
    families: Sequence[str] = (),
    seed: int = 0,
    thorough: bool = False,
    adaptive: bool = True,
    inertia: bool = True,
    jobs: int = 1,
    network: File | None = None,
    weather: File | None = None,
) -> pd.DataFrame:
    """Do what `trainer fit` does, and return the ranking by family. A DataFrame is in the form that `read` gives."""
    named = (families,) if isinstance(families, str) else tuple(families)
    options = Options(step, named, seed, thorough, adaptive, inertia, read_network(Path(network)) if network else None)
    weather_file = None if weather is None else Path(weather)
    run = fit_to_folder(_source(history), Path(site), Path(out), options, jobs, weather_file=weather_file)
    rows = {
        each.family: {"winner": each.family == run.winner, "validation_kw": each.error_kw, "failure": each.failure}
        | each.test.get("all", {})
        for each in run.ranking
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("family")


def export(run: File, out: File, *, family: str | None = None) -> None:
    """Do what `trainer export` does."""
    export_model(Path(run), Path(out), family)


def start(site: File, out: File, *, step: str = "15min", network: File | None = None) -> None:
    """Do what `trainer start` does."""
    start_to_file(Path(site), Path(out), step, Path(network) if network else None)


def _source(history: File | Sequence[File] | pd.DataFrame) -> list[Path] | pd.DataFrame:
    if isinstance(history, pd.DataFrame):
        return history
    return [Path(history)] if isinstance(history, str | os.PathLike) else list(map(Path, history))
