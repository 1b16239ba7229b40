"""The columns that hold no measurement, but say whose row it is, what kind of row, or on which clock."""

import re
from collections.abc import Collection

from trainer.history.cells.names import words_of
from trainer.history.files.layout import Layout, is_value
from trainer.history.files.long_form import names_units
from trainer.history.stated.clock_names import clock_in_cell, speaks_of_time

_PLACES_LOOKED_AT, _MOST_LABELS = 50, 6
_OWNER = re.compile(
    r"\b(meter|sensor|station|stations|stn|building|site|device|point|location|serial|mprn|mpan|ean|poste|compteur"
    r"|zae?hler|messstelle|gebaude|anlage|matare|maler|mittari|havaintoasema|stasjon|contador|contatore|licznik)"
    r" ?(id|no|nr|num|number|nummer|name|code|abbr)?$|^(id|name|nom|navn|namn|nimi|naam)$"
)


def names_an_owner(name: str) -> bool:
    """Whether a column so named tells meters or stations apart."""
    return bool(_OWNER.search(" ".join(words_of(name))))


def label_places(layout: Layout, time_places: Collection[int]) -> tuple[int, ...]:
    """The likeliest first. Only a few, since their cells are kept whether or not they turn out to matter."""
    stamps = [tuple(cells[place] for place in time_places) for cells in layout.sample]
    times_repeat = len(set(stamps)) < 0.9 * len(stamps)
    ranked = []
    for place, name in enumerate(layout.names[:_PLACES_LOOKED_AT]):
        if place in time_places:
            continue
        values = {cells[place] for cells in layout.sample}
        is_text = 2 * sum(map(is_value, values)) < len(values)
        is_code = all(value.isdecimal() for value in values) and (len(values) == 1 or times_repeat)
        if is_text or is_code or (names_an_owner(name) and all(map(str.isdecimal, values))):
            ranked.append((not (names_an_owner(name) or names_units(name)), values == {""}, not is_text, place))
    return tuple(place for *_, place in sorted(ranked)[:_MOST_LABELS])


def zone_place(layout: Layout) -> int | None:
    """Of the column whose cells are clocks, as FMI's "UTC"."""
    for place in range(min(len(layout.names), _PLACES_LOOKED_AT)):
        clocks = [clock_in_cell(cells[place]) for cells in layout.sample[:20]]
        is_named = speaks_of_time(layout.names[place])  # EST alone may as well mean estimated
        if 2 * sum(bool(clock) and (is_named or clock.startswith("UTC")) for clock in clocks) > len(clocks):
            return place
    return None


def status_place(layout: Layout) -> int | None:
    """Of Niagara's {ok}."""
    cells = zip(layout.names, layout.sample[0], strict=True)
    return next((i for i, (name, cell) in enumerate(cells) if name.lower() == "status" and cell.startswith("{")), None)
