"""The commented site file that `trainer init` writes."""

from dataclasses import asdict

from edge.formats.csv_text import column_key
from edge.formats.toml_text import toml_value
from trainer.site.history_section import ALL_SIGNALS, SIGNALS, HistorySettings, Notation, Signal, Source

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
    "timezone": "the clock of the files that name none",
    "clocks": "each file's own",
    "date_order": "d for day, m for month, y for year",
    "decimal": "the decimal mark",
}


def site_text(name: str, timezone: str, holidays: str, history: HistorySettings, read: tuple[str, ...] = ()) -> str:
    """`read` are sentences on what was found, to be kept as comments."""
    lines = [
        "# A heatcast site file. `trainer check` shows how the history is read with it.",
        f"name = {toml_value(name)}",
        f"timezone = {toml_value(timezone)}  # the building's own clock",
        f'holidays = {toml_value(holidays)}  # a country, a country-subdivision such as "DE-HE", or "none"',
        _OPTIONAL,
        "# With no [schedule], the trainer learns working days and plant hours from the history.",
        "",
        *("# " + "".join(filter(str.isprintable, sentence)) for sentence in read),
        *_history_lines(history),
    ]
    return "\n".join(lines).rstrip() + "\n"


def _history_lines(history: HistorySettings) -> list[str]:
    stated = [(signal, history.sources[signal.key]) for signal in ALL_SIGNALS if signal.key in history.sources]
    further = {"sheet": history.sheet, "encoding": history.encoding, "clocks": history.clocks}
    if all(_is_history_form(signal, source) for signal, source in stated) and not any(further.values()):
        return []
    lines = ["[history]"]
    for key, value in {**asdict(history.notation), **further}.items():
        remark = _REMARKS.get(key, "").format(other="start" if value == "end" else "end")
        if value:
            lines.append(f"{key} = {toml_value(value)}" + (f"  # {remark}" if remark else ""))
        elif key == "timezone":
            lines.append('# timezone = "UTC"  # for files that name no clock, if it is not the building\'s')
    lines += [f"{signal.key} = {toml_value(_keys(source, history.notation))}" for signal, source in stated]
    for signal in SIGNALS[1:]:
        if signal.key not in history.sources:
            lines.append(f'# {signal.key} = {{ column = "...", unit = "{signal.default_unit.name}" }}')
    return lines


def _keys(source: Source, common: Notation) -> dict[str, object]:
    """Those that say more than their defaults."""
    keys = {
        "column": source.columns,
        "unit": source.unit.name if source.unit else None,
        "scale": source.scale,
        "where": source.where or None,
        "file": source.files or None,
        "counter": source.counter,
        "kwh_per_m3": source.kwh_per_m3,
        "efficiency": source.efficiency,
        "kwh_per_m3k": None if source.kwh_per_m3k == Source.kwh_per_m3k else source.kwh_per_m3k,
    }
    own = asdict(source.notation).items()
    keys |= {key: value for key, value in own if value != getattr(common, key) or key in source.own_keys}
    return {key: value for key, value in keys.items() if value is not None}


def _is_history_form(signal: Signal, source: Source) -> bool:
    time = source.notation.time
    plain = Source(source.columns[:1], signal.default_unit, source.counter and None, notation=Notation(time))
    is_plain = signal in SIGNALS and source == plain and len(time) == 1
    return is_plain and column_key(source.column) == column_key(signal.name)
