"""The gateway's units, and the volumes of fuel that only exports hold."""

import re
import unicodedata

from edge.signals import units
from edge.signals.units import Unit

FUEL_KINDS = ("volume", "flow")
"""Heat in a unit of these kinds is fuel, and needs `kwh_per_m3`."""

_FT3_M3 = 0.3048**3
# Name, kind, factor to m3 or m3/h, and further spellings.
_FUEL_UNITS = (
    ("m3", "volume", 1, "cbm nm3 sm3 smc scm cubicmeters cubicmetres м3"),
    ("l", "volume", 1e-3, "dm3 ltr liter liters litre litres"),
    ("ft3", "volume", _FT3_M3, "cf cuft scf cubicfeet"),
    ("ccf", "volume", 100 * _FT3_M3, "hcf"),
    ("Mcf", "volume", 1000 * _FT3_M3, "kcf"),  # M is the Roman thousand
    ("ft3/h", "flow", _FT3_M3, "cfh scfh"),
)
_BY_SPELLING = {
    spelling: Unit(name, kind, factor)
    for name, kind, factor, others in _FUEL_UNITS
    for spelling in (name.lower(), *others.split())
}


def find_unit(spelling: str, *kinds: str) -> Unit | None:
    """The unit so spelt, if it is of one of these kinds (or of any, given none)."""
    plain = re.sub(r"[\s_^.â]", "", unicodedata.normalize("NFKC", spelling).lower())
    unit = _BY_SPELLING.get(plain) or units.find_unit(spelling)
    return unit if unit and (not kinds or unit.kind in kinds) else None


def unit_names(*kinds: str) -> list[str]:
    shared = units.unit_names(*(kind for kind in kinds if kind != "volume"))
    return shared + [name for name, kind, _, _ in _FUEL_UNITS if kind in kinds]
