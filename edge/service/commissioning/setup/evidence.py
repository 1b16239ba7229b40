"""How strongly its name, unit, value and neighbours say that a number is one of the gateway's inputs."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from edge.service.commissioning.traffic.sources import Source
from edge.signals import vocabulary

KINDS = {
    "heat": ("power", "energy"),
    "flow": ("flow",),
    "supply": ("temperature",),
    "return": ("temperature",),
    "outdoor": ("temperature",),
}
CLEAR = {"heat": 7, "flow": 6, "supply": 7, "return": 7, "outdoor": 7}
"""The score of a number whose quantity and purpose are both told."""
LIKELY = {"heat": 2, "flow": 3, "supply": 4, "return": 4, "outdoor": 4}
"""The least that is worth proposing."""
UNLIKELY = 1
"""Of the right quantity, but of something else: an electricity meter, or a room's temperature."""
OUTDOOR_RANGE_C = -45, 45
_COLDER_THAN_A_ROOM_C, _COLDER_THAN_A_CELLAR_C = 15, 7
_NEAR_THE_FORECAST_K = 4
_COARSE_STEP_KWH = 100

# Patterns are searched in `names.words`.
_HEAT = rf"{vocabulary.HEAT}|\bwmz|multical|sharky|boiler"
_HEAT_PUMP = f"{vocabulary.HEAT_PUMP}|heisha"  # its power may as well be electricity
_ENERGY = r"energ|nrg|power|\bload|demand|leistung|effekt|puissance|vermogen|za?e?hler|\bmeter"
_TEMPERATURE = rf"{vocabulary.TEMPERATURE}|^t\b|\bt[12]?$|\boat\b"
_SUPPLY = rf"{vocabulary.SUPPLY}|flow ?t|forward|\bt1\b|main outlet"
_RETURN = rf"{vocabulary.RETURN}|\bt2\b|main inlet"
_MAYBE_OUTSIDE = r"\bext\b|external|ambient|\bamb\b|\bout\b|garden|garten|roof|facade|north"
_INSIDE = (
    f"{vocabulary.INSIDE}|office|kitchen|cellar|basement|keller|fridge|freezer"
    r"|switch [0-9]"  # a Shelly's relay
)
_NOT_MEASURED = r"set ?point|target|soll|desired|request|limit|threshold|offset|calibr|curve|forecast|delta|diff|alarm"
_NO_QUANTITY = r"\b(time|date|hours?|stat(e|us) [a-z]|status|mode|errors?|rssi|snr|percent|pct|factor|batter\w*|cop)\b"
_OTHER_QUANTITY = r"humid|feucht|pressure|druck|speed|freq|volt|valve|price|cost|\bco2|\blux|illumin|wind|rain|\bm3c\b"
_NOT_THE_PRESENT = (
    r"\b(max\w*|min|minimum|peak|avg|average|month\w*|year\w*|week\w*|today|yesterday|day|daily|last|prev\w*|due|billing|set"
    r"|histor\w*|tariff\w*|backward|reverse|err|manufacturer)\b"
)
_NOT_HEAT = rf"{vocabulary.ELECTRICITY}|inverter|\bgas\b|\b(tx|apower|aenergy|apparent|reactive)\b"
_NOT_AIR = r"water|wasser|pipe|tank|dhw|floor|dew|feel|wet ?bulb|soil|cpu|chip|esp32|core|internal|device temp|switch"


class Ranked(NamedTuple):
    score: int
    source: Source


def ranked(role: str, sources: Sequence[Source], forecast_c: float | None = None) -> list[Ranked]:
    """The likeliest first. A score of zero says that nothing speaks for it."""
    names_by_device = defaultdict(list)
    for source in sources:
        names_by_device[source.device].append(source.name)
    metered = {device: _metered(" | ".join(names)) for device, names in names_by_device.items()}
    sources = [source for source in sources if source.unit is None or source.unit.kind in KINDS[role]] or sources
    scores = [max(_score(role, source, metered[source.device], forecast_c), 0) for source in sources]
    return sorted(map(Ranked, scores, sources), key=lambda one: -one.score)


def _has(pattern: str, text: str) -> bool:
    return bool(re.search(pattern, text))


