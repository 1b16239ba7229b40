"""The commented site file that `trainer init` writes."""

import json
from dataclasses import asdict

from edge.formats.csv_text import column_key
from trainer.site.history_section import HEAT, SIGNALS, HistorySettings, Notation, Signal, Source

_OPTIONAL = """
# The plant's rated output. Values far above it are set aside.
# capacity_kw = 500

# Where the building stands, in degrees north and east. `trainer weather` needs them.
# latitude = 50.11
# longitude = 8.68

# Days on which the building is shut, beyond public holidays.
# closures = [2026-05-15, { from = 2026-12-24, until = 2026-12-31 }]

# Periods not to learn from, such as a meter fault or building work.
# exclude = [{ from = 2026-02-03, until = 2026-02-10 }]
"""
_REMARKS = {
    "stamp": 'or "{other}": which end of its interval a mean is stamped at',
    "timezone": "the clock that the files follow",
    "date_order": "d for day, m for month, y for year",
    "decimal": "the decimal mark",
}


def site_text(name: str, timezone: str, holidays: str, history: HistorySettings, read: tuple[str, ...] = ()) -> str:
    """`read` are sentences on what was found, to be kept as comments."""
    lines = [
        "# A heatcast site file. `trainer check` shows how the history is read with it.",
        f"name = {_toml(name)}",
        f"timezone = {_toml(timezone)}  # the building's own clock",
        f'holidays = {_toml(holidays)}  # a country, a country-subdivision such as "DE-HE", or "none"',
        _OPTIONAL,
        "# With no [schedule], the trainer learns working days and plant hours from the history.",
        "",
        *("# " + "".join(filter(str.isprintable, sentence)) for sentence in read),
        *_history_lines(history),
    ]
    return "\n".join(lines).rstrip() + "\n"


def _history_lines(history: HistorySettings) -> list[str]:
    stated = [(signal, history.sources[signal.key]) for signal in SIGNALS if signal.key in history.sources]
    if all(_is_history_form(signal, source) for signal, source in stated) and not (history.sheet or history.encoding):
        return []
    lines = ["[history]"]
    for key, value in {**asdict(history.notation), "sheet": history.sheet, "encoding": history.encoding}.items():
        remark = _REMARKS.get(key, "").format(other="start" if value == "end" else "end")
        if value:
            lines.append(f"{key} = {_toml(value)}" + (f"  # {remark}" if remark else ""))
        elif key == "timezone":
            lines.append('# timezone = "UTC"  # if times with no offset are not by the building\'s clock')
    for signal, source in stated:
        unit = source.unit.name if source.unit else None
        keys: dict[str, object] = {"column": source.column, "unit": unit, "file": source.file or None}
        if signal is HEAT:
            keys["counter"] = source.counter
        common = asdict(history.notation)
        keys |= {key: value for key, value in asdict(source.notation).items() if value != common[key]}
        pairs = ", ".join(f"{key} = {_toml(value)}" for key, value in keys.items() if value is not None)
        lines.append(f"{signal.key} = {{ {pairs} }}")
    for signal in SIGNALS:
        if signal.key not in history.sources:
            lines.append(f'# {signal.key} = {{ column = "...", unit = "{signal.default_unit.name}" }}')
    return lines


def _is_history_form(signal: Signal, source: Source) -> bool:
    as_usual = source.notation == Notation(source.notation.time) and len(source.notation.time) == 1 and not source.file
    return column_key(source.column) == column_key(signal.name) and source.unit == signal.default_unit and as_usual


def _toml(value: object) -> str:
    if isinstance(value, tuple) and len(value) == 1:
        value = value[0]
    text = json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return text.encode(errors="replace").decode()
