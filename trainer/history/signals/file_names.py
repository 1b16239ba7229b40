"""Name files and sheets, in messages and in the site file's `file` and `clocks`."""

from collections.abc import Collection, Iterable, Mapping
from fnmatch import fnmatchcase
from pathlib import PureWindowsPath

from edge.formats.dataframe import Origin

Place = tuple[Origin, Origin]
"""A table's own origin, and the file that holds it: they differ in a workbook or an archive."""


def path_end(origin: Origin, depth: int) -> str:
    """Its name, after the names of the `depth - 1` folders, archives or workbooks around it."""
    return "/".join(PureWindowsPath(str(origin)).parts[-depth:]) if depth > 1 else origin.name


def matching(patterns: Iterable[str], places: Collection[Place]) -> set[Origin]:
    """The tables that these names mean. * stands for any text. Case does not count, nor do folders that none is in."""
    found = set()
    for pattern in patterns:
        parts = PureWindowsPath(pattern.casefold().replace("[", "[[]")).parts
        for depth in dict.fromkeys((len(parts), 1)):
            wanted = "/".join(parts[-depth:])
            meant = {
                place[0]
                for place in places
                if any(fnmatchcase(path_end(origin, depth).casefold(), wanted) for origin in place)
            }
            if meant:
                found |= meant
                break
    return found


def file_clocks(clocks: Mapping[str, str], places: Collection[Place]) -> dict[Origin, str]:
    """The first name that fits a table gives its clock."""
    return {origin: clock for name, clock in reversed(list(clocks.items())) for origin in matching([name], places)}
