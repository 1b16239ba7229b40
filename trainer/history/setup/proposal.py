"""Work out a site file's `[history]` section from the exports themselves."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from edge.errors import HeatcastError
from edge.forecast.series import HOUR_S
from trainer.history.cells.names import words_of
from trainer.history.setup.choice import choose_columns
from trainer.history.setup.clock_questions import settle_clock
from trainer.history.setup.columns.candidates import Candidate
from trainer.history.setup.columns.continuation import file_patterns
from trainer.history.setup.columns.search import Search
from trainer.history.setup.questions import Answers
from trainer.history.setup.unit_questions import with_unit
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
    stamp = part.column.stated.stamp or answers["stamp"] or ("end" if ends else "start")
    where = {name: values for name, values in answers.where(signal.key).items() if name in first.where}
    return Source(
        columns=tuple(dict.fromkeys(each.name for each in columns)),
        files=_files(columns, search),
        notation=replace(search.notation(time), stamp=stamp),
        where=where,
    )


def _files(columns: Sequence[Candidate], search: Search) -> tuple[str, ...]:
    """None are named, unless another file has a column that would be taken for one of these."""
    if len({each.name for each in columns}) < len(columns):
        raise HeatcastError(
            f"Meters that are added up need different names, but several are named {columns[0].name!r}. "
            "Rename the column in one of the files."
        )
    own = [part.table.origin for each in columns for part in each.parts]
    rivals = [other for other in search.candidates({}) if any(other.is_named(each.name) for each in columns)]
    others = [part.table.origin for other in rivals for part in other.parts if part.table.origin not in own]
    if len(columns) == 1 and columns[0].files:
        return columns[0].files
    return file_patterns(own, others, search.contents.places) if others else ()
