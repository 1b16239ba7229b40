"""One signal of one table, as values in the units of history.csv at ascending UTC times."""

from __future__ import annotations

import json
from dataclasses import dataclass, replace

import numpy as np

from edge.errors import HeatcastError
from edge.forecast.series import DAY_S, Bools, Floats, Ints
from edge.formats.dataframe import Origin, row_word
from edge.signals.units import Unit
from trainer.history.quality import WARNING_SHARE, Findings
from trainer.history.signals.belonging import clashing_rows
from trainer.history.signals.columns import ParsedColumn
from trainer.history.signals.conversion import COUNTED_KINDS, convert, rising_share
from trainer.history.times.dates import FIRST_YEAR
from trainer.site.history_section import HEAT, HUMIDITY, Signal, Source

_DRIEST_PCT = 12  # no air stays below this all winter; a humidity ratio, in g/kg or in percent, does


@dataclass(frozen=True)
class Samples:
    signal: Signal
    origin: Origin
    column: str
    unit: Unit
    counter: bool
    stamp: str
    in_history_form: bool
    """Whether it is a column of history.csv, where an empty cell is a missing step."""
    on_change: bool
    times_s: Ints
    values: Floats
    """NaN where a row says that there is no value, or was set aside."""
    lines: Ints
    meter: str = ""
    """Which of several meters that are added up."""
    remarks: tuple[str, ...] = ()
    """How it was read, where that is not the plain way."""

    @property
    def where(self) -> str:
        return f"{self.origin}, column {self.column!r}"

    @property
    def is_energy_per_step(self) -> bool:
        return self.unit.kind in (*COUNTED_KINDS, "solar energy") and not self.counter

    def only(self, rows: Bools | Ints) -> Samples:
        return replace(self, times_s=self.times_s[rows], values=self.values[rows], lines=self.lines[rows])


def read_samples(parsed: ParsedColumn, signal: Signal, source: Source, findings: Findings) -> Samples:
    table, column, utc_s = parsed.table, parsed.column, parsed.times.utc_s
    _note_rows_without_time(parsed, findings)
    _refuse_several_rows_to_a_time(parsed, signal)
    _note_overruled(parsed, signal, findings)
    values = np.where(_stated_invalid(parsed, signal, source, findings), np.nan, parsed.numbers.values)
    kept, in_history_form = np.isfinite(utc_s), column is table.find(signal.name)
    if not in_history_form:  # in a table of several signals, an empty cell may only mean that another one was logged
        kept &= np.strings.strip(column.cells) != ""
    order = np.flatnonzero(kept)[utc_s[kept].argsort(kind="stable")]
    is_plain_power = in_history_form and source.unit is None and source.counter is None
    rising = np.nan if is_plain_power else rising_share(values[order] * np.sign(source.scale or 1))
    converted = convert(parsed, signal, source, np.where(kept, values, np.nan), rising, findings)
    values = converted.values[order]
    if signal is HUMIDITY and np.isfinite(values).any() and np.nanquantile(values, 0.9) < _DRIEST_PCT:
        text = f"Left out {parsed.where}: it is far too low for relative humidity. Check history.humidity."
        findings.add("unit", signal, text, warning=True)
        values[:] = np.nan
    return Samples(
        signal=signal,
        origin=table.origin,
        column=column.name,
        unit=converted.unit,
        counter=converted.counter,
        stamp=parsed.stamp,
        in_history_form=in_history_form,
        on_change=table.on_change,
        times_s=utc_s[order].astype(np.int64),
        values=values,
        lines=parsed.lines[order],
        remarks=_remarks(parsed, converted.factors, converted.counter, findings.timezone),
    )


def _remarks(parsed: ParsedColumn, factors: str, counter: bool, timezone: str) -> tuple[str, ...]:
    clock, remarks = parsed.times.clock, [factors]
    remarks += [f"rows with {name} = {value}" for name, values in parsed.table.where.items() for value in values]
    if np.isfinite(clock.offsets_s).any():
        remarks.append("times by the clocks that the file states")
    elif str(clock.zone) != timezone and np.isnan(parsed.times.stamps.offset_s).any():
        remarks.append(f"times in {clock.zone}")
    remarks.append("stamped at the end" if parsed.stamp == "end" and not counter else "")
    return tuple(filter(None, remarks))


