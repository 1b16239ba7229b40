"""From a column's numbers to kW, kWh and the other units of history.csv."""

from dataclasses import dataclass

import numpy as np

from edge.errors import HeatcastError
from edge.forecast.series import Floats
from edge.formats.dataframe import row_word
from edge.signals.units import Unit, units_of
from trainer.history.quality import Findings
from trainer.history.signals.columns import ParsedColumn
from trainer.site.export_units import FUEL_KINDS
from trainer.site.history_section import HEAT, OUTDOOR, Signal, Source

COUNTER_ABOVE, NO_COUNTER_BELOW = 0.9, 0.65
"""Bounds on `rising_share`."""
COUNTED_KINDS = ("energy", "volume")
TENTHS = "0.1 degC"


@dataclass(frozen=True)
class Converted:
    values: Floats
    unit: Unit
    counter: bool
    factors: str
    """What was applied beside the unit, in words; empty if nothing was."""


def rising_share(values: Floats) -> float:
    """Of the changes in a column, the share that are rises: about half, unless it is a counter."""
    changes = np.diff(values[values > 0])
    return float((changes[changes != 0] > 0).mean()) if np.count_nonzero(changes) > 5 else np.nan


def likely_temperature_unit(values: Floats) -> str:
    """degF, K or TENTHS for values, in the order of time, that no outdoor air shows in degC where heating is needed."""
    known = values[(np.abs(values) < 450) & (values != 0)]
    if len(known) < 2:
        return "degC"
    low, median, high, top = np.quantile(known, [0.1, 0.5, 0.8, 0.98])
    if low > 220 and top < 330:
        return "K"
    # Tenths are whole numbers that reach beyond any degree, or that change by several from one reading to the next.
    too_warm, jumps = median > 30 or high > 38, np.median(np.abs(np.diff(known))) > 4
    whole = np.all(known == known.round()) and len(np.unique(known)) > 40
    if whole and (top > 120 or (low < -45 and np.mean(known == low) < 0.05) or (too_warm and jumps)):
        return TENTHS
    return "degF" if too_warm else "degC"


def convert(
    parsed: ParsedColumn, signal: Signal, source: Source, values: Floats, rising: float, findings: Findings
) -> Converted:
    """`values` are the column's, row for row. `rising` is their `rising_share`, or NaN for what is no counter."""
    shown, numbers = parsed.unit(*signal.kinds), parsed.numbers
    counter = signal is HEAT and _is_counter(parsed.where, source, shown, rising)
    scale = source.scale or (parsed.scale(*signal.kinds) if source.unit in (None, shown) else 1.0)
    values = values * scale
    unit = source.unit or _unstated_unit(parsed.where, signal, source, shown, counter, values)
    if shown and shown != unit and source.scale is None:
        followed = "the cells were" if numbers.units else "the site file was"
        text = f"{parsed.where} says {shown.name}, but the site file means {unit.name}; {followed} followed."
        findings.add("unit", signal, f"{text} Check history.{signal.key}.unit.", warning=True)
    converted = unit.convert(values)
    for own, rows in numbers.units.items():
        if own.kind != unit.kind:
            raise HeatcastError(
                f"{parsed.where}, {row_word(parsed.table.origin)} {parsed.lines[rows[0]]}: "
                f"{parsed.column.cells[rows[0]]!r} is not in {unit.name} or its like. "
                f"Check the column and unit of history.{signal.key}."
            )
        converted[rows] = own.convert(values[rows])
    factors = [f"scaled by {scale:g}"] if scale != 1 else []
    if signal is HEAT:
        # heat = volume of fuel · calorific value · the boiler's efficiency
        converted *= _kwh_per_m3(parsed.where, unit, source) * (source.efficiency or 1)
        factors += [f"at {source.kwh_per_m3:g} kWh per m3"] if source.kwh_per_m3 else []
        factors += [f"efficiency {source.efficiency or 1:g}"] if source.efficiency or source.kwh_per_m3 else []
    return Converted(converted, unit, counter, ", ".join(factors))


def _kwh_per_m3(where: str, unit: Unit, source: Source) -> float:
    if unit.kind in FUEL_KINDS and not source.kwh_per_m3:
        raise HeatcastError(
            f"{where} is in {unit.name}, which is no heat. For gas, add kwh_per_m3 and efficiency to history.heat. "
            "If it is water, give history.flow, supply and return in place of heat."
        )
    if unit.kind not in FUEL_KINDS and source.kwh_per_m3:
        raise HeatcastError(f"{where} is in {unit.name}, so history.heat.kwh_per_m3 does not apply. Remove it.")
    return source.kwh_per_m3 or 1.0


def _is_counter(where: str, source: Source, shown: Unit | None, rising: float) -> bool:
    unit = source.unit or shown
    if source.counter and rising < NO_COUNTER_BELOW:
        raise HeatcastError(
            f"{where}: the values fall about as often as they rise, so this is no counter. In history.heat, set "
            "counter = false, or choose the counter with column and file."
        )
    if source.counter is not None or not rising > COUNTER_ABOVE:
        return bool(source.counter)
    if unit is None or unit.kind not in COUNTED_KINDS:
        raise HeatcastError(
            f"{where}: the values hardly ever fall, like a counter's. In history.heat, set counter = true and "
            "its unit, or counter = false if they are power."
        )
    return True


def _unstated_unit(
    where: str, signal: Signal, source: Source, shown: Unit | None, counter: bool, values: Floats
) -> Unit:
    if shown and (not counter or shown.kind in COUNTED_KINDS):
        unit = shown
    elif source.kwh_per_m3:
        raise HeatcastError(f'{where} does not say its unit. Give it in history.heat, as in unit = "m3".')
    else:
        unit = units_of("energy")[0] if counter else signal.default_unit
    if signal is OUTDOOR and unit.name == "degC" and (likely := likely_temperature_unit(values)) != "degC":
        looks = "tenths of a degree" if likely == TENTHS else likely.replace("deg", "°")
        remedy = 'unit = "degC" with scale = 0.1' if likely == TENTHS else f'unit = "{likely}"'
        raise HeatcastError(
            f"{where}: values around {np.nanmedian(values):.0f} look like {looks}, not °C. "
            f'In the site file, under [history], give outdoor its column and {remedy} (or just "degC", if so).'
        )
    return unit
