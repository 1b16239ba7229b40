"""What keys and topics give away: their words, and a unit."""

import re
from functools import lru_cache

from edge.signals.payloads.quantities import stated_unit
from edge.signals.units import Unit, find_unit
from edge.signals.vocabulary import plain_words

VALUE_KEY = re.compile(r"(present ?|last |scaled |raw )?val(ue)?|v|data|state|reading|text|payload|wert|[0-9]{1,2}|")
"""The words of a key that says nothing of what its value is."""
_UNITS_BY_CONVENTION = (
    (r"(heat|dhw|cool) (power|energy) (production|consumption)( extra)?", "W"),  # HeishaMon
    (r"pump flow", "l/min"),  # HeishaMon
    (r"t c", "degC"),  # Shelly
    (r"t f", "degF"),
)


@lru_cache(maxsize=4096)
def words(name: str) -> str:
    return " ".join(plain_words(name, shortest=1))


def unit_in_name(name: str) -> Unit | None:
    """The unit in "Heat [kW]", "power_kw", "temperature_C", "energyKwh" or "energy,Wh,inst-value,0,0,0"."""
    for pattern, spelling in _UNITS_BY_CONVENTION:
        if re.fullmatch(pattern, words(name)):
            return find_unit(spelling)
    for text in (*re.findall(r"[(\[]([^()\[\]]*)[)\]]", name), *name.split(",")[1:2]):
        if unit := stated_unit(text):
            return unit
    tokens = re.split(r"[\s_.:-]+", name.strip())
    after_capital = re.search(r"(?<=[a-z]{2})(k?[A-Z°].*)", tokens[-1])
    endings = [after_capital[1]] if after_capital else []
    if len(tokens) > 1 or len(name) > 1:  # a letter that is the whole name more often means something else
        endings = ["/".join(tokens[-2:]), tokens[-1], *endings, *(token for token in tokens[:-1] if len(token) > 2)]
    return next(filter(None, map(find_unit, endings)), None)
