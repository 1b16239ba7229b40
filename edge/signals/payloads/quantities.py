"""Numbers and units as senders write them: "84,2", "0.0842 MW", "Energy (10 kWh)"."""

import re
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from edge.signals.payloads.content import to_number
from edge.signals.units import Unit, find_unit

_MAX_CHARACTERS = 100
_NUMBER_FIRST = re.compile(r"([+\-−]?[0-9.,]+(?:[eE][+-]?[0-9]+)?)\s*(.*)", re.DOTALL)
_GROUPED = re.compile(r"[+\-−]?[0-9]{1,3}(?P<group>[.,])[0-9]{3}((?P=group)[0-9]{3})*(?!(?P=group))[.,][0-9]+")
_SPACED = re.compile(r"[+\-−]?[0-9]{1,3}(?:[ \xa0\u202f'’][0-9]{3})+(?![0-9])")
_IN_BRACKETS = re.compile(r"[^(\[]*[(\[]([^()\[\]]*)[)\]]")
_FACTOR = r"10\^[+-]?[0-9]{1,2}|1/10{1,6}|[0-9]+(?:[.,][0-9]+)?(?:[eE][+-]?[0-9]{1,2})?"
_FACTOR_BEFORE = re.compile(rf"[x×*]? ?(?P<factor>{_FACTOR}) ?[x×*]? ?(?P<unit>.+)")
_FACTOR_AFTER = re.compile(rf"(?P<unit>.+?) ?[x×*] ?(?P<factor>{_FACTOR})")
# Here case counts, unlike in a file that a person wrote: M-Bus has both mWh and MWh. libmbus writes micro as "my".
_PREFIXES = {"my": 1e-6, "µ": 1e-6, "m": 1e-3, "k": 1e3, "M": 1e6, "G": 1e9}
_PREFIXED = re.compile(rf"({'|'.join(_PREFIXES)}) ?(Wh?|J|J/h|cal|cal/h|K|(?:deg ?|°)[CF]|m\^?[3³]/(?:h|min|s))")
_MULTIPLES = {  # units that meters state, and that nobody would choose from a list
    "J": (1e-3, "kJ"),
    "J/h": (1e-6, "MJ/h"),
    "cal": (1e-9, "Gcal"),
    "cal/h": (1e-3, "kcal/h"),
    "m3/min": (1e3, "l/min"),
    "american gallon/min": (1, "gpm"),
    "american gallon/h": (1 / 60, "gpm"),
}


class Quantity(NamedTuple):
    number: float
    unit: Unit | None = None


def to_quantity(value: object) -> Quantity | None:
    """A number with the unit that follows it, if any. None if it is anything else."""
    if (number := to_number(value)) is not None:
        return Quantity(number)
    if not isinstance(value, str) or len(value) > _MAX_CHARACTERS:
        return None
    text = value.strip()
    if spaced := _SPACED.match(text):
        if re.match(r"\S+ 100 ?[A-Za-z]", text):  # 5,100 W, or five times 100 W?
            return None
        text = re.sub(r"[\s'’]", "", spaced[0]) + text[spaced.end() :]
    parts = _NUMBER_FIRST.fullmatch(text)
    if parts is None or (number := _decimal(parts[1])) is None:
        return None
    if not parts[2]:
        return Quantity(number)
    is_power_of_ten = re.match(r"(10+|0[.,]0*1|1e\S+|10\^\S+) ?[^0-9.,]", parts[2])
    unit = stated_unit(parts[2]) if is_power_of_ten or not parts[2][0].isdigit() else None
    return Quantity(number, unit) if unit else None


def _decimal(text: str) -> float | None:
    """A lone comma is a decimal comma, also in 14,410. A point or comma parts thousands only in 1.234,5 and 1,234.5."""
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped["group"], "")
    return to_number(text.replace(",", "."))


def stated_unit(text: object) -> Unit | None:
    """The unit that a payload states, with its factor: "kWh", "10 kWh", "Wh*10^3", "Volume flow (m m^3/h)"."""
    return _stated_unit(text) if isinstance(text, str) and len(text) <= _MAX_CHARACTERS else None


@lru_cache(maxsize=64)
def _stated_unit(text: str) -> Unit | None:
    if bracketed := _IN_BRACKETS.fullmatch(text.strip()):
        text = bracketed[1]
    text = " ".join(text.replace("&deg;", "°").split())
    parts = _FACTOR_BEFORE.fullmatch(text) or _FACTOR_AFTER.fullmatch(text)
    factor, spelling = (_factor(parts["factor"]), parts["unit"]) if parts else (1.0, text)
    if prefixed := _PREFIXED.fullmatch(spelling):
        unit = find_unit(spelling)
        if unit is None or unit.name != spelling:
            factor, spelling = factor * _PREFIXES[prefixed[1]], prefixed[2]
    multiple, spelling = _MULTIPLES.get(spelling.replace("^", "").replace("³", "3"), (1, spelling))
    unit = find_unit(spelling) or find_unit(spelling.replace("-", ""))  # BACnet has degrees-celsius
    return times(factor * multiple, unit) if unit and 1e-15 < factor < 1e15 else None


def _factor(text: str) -> float:
    if text.startswith("10^"):
        return float(f"1e{text[3:]}")
    return 1 / float(text[2:]) if text.startswith("1/") else float(text.replace(",", "."))


def times(factor: float, unit: Unit) -> Unit:
    """A multiple of a unit, named as in "10 kWh"."""
    name = unit.name if f"{factor:.12g}" == "1" else f"{factor:.12g} {unit.name}"
    return replace(unit, name=name, factor=factor * unit.factor)
