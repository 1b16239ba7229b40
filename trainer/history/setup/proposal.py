"""Work out a site file's `[history]` section from the exports themselves."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from edge.errors import HeatcastError
from edge.forecast.series import DAY_S, HOUR_S
from trainer.history.cells.names import words_of
from trainer.history.setup.answers import Answers
from trainer.history.setup.choice import choose_columns
from trainer.history.setup.columns.candidates import Candidate
from trainer.history.setup.columns.search import Search
from trainer.history.setup.questions.clocks import settle_clock
from trainer.history.setup.questions.units import with_unit
from trainer.history.signals.file_names import file_clocks
from trainer.site.history_section import ALL_SIGNALS, FLOW, HEAT, HistorySettings, Signal, Source

_END_WORDS = frozenset(("end", "ending", "until", "to", "bis", "ende", "fin", "slut", "til", "till", "loppu"))


def propose_history(paths: Sequence[Path], timezone: str, answers: Answers) -> tuple[HistorySettings, bool]:
    """The settings, and whether the files include the weather that `trainer weather` fetches."""
    search = Search(paths, timezone, answers)
    chosen, places = choose_columns(search, answers), search.contents.places
    sources = {}
    for signal in filter(chosen.__contains__, ALL_SIGNALS):
        plain = _source(signal, chosen[signal], search, answers)
        if source := with_unit(plain, signal, chosen[signal], search.candidates({}), answers):
            sources[signal] = source
            for candidate in chosen[signal]:
                settle_clock(candidate, signal is HEAT, timezone, places, answers)
    # A clock that holds for all of a signal's files goes with the signal, so that it outlasts a file's name.
    by_file, is_mixed = file_clocks(answers.clocks, places), False
    for signal in sources:
        clocks = {by_file.get(part.table.origin, "") for candidate in chosen[signal] for part in candidate.parts}
        is_mixed |= len(clocks) > 1
        if len(clocks) == 1 and (clock := clocks.pop()):
            sources[signal] = sources[signal].on_clock(clock)
    common = replace(sources[FLOW if FLOW in sources else HEAT].notation, timezone=answers["clock"])
    by_key = {signal.key: source for signal, source in sources.items()}
    settings = HistorySettings(
        common, by_key, answers["encoding"], answers["sheet"], answers.clocks if is_mixed else {}
    )
    return settings, bool(search.fetched)


def _source(signal: Signal, columns: Sequence[Candidate], search: Search, answers: Answers) -> Source:
    first = columns[0]
    part = first.parts[0]
    time = search.time_columns(part.table, part.column)
    ends = part.times.stamps.runs_to_24h or bool(_END_WORDS & set(words_of(" ".join(time))))
    ends |= bool(np.all(first.times_s % HOUR_S >= HOUR_S - 60))  # stamped at 59 minutes past
    ends |= _runs_to_midnight(first)
    stamp = part.stated_stamp or answers["stamp"] or ("end" if ends else "start")
    where = {name: values for name, values in answers.where(signal.key).items() if name in first.where}
    return Source(
        columns=_names(columns),
        files=first.files if len(columns) == 1 else (),
        notation=replace(search.notation(time), stamp=stamp),
        where=where,
    )


def _runs_to_midnight(candidate: Candidate) -> bool:
    """Whether a file of whole local days starts one step after midnight, and ends on it."""
    times, step_s = candidate.parts[0].times, candidate.step_s
    if candidate.is_counter or not times.clock.is_assumed or times.clock.is_open or step_s > HOUR_S:
        return False
    first = np.nanargmin(times.utc_s)
    first_s, last_s = times.stamps.clock_s[first], np.nanmax(times.stamps.clock_s)
    is_utc_day = times.utc_s[first] % DAY_S == 0  # which looks the same in Central Europe's winter
    return bool(first_s % DAY_S == step_s and last_s % DAY_S == 0 and not is_utc_day)


def _names(columns: Sequence[Candidate]) -> tuple[str, ...]:
    """In a sum, each meter names its own file where it needs one."""
    if len(columns) == 1:
        return (columns[0].name,)
    for each in columns:
        if len(each.files) > 1:
            raise HeatcastError(
                f"The files of {each.label!r} share no pattern of names, which a sum needs. "
                "Rename them as in boiler1-2024.csv and boiler1-2025.csv."
            )
    return tuple(each.label for each in columns)