def _metered(names: str) -> str:
    """What a device's numbers, taken together, show it to measure."""
    if _has(f"{_RETURN}|flow temp|volume", names):
        return "heat"
    return "electricity" if _has("volt", names) and _has(r"current|freq|factor", names) else ""


def _score(role: str, source: Source, metered: str, forecast_c: float | None) -> int:
    name, unit = source.name, source.unit
    if (unit and unit.kind not in KINDS[role]) or _has(f"{_NOT_MEASURED}|{_NO_QUANTITY}|{_OTHER_QUANTITY}", name):
        return 0
    is_temperature = unit.kind == "temperature" if unit else _has(_TEMPERATURE, name)
    if role == "heat":
        score = 0 if is_temperature or _has(f"{vocabulary.FLOW}|volum", name) else _heat(source, metered)
    elif role == "flow":
        score = 0 if is_temperature else 3 * bool(unit) + 3 * _has(vocabulary.FLOW, name)
    elif role == "outdoor":
        score = _outdoor(source, is_temperature, forecast_c)
    else:
        score = _has(_SUPPLY if role == "supply" else _RETURN, name) * (4 + 3 * is_temperature)
    return score - 3 * (source.is_secondary or _has(_NOT_THE_PRESENT, name))


def _heat(source: Source, metered: str) -> int:
    name, everything, unit = source.name, f"{source.context} {source.name}", source.unit
    if not (unit or _has(f"{_ENERGY}|{_HEAT}", name)):
        return 0
    score = 4 if unit or (_has(_ENERGY, name) and _has(_HEAT, name)) else 2 * _has(_ENERGY, name)
    score += 3 * (metered == "heat" or _has(_HEAT, re.sub(_HEAT_PUMP, "", everything)))
    score += _has(r"produc|output|\btotal", name) + _has("production extra", name)  # HeishaMon's newer, exact figure
    if unit and unit.kind == "energy":  # a counter loses no heat between two messages, but a coarse one says little
        falls = any(after < before for before, after in pairwise(source.numbers))
        score += -3 if falls or source.numbers[-1] <= 0 else -1 if _step_kwh(source) >= _COARSE_STEP_KWH else 2
    score -= 3 * _has(r"cool|chill|dhw|hot water|warmwasser", name)
    drives_a_heat_pump = _has(_HEAT_PUMP, everything) and _has(r"consum|input", name)
    return UNLIKELY if metered == "electricity" or drives_a_heat_pump or _has(_NOT_HEAT, everything) else score


def _step_kwh(source: Source) -> float:
    assert source.unit
    return source.unit.factor if all(number.is_integer() for number in source.numbers) else 0


def _outdoor(source: Source, is_temperature: bool, forecast_c: float | None) -> int:
    name, everything = source.name, f"{source.context} {source.name}"
    is_only_a_place = len(name.split()) <= 3 and _has(rf"{vocabulary.OUTSIDE}|\bair\b", name)
    if not (is_temperature or is_only_a_place) or _has(f"{_NOT_AIR}|{_SUPPLY}|{_RETURN}", name):
        return 0
    places = re.findall(f"({vocabulary.OUTSIDE})|{_INSIDE}", everything)  # the last counts, as in plant-room/outdoor
    if places and not places[-1]:
        return UNLIKELY
    by_place = 4 if places else int(_has(_MAYBE_OUTSIDE, everything))
    value_c = source.unit.convert(source.numbers[-1]) if source.unit else source.numbers[-1]
    if not OUTDOOR_RANGE_C[0] <= value_c <= OUTDOOR_RANGE_C[1]:
        return UNLIKELY if source.unit else LIKELY["outdoor"] + by_place  # with no unit, it may be in tenths
    by_value = (value_c < _COLDER_THAN_A_ROOM_C) + 2 * (value_c < _COLDER_THAN_A_CELLAR_C)
    by_value += forecast_c is not None and abs(value_c - forecast_c) < _NEAR_THE_FORECAST_K
    score = 3 + by_place + by_value
    return score if by_place else min(score, CLEAR["outdoor"] - 1)  # it may be a neighbour's, or a cold store's
