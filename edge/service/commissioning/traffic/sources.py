"""Every number that was heard, with the way to it and all that its sender says about it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from edge.service.commissioning.traffic.announcements import Announced, announcements
from edge.service.commissioning.traffic.messages import Traffic
from edge.service.commissioning.traffic.names import VALUE_KEY, unit_in_name, words
from edge.service.commissioning.traffic.senders import Row, Sender, is_about_the_device, is_id, senders_on
from edge.signals.payloads.content import ABSENT, OWN_TEXT, to_number
from edge.signals.payloads.outline import NAME_KEYS, QUALIFIER_KEYS, Leaf, joined
from edge.signals.payloads.quantities import Quantity, stated_unit, to_quantity
from edge.signals.units import Unit

_UNIT_KEY = re.compile(r"units?|u|uom|unit of measure(ment)?|engineering units?|einheit")
_FACTOR_KEY = re.compile(r"scal(e|er|ing)|factor|multiplier|exp(onent)?")
_DESCRIBING_KEY = re.compile(r"(.* )?(name|model|media|medium|type|meter|location|label|description)|device id|sensor")
_KIND_WORDS = {"temperature": "temp", "power": "power", "energy": "energ", "flow": "flow"}
_M_BUS_OTHER_REGISTER = re.compile(r",(?!0,0,0)[0-9]+,[0-9]+,[0-9]+$")  # Elvaco: tariff, subunit, storage


@dataclass
class Source:
    topic: str
    path: str
    sender: Sender
    name: str
    """The words that say what the number is."""
    context: str
    """The words that say what its sender is, or where."""
    unit: Unit | None = None
    unit_path: str = ""
    is_stated: bool = False
    """Whether the unit comes with the number, so that the gateway reads it by itself."""
    is_sum: bool = False
    is_secondary: bool = False
    """Whether it is one of a meter's further registers: a due date's, a tariff's or a subunit's."""
    numbers: list[float] = field(default_factory=list)
    """As sent, the latest last."""
    leaf: Leaf | None = None
    row: Row | None = None
    """Where the latest stood."""

    @property
    def label(self) -> str:
        """By which a person tells it from the others, and names it in an option."""
        match = [f"{path.rpartition('.')[2]}={value}" for path, value in self.sender.match.items()]
        return " ".join(filter(None, (self.topic, self.path, *match, "(sum)" if self.is_sum else "")))

    @property
    def device(self) -> tuple[str, ...]:
        """Bare numbers of one device have a topic each, under one parent."""
        ids = () if self.sender.labels else self.sender.ids.values()
        return (self.topic if self.path else self.topic.rpartition("/")[0], *map(str, ids))


def sources_in(traffic: Traffic) -> list[Source]:
    announced, sources = announcements(traffic), []
    for topic, messages in traffic.by_topic.items():
        if not topic.endswith("/config"):
            for sender in senders_on(topic, list(messages)):
                sources += _sources_of(topic, sender)
    for source in sources:
        name, unit_text = announced.get((source.topic, source.path), Announced())
        source.name, source.unit = f"{source.name} {words(name)}".strip(), source.unit or stated_unit(unit_text)
    return [source for source in sources if _can_be_written(source)]


def _can_be_written(source: Source) -> bool:
    exact = source.topic == source.topic.strip() and source.path == source.path.strip() and len(source.topic) <= 1000
    whole = source.label + "".join(source.sender.match) + source.unit_path
    return exact and whole.isprintable() and "\ufffd" not in whole


def _sources_of(topic: str, sender: Sender) -> list[Source]:
    by_path: dict[tuple[str, bool], Source] = {}
    context = _context(topic, sender.rows[-1])
    for row in sender.rows:
        for leaf, quantity, is_sum in _numbers(row):
            if (leaf.path, is_sum) not in by_path:
                by_path[leaf.path, is_sum] = _source(topic, context, sender, row, leaf, quantity)
            source = by_path[leaf.path, is_sum]
            # A sender that changes its unit, as from kW to MW, is shown in the first.
            worth = quantity.unit.factor / source.unit.factor if quantity.unit and source.unit else 1
            source.numbers.append(quantity.number * worth)
            source.leaf, source.row, source.is_sum = leaf, row, is_sum
    seen = set()
    for source in by_path.values():  # M-Bus lists the present value first, and older ones under the same name
        likeness = re.sub(r"\b(id )?[0-9]+\b", "", source.name)
        source.is_secondary |= source.path.count("=") == 1 and likeness in seen
        seen.add(likeness)
    return list(by_path.values())


def _numbers(row: Row) -> Iterator[tuple[Leaf, Quantity, bool]]:
    """Each with whether it is a SenML sum."""
    for record in row.part.records or ():
        for raw, unit, is_sum in ((record.value, record.unit, False), (record.total, record.total_unit, True)):
            if raw is not ABSENT and (quantity := to_quantity(raw)):
                yield Leaf("", record.name, raw, {}), Quantity(quantity.number, quantity.unit or unit), is_sum
    for leaf in row.leaves if row.part.records is None else ():
        is_unit = isinstance(leaf.value, str) and _UNIT_KEY.fullmatch(words(leaf.key))  # "10 kWh" is no reading there
        if not (is_id(leaf.key) or is_unit) and (quantity := to_quantity(leaf.value)):
            yield leaf, quantity, False


def _context(topic: str, row: Row) -> str:
    described = [one for one in row.leaves if is_about_the_device(one) and _DESCRIBING_KEY.fullmatch(words(one.key))]
    return words(" ".join([topic, *(one.value for one in described if isinstance(one.value, str))])[:500])


def _source(topic: str, context: str, sender: Sender, row: Row, leaf: Leaf, quantity: Quantity) -> Source:
    beside = {key.lower(): value for key, value in leaf.holder.items() if isinstance(value, str | int | float)}
    names = [re.sub(r"\[[^=\]]*=[^\]]*\]", " ", leaf.path)]
    unit_path, unit_text = _unit_beside(leaf, row)
    if is_nameless := bool(VALUE_KEY.fullmatch(words(leaf.key))):
        names = [str(beside[key]) for key in NAME_KEYS if key in beside] + names
        names.append(leaf.holder_path.rpartition(".")[2] if "[" not in leaf.holder_path else "")
        if len(row.leaves) < 10 and not sender.labels:
            names.append(topic.removesuffix("/state").rpartition("/")[2])
    named_unit = next(filter(None, map(unit_in_name, names if is_nameless else [leaf.key.rpartition("/")[2]])), None)
    unit = quantity.unit or stated_unit(unit_text) or named_unit
    if any(_FACTOR_KEY.fullmatch(key) and to_number(value) not in (None, 0, 1) for key, value in beside.items()):
        unit = None  # whether the factor is applied already, or is a power of ten, must be asked
    other_register = any(to_number(beside.get(key)) for key in QUALIFIER_KEYS if key != "device")
    return Source(
        topic,
        leaf.path,
        sender,
        name=words(" ".join([*dict.fromkeys(names), unit_text, str(beside.get("function", ""))])[:500]),
        context=context,
        unit=unit,
        unit_path=unit_path if unit and stated_unit(unit_text) else "",
        is_stated=bool(unit and quantity.unit),
        is_secondary=(is_nameless and other_register) or bool(_M_BUS_OTHER_REGISTER.search(leaf.path)),
    )


def _unit_beside(leaf: Leaf, row: Row) -> tuple[str, str]:
    """The path and the text of the unit that belongs to a value. Empty if there is none."""
    own = words(leaf.key)
    for key, text in leaf.holder.items():
        if isinstance(text, str) and key != OWN_TEXT:
            unit, its_words = stated_unit(text), words(key)
            is_ours = VALUE_KEY.fullmatch(own) or (unit and _KIND_WORDS.get(unit.kind, "?") in own)
            if its_words == f"{own} unit" or (is_ours and _UNIT_KEY.fullmatch(its_words)):
                return joined(leaf.holder_path, key), text
    content = row.part.content
    if own == "temperature" and isinstance(content, dict) and isinstance(content.get("TempUnit"), str):  # Tasmota
        return "TempUnit", content["TempUnit"]
    return "", ""