def _refuse_several_rows_to_a_time(parsed: ParsedColumn, signal: Signal) -> None:
    """Their mean would be the heat of no meter, and of no hour."""
    if owners := parsed.owners:
        listed = ", ".join(repr(value[:40]) for value in owners.values[:8]) + " and more" * (len(owners.values) > 8)
        name, value = (json.dumps(text, ensure_ascii=False) for text in (owners.label.name, owners.values[0]))
        raise HeatcastError(
            f"{parsed.where} holds several series, told apart by {owners.label.name!r}: {listed}. "
            f"Choose in history.{signal.key}, as in where = {{ {name} = {value} }}."
        )
    clock_s, values = parsed.times.stamps.clock_s, parsed.numbers.values
    known = np.isfinite(clock_s + values)
    dates_only = signal is HEAT and not np.any(clock_s[known] % DAY_S)
    if dates_only and clashing_rows(clock_s[known], values[known]) > max(known.sum() / 2, 10):
        raise HeatcastError(
            f"{parsed.where} has many values for each date, but no time of day that can be read. A running "
            "number is none. Export the time too, or list the date and time columns in history.time."
        )


def _note_overruled(parsed: ParsedColumn, signal: Signal, findings: Findings) -> None:
    clock, stated = parsed.times.clock, parsed.stated_stamp
    if clock.doubt:
        text = f"{parsed.table.origin} was read on the clock of {clock.zone}: {clock.doubt}."
        findings.add("clock", None, f"{text} Check the timezone keys under [history].", warning=True)
    if stated not in ("", parsed.stamp):
        text = f"{parsed.where} is stamped at the {stated} of its interval, but the site file was followed."
        findings.add("clock", signal, f"{text} Check history.{signal.key}.stamp.", warning=True)


def _stated_invalid(parsed: ParsedColumn, signal: Signal, source: Source, findings: Findings) -> Bools:
    """The rows whose value the file or the site file says is none."""
    table, lines, numbers, timed = parsed.table, parsed.lines, parsed.numbers, np.isfinite(parsed.times.utc_s)
    unreadable = numbers.unreadable & timed
    if unreadable.any():
        why = f"not a number, such as {parsed.column.cells[unreadable.argmax()].strip()[:40]!r}"
        if not np.isfinite(numbers.values).any() and signal.required:
            raise HeatcastError(f"{parsed.where}: every value is {why}. Check history.{signal.key}.column.")
        warning = unreadable.mean() > WARNING_SHARE
        findings.set_aside("unreadable", signal, table.origin, lines[unreadable], why, warning)
    listed = np.isin(numbers.values, source.missing) & timed
    findings.set_aside("sentinel", signal, table.origin, lines[listed], f"listed in history.{signal.key}.missing")
    coded = np.isin(numbers.values, parsed.missing_codes) & timed & ~listed
    findings.set_aside("sentinel", signal, table.origin, lines[coded], "the weather service's code for no value")
    if table.status_place is None:
        return listed | coded
    faulty = (np.strings.strip(table.fields[table.status_place].cells[parsed.column.rows]) != "{ok}") & timed
    findings.set_aside("status", signal, table.origin, lines[faulty], "the status is not {ok}")
    return listed | coded | faulty


def _note_rows_without_time(parsed: ParsedColumn, findings: Findings) -> None:
    origin, lines, times = parsed.table.origin, parsed.lines, parsed.times
    findings.set_aside(
        "repeated", None, origin, lines[times.summaries], "totals or the like, and no steps of their own"
    )
    old = np.broadcast_to(times.stamps.too_old, lines.shape)
    findings.set_aside("clock", None, origin, lines[old], f"the time is before {FIRST_YEAR}")
    unreadable, has_value = np.isnan(times.stamps.clock_s) & ~times.summaries & ~old, np.isfinite(parsed.numbers.values)
    unreadable[unreadable] = has_value[unreadable] | (np.strings.strip(times.cells[unreadable]) != "")
    if unreadable.any():
        why = f"no time that can be read, such as {times.cells[unreadable.argmax()].strip()[:40]!r}"
        if unreadable.mean() > 0.5:
            raise HeatcastError(
                f"{origin}, {row_word(origin)} {lines[unreadable][0]}: most rows have {why}. "
                "Check history.time and history.date_order."
            )
        findings.set_aside("unreadable", None, origin, lines[unreadable], why, warning=unreadable.mean() > 0.01)
    findings.set_aside("unreadable", None, origin, parsed.table.overlong, "more cells than the header has")
    skipped = np.isnan(times.utc_s) & np.isfinite(times.stamps.clock_s)
    remedy = 'If the file does not follow summer time, set history.timezone, as in "UTC" or "UTC+01:00"'
    if skipped.any():
        why = f"the clock in {times.clock.zone} skipped that time" + f". {remedy}" * times.clock.is_open
        findings.set_aside("clock", None, origin, lines[skipped], why, warning=times.clock.is_open)
    elif times.clock.is_open:
        text = f"{origin.name} lacks the hour that clocks in {times.clock.zone} repeat in autumn. {remedy}."
        findings.add("clock", None, text, warning=True)
