"""SenML (RFC 8428) in JSON or XML: a list of records, which are found by name and carry their own unit and time."""

from typing import Any, NamedTuple

from edge.forecast.series import HOUR_S
from edge.signals.payloads.content import ABSENT, LATEST_S, Rejected, follow, quoted, to_number, to_time_s
from edge.signals.payloads.quantities import stated_unit
from edge.signals.units import Unit

_RELATIVE_BELOW_S = 2**28  # RFC 8428, 4.5.3
_VERSION, _VERSION_WITH_SECONDARY_UNITS = 10, 26  # the second is from RFC 9100
_MAX_BASE_NAME = 200  # every record gets a copy
_BASE_NUMBERS = ("bt", "bv", "bs")
_BASE_FIELDS = frozenset({"bn", "bu", "bver", *_BASE_NUMBERS})
_OWN_SPELLINGS = {"/": "fraction", "/100": "%"}


class Record(NamedTuple):
    """With the base fields applied. `value` and `total` are ABSENT where the record has none."""

    name: str
    value: Any
    unit: Unit | None
    total: Any
    time_s: float
    """Since 1970, or if it is small, since now."""

    @property
    def is_relative(self) -> bool:
        return self.time_s < _RELATIVE_BELOW_S

    @property
    def total_unit(self) -> Unit | None:
        """A sum is in the unit times seconds, so that of W is in J. One that is labelled as energy is taken as such."""
        if self.unit and self.unit.kind == "power":
            return Unit(f"{self.unit.name}·s", "energy", self.unit.factor / HOUR_S)
        return self.unit

    def time_at(self, now_s: float) -> float | None:
        """None for a record that means now."""
        if not -now_s < self.time_s < 1000 * LATEST_S:  # some senders count milliseconds
            raise Rejected("unreadable", f"the SenML time {self.time_s:g} is impossible")
        if self.is_relative:
            return now_s + self.time_s if self.time_s else None
        return to_time_s(self.time_s)


def senml_records(content: Any) -> list[Record] | None:
    """None if the content is not SenML. A base field holds until the next one."""
    if isinstance(content, dict) and "sensml" in content:
        content = follow(content, "sensml.senml")
        content = [content] if isinstance(content, dict) else content
    pack = [fields for fields in content if isinstance(fields, dict)] if isinstance(content, list) else []
    if not any("n" in fields or "bn" in fields for fields in pack):
        return None
    base_name, base_unit, records = "", None, []
    base: dict[str, float] = {}
    for fields in pack:
        _check_understood(fields)
        base_name, base_unit = _name(fields, "bn", base_name), fields.get("bu", base_unit)
        base |= {key: to_number(fields[key]) or 0.0 for key in _BASE_NUMBERS if key in fields}
        if len(base_name) > _MAX_BASE_NAME:
            raise Rejected("unreadable", f"the SenML base name has over {_MAX_BASE_NAME} characters")
        if fields.keys() <= _BASE_FIELDS:
            continue
        value = _plus(fields["v"], base.get("bv", 0)) if "v" in fields else fields.get("vs", fields.get("vb", ABSENT))
        total = _plus(fields["s"], base.get("bs", 0)) if "s" in fields else base.get("bs", ABSENT)
        time_s = base.get("bt", 0) + (to_number(fields.get("t")) or 0)
        records.append(
            Record(base_name + _name(fields, "n", ""), value, _unit(fields.get("u", base_unit)), total, time_s)
        )
    return records


def _check_understood(fields: dict[str, Any]) -> None:
    """RFC 8428, 4.4: a later version, or a field whose name ends in _, changes the meaning of the rest."""
    version = to_number(fields.get("bver")) or _VERSION
    if version > _VERSION and version != _VERSION_WITH_SECONDARY_UNITS:
        raise Rejected("unreadable", f"it is SenML of version {version:g}, which this release does not know")
    if label := next((label for label in fields if label.endswith("_")), None):
        raise Rejected("unreadable", f"the SenML field {quoted(label)} must be understood, and this release does not")


def _name(fields: dict[str, Any], key: str, default: str) -> str:
    name = fields.get(key)
    return str(name) if isinstance(name, str | int | float) else default


def _plus(value: Any, base: float) -> Any:
    number = to_number(value)
    return value if number is None else number + base


def _unit(spelling: Any) -> Unit | None:
    """Of a unit that is not known, such as `count`, the gateway file has the last word."""
    return stated_unit(_OWN_SPELLINGS.get(spelling, spelling)) if isinstance(spelling, str) else None
