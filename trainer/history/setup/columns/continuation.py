"""Join the columns of one name into series: one for each signal, each through all its files.

Files that cover the same period with other values are different series. Of the others, those that are named
most alike continue each other, as 2024_heat.csv and 2025_heat.csv do.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np

from edge.formats.csv_text import column_key
from edge.formats.dataframe import Origin
from trainer.history.cells.name_units import without_unit
from trainer.history.setup.columns.candidates import Candidate
from trainer.history.signals.columns import ParsedColumn
from trainer.history.signals.file_names import Place, matching, path_end

_DEEPEST = 4  # a sheet, its workbook, and two folders
_TOKEN = re.compile(r"\d+|[^\W\d_]+|.")
_FEWEST_SHARED_ROWS = 10


def gather_candidates(parts: Iterable[ParsedColumn], places: Sequence[Place]) -> list[Candidate]:
    groups = defaultdict(list)
    for part in parts:
        unit = part.unit()
        groups[column_key(without_unit(part.column.name)), unit.kind if unit else ""].append(part)
    candidates = []
    for group in groups.values():
        if len({part.table for part in group}) == len(group):
            candidates += _series(group, places)
        else:  # a table has it in two units, or twice
            for name in dict.fromkeys(part.column.name for part in group):
                candidates += _series([part for part in group if part.column.name == name], places)
    return candidates


def file_patterns(own: Sequence[Origin], others: Sequence[Origin], places: Sequence[Place]) -> tuple[str, ...]:
    """Names for the site file that mean these files and none of the others: one with * if there is one."""
    for depth in range(1, _DEEPEST + 1):
        names = tuple(dict.fromkeys(path_end(origin, depth) for origin in own))
        for patterns in ((_common_pattern(names),), names):
            meant = matching(patterns, places)
            if meant >= set(own) and meant.isdisjoint(others):
                return patterns
    return names


def _series(group: list[ParsedColumn], places: Sequence[Place]) -> list[Candidate]:
    pieces = [piece for part in group if len((piece := Candidate([part])).times_s) > 1]
    chains = _chains(pieces) if pieces else []
    if len(chains) == 1:
        return [pieces[0] if len(pieces) == 1 else Candidate([piece.parts[0] for piece in pieces])]
    candidates = []
    for chain in chains:
        others = [_origin(piece) for piece in pieces if piece not in chain]
        files = file_patterns([_origin(piece) for piece in chain], others, places)
        candidates.append(Candidate([piece.parts[0] for piece in chain], files))
    return candidates


def _chains(pieces: list[Candidate]) -> list[list[Candidate]]:
    """A file stays alone where its name fits two series equally well."""
    pairs = list(combinations(range(len(pieces)), 2))
    rivals: list[set[int]] = [set() for _ in pieces]
    for i, j in pairs:
        if _differ(pieces[i], pieces[j]) or _differ(pieces[j], pieces[i]):
            rivals[i].add(j)
            rivals[j].add(i)
    if not any(rivals):
        return [pieces]
    paths = [_TOKEN.findall(path_end(_origin(piece), _DEEPEST).casefold()) for piece in pieces]
    likeness = {pair: _likeness(*(paths[i] for i in pair)) for pair in pairs}
    likeness |= {(j, i): value for (i, j), value in likeness.items()}
    chain_of = [{i} for i in range(len(pieces))]

    def fits_best(i: int, j: int) -> bool:
        return all(likeness[i, k] < likeness[i, j] for k in rivals[j] - rivals[i] - {i})

    for i, j in sorted(pairs, key=likeness.__getitem__, reverse=True):
        ours, theirs = chain_of[i], chain_of[j]
        if (
            ours is not theirs
            and fits_best(i, j)
            and fits_best(j, i)
            and all(rivals[k].isdisjoint(theirs) for k in ours)
        ):
            ours |= theirs
            for k in theirs:
                chain_of[k] = ours
    return [[pieces[k] for k in sorted(chain)] for i, chain in enumerate(chain_of) if i == min(chain)]


def _origin(piece: Candidate) -> Origin:
    return piece.parts[0].table.origin


def _differ(one: Candidate, other: Candidate) -> bool:
    if one.times_s[0] > other.times_s[-1] or one.times_s[-1] < other.times_s[0]:
        return False
    both = slice(one.times_s.searchsorted(other.times_s[0]), one.times_s.searchsorted(other.times_s[-1], "right"))
    if both.stop - both.start <= _FEWEST_SHARED_ROWS:
        return False
    apart = np.abs(one.values[both] - np.interp(one.times_s[both], other.times_s, other.values))
    return bool(np.median(apart) > 0.5 * one.values[both].std())


def _likeness(ours: list[str], theirs: list[str]) -> tuple[int, int]:
    """The words that two paths share, and then the numbers that they have at the same place."""
    shared = Counter(filter(str.isalpha, ours)) & Counter(filter(str.isalpha, theirs))
    numbers = zip(filter(str.isdecimal, ours), filter(str.isdecimal, theirs), strict=False)
    return shared.total(), sum(a == b for a, b in numbers)


def _common_pattern(names: Sequence[str]) -> str:
    """With * for what differs, so that next year's file fits too."""
    tokens = [_TOKEN.findall(name) for name in names]
    if len({len(each) for each in tokens}) > 1:
        return names[0]
    pattern = "".join(same[0] if len(set(same)) == 1 else "*" for same in zip(*tokens, strict=True))
    return re.sub(r"\*(?:[-_. ]?\*)+", "*", pattern)
