"""The unit that a column's name or description gives, with its factor, as in "0.1 °C" or "10 kWh"."""

import re
import unicodedata

from edge.signals.units import Unit
from trainer.site.export_units import find_unit

ScaledUnit = tuple[Unit | None, float]

_NO_UNIT: ScaledUnit = None, 1.0
_BRACKETED = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_LEADING_WORD = re.compile(r"^(?:in|en|i|unit|einheit):?\s+", re.IGNORECASE)
_DEGREES = re.compile(r"^(?:of |van |de )?(?:an? )?(?:degr[eé]+s?|gra(?:den|der|dos|di|d)|astetta)\s+", re.IGNORECASE)
_TENTHS = r"tenths?|zehntel|tienden?|dixi[eè]mes?|tiondels?|tiendedele?r?|d[eé]cim[aio]s?|deci"
_FRACTION = rf"0[.,]0*1(?!\d)|1/10+|1e-\d|{_TENTHS}"
_FACTOR_FIRST = re.compile(rf"[x×*]?\s?(?P<factor>{_FRACTION}|10+(?!\d)|1e\d)[\s-]*(?:of )?(?P<unit>.+)", re.IGNORECASE)
_FACTOR_LAST = re.compile(r"(?P<unit>.+?)\s?(?P<sign>[x×*/])\s?(?P<factor>0[.,]0*1|10+)")
_FRACTION_AT_THE_END = re.compile(rf"(?<![^\s_])(?:{_FRACTION})[\s_]*\D*$|[^\s_]+[\s_]?[x×*/]\s?10+$", re.IGNORECASE)
_SPELT_OUT = {"procent": "%", "procenten": "%", "prozent": "%", "meter per sekund": "m/s"}


def scaled_unit(text: str, *kinds: str) -> ScaledUnit:
    """Of a text that holds a unit and perhaps a factor, and nothing else."""
    text = _LEADING_WORD.sub("", text.strip())
    if unit := _unit(text, kinds):
        return unit, 1.0
    if (first := _FACTOR_FIRST.fullmatch(text)) and (unit := _unit(first["unit"], kinds)):
        return unit, _factor(first["factor"])
    if (last := _FACTOR_LAST.fullmatch(text)) and (unit := _unit(last["unit"], kinds)):
        factor = _factor(last["factor"])
        # "°C x10" can only mean tenths, but "kWh x10" is meant either way and so states nothing.
        if factor < 1 or last["sign"] == "/" or unit.kind not in ("power", "energy", "volume", "flow"):
            return unit, min(factor, 1 / factor)
    return _NO_UNIT


def unit_in_name(name: str, *kinds: str) -> ScaledUnit:
    """The unit in "Heat [kW]", "Heat in MWh", "outdoor_c", "wind_km_h" or "T (0.1 °C)"."""
    name = unicodedata.normalize("NFKC", name.replace("º", "°"))
    for text in (*_BRACKETED.findall(name), *_FRACTION_AT_THE_END.findall(name)):
        if (found := scaled_unit(text.replace("_", " "), *kinds))[0]:
            return found
    if has_factor(name):
        return _NO_UNIT
    tokens = re.split(r"[\s_,:;.]+", _BRACKETED.sub("", name).strip())
    last = re.split(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[a-z]{3})[/-]|(?=°)", tokens[-1])[-1]
    endings = ["/".join(tokens[-2:]), " ".join(tokens[-2:]), tokens[-1], last]
    # A lone K or L, or a letter that is the whole name, more often means something else.
    bare = [text for text in endings if text.lower() not in ("k", "l") and (len(text) > 1 or text != name)]
    inner = [token for token in tokens[:-1] if len(token) > 1]
    return next(((unit, 1.0) for text in (*bare, *inner) if (unit := find_unit(text, *kinds))), _NO_UNIT)


def has_factor(name: str) -> bool:
    """Whether a name speaks of a factor, as "kWh x10" does."""
    return bool(re.search(r"(?:(?<![^\W_])x|[×*])\s?10+(?!\d)", name))


def unit_in_description(text: str, *kinds: str) -> ScaledUnit:
    """Only one that stands alone, in brackets or between marks, since a sentence has many short words."""
    for piece in re.split(r"[()\[\];]|,\s|\s(?=in\s)", text):
        if piece.strip().lower() not in ("k", "l") and (found := scaled_unit(piece, *kinds))[0]:
            return found
    return _NO_UNIT


def without_unit(name: str) -> str:
    """ "Heat" for "Heat (kW)"; but "Temperature (roof)" stays."""
    return _BRACKETED.sub(lambda match: "" if scaled_unit(match[1])[0] else match[0], name).strip() or name


def _unit(text: str, kinds: tuple[str, ...]) -> Unit | None:
    return find_unit(_SPELT_OUT.get(text.lower(), _DEGREES.sub("", text)), *kinds)


def _factor(text: str) -> float:
    if text[0].isalpha():
        return 0.1
    return 1 / float(text[2:]) if text.startswith("1/") else float(text.replace(",", "."))
