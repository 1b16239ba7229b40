"""Tables with one row per value, as Home Assistant, InfluxDB and many historians write them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from edge.forecast.series import Ints
from edge.formats.csv_text import column_key
from trainer.history.cells.numbers import is_number
from trainer.history.cells.shapes import Texts, distinct
from trainer.history.files.layout import Layout

_VALUE = re.compile(r"state|value|val|reading|presentvalue|(mess)?wert|valeur|v[äæe]rd[ei]|arvo|waarde|valore?")
_KEY = re.compile(
    r"(entity|statistic|sensor|point|tag|signal|series|object|meter|channel)(id|name)?|name|metric|variable|parameter"
    r"|field|measurement|datenpunkt|messstelle|bezeichnung|capteur|nom|namn|navn|nimi|naam"
)
_UNIT = re.compile(r"units?|unitofmeasurement|uom|einheit|unité|enhe[td]|yksikkö|eenheid")
_INFLUX_OWN = ("result", "table", "_start", "_stop", "_time", "_value")
_MOST_SERIES = 20_000  # the longest are offered by name, and `where` reaches any


@dataclass(frozen=True)
class LongForm:
    keys: tuple[int, ...]
    """The columns that together name a series."""
    value: int
    unit: int | None

    @property
    def places(self) -> tuple[int, ...]:
        return (*self.keys, self.value, *(() if self.unit is None else (self.unit,)))

    def values(self, cells: dict[int, Texts]) -> Texts:
        """Each with its unit, if the table has a column of units."""
        values = cells[self.value]
        if self.unit is None:
            return values
        is_figure = np.strings.isdigit(np.strings.strip(values, "-+., ")) | (np.strings.count(values, ".") > 0)
        return np.where(is_figure | (np.strings.count(values, ",") > 0), values + " " + cells[self.unit], values)


def series_rows(keys: Sequence[Texts]) -> Iterator[tuple[tuple[str, ...], Ints]]:
    """Each series' key cells and rows, the longest first."""
    known, codes = distinct(zip(*keys, strict=True))
    counts, order = np.bincount(codes), codes.argsort(kind="stable")
    stops = counts.cumsum()
    for code in np.argsort(-counts, kind="stable")[:_MOST_SERIES]:
        if parts := tuple(cell.strip() for cell in known[code] if cell.strip()):
            yield parts, order[stops[code] - counts[code] : stops[code]]


def names_units(name: str) -> bool:
    return bool(_UNIT.fullmatch(column_key(name)))


def find_long_form(layout: Layout) -> LongForm | None:
    keys = [column_key(name) for name in layout.names]
    value = next((place for place, key in enumerate(keys) if _VALUE.fullmatch(key)), None)
    if value is None:
        return None
    unit = next((place for place, key in enumerate(keys) if _UNIT.fullmatch(key)), None)
    if layout.names[value] == "_value":
        naming = [place for place, name in enumerate(layout.header) if name and name not in _INFLUX_OWN]
    else:
        naming = [place for place, key in enumerate(keys) if _KEY.fullmatch(key)]
        words = [place for place in naming if not is_number(layout.sample[0][place])]
        naming = words or [place for place in naming if keys[place].endswith("id")]
    naming = [place for place in naming if place != unit]
    return LongForm(tuple(naming), value, unit) if naming else None
