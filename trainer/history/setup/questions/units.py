"""Settle a chosen column's unit and factors: by the options, by the file, by its values, or by asking."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edge.errors import HeatcastError
from edge.forecast.series import HOUR_S
from edge.formats.settings import nearest_hint
from edge.questions import Question
from edge.signals.units import Unit
from trainer.history.cells.name_units import has_factor, scaled_unit
from trainer.history.cells.names import says_fuel, words_of
from trainer.history.quality import amount_text
from trainer.history.setup.answers import Answers
from trainer.history.setup.columns.candidates import Candidate
from trainer.history.setup.columns.evidence import load_ratio, meaning
from trainer.history.signals.conversion import COUNTED_KINDS, NO_COUNTER_BELOW, TENTHS, likely_temperature_unit
from trainer.site.export_units import FUEL_KINDS, unit_names
from trainer.site.history_section import FLOW, HEAT, HUMIDITY, OUTDOOR, SOLAR, Signal, Source

_LIKELY_PEAK_KW = (3, 10_000)
_SAYS_ENERGY = re.compile(r"energ|consum|verbrauch|forbru|kulutus|verbruik|usage|menge")
_SAYS_POWER = re.compile(r"power|load|demand|leistung|puissance|effekt|teho|vermogen|poten[cz]|\bmoc\b|vykon")


def with_unit(
    source: Source, signal: Signal, columns: Sequence[Candidate], others: Sequence[Candidate], answers: Answers
) -> Source | None:
    """None for weather that is not worth a question. `others` are all the files' columns."""
    first, flag = columns[0], f"{signal.key}-unit"
    shown = {(part.unit(*signal.kinds), part.scale(*signal.kinds)) for each in columns for part in each.parts}
    unit, scale = _given_unit(signal, answers[flag]) if answers[flag] else (first.unit(*signal.kinds), 1.0)
    given_scale = answers.number(signal.key, "scale")
    counter = signal is HEAT and _is_counter(columns, unit, answers)
    if not answers[flag] and (
        unit is None or any(each is None for each, _ in shown) or _is_doubtful(unit, counter, signal)
    ):
        factor = given_scale or first.parts[0].scale(*signal.kinds)
        question = _heat_question(first, counter, others) if signal is HEAT else _question(signal, first, factor)
        if question.choices and not signal.required and not answers.listed(signal.key):
            return None
        unit, scale = _given_unit(signal, answers.settle(question) if question.choices else question.proposal)
    assert unit is not None
    source = replace(source, unit=unit, scale=given_scale or (scale if scale != 1 else None))
    if signal is HEAT:
        is_mixed = len({each.is_counter for each in columns if np.isfinite(each.rising)}) > 1 and not answers["counter"]
        source = _with_fuel(replace(source, counter=None if is_mixed else counter), unit, first, answers)
    elif signal is FLOW:
        source = replace(source, kwh_per_m3k=answers.number(FLOW.key, "kwh_per_m3k") or source.kwh_per_m3k)
    has_own_units = len(shown) > 1 and all(each for each, _ in shown) and not answers[flag]
    return replace(source, unit=None) if has_own_units else source


def _is_doubtful(unit: Unit, counter: bool, signal: Signal) -> bool:
    """Whether the values contradict the unit in the name, or may."""
    return unit.kind not in COUNTED_KINDS if counter else signal is OUTDOOR and unit.name == "degC"


def _given_unit(signal: Signal, spelling: str) -> tuple[Unit, float]:
    unit, scale = scaled_unit(spelling, *signal.kinds)
    if unit is None:
        hint = nearest_hint(spelling, unit_names(*signal.kinds))
        raise HeatcastError(f"--{signal.key}-unit {spelling!r} is no unit of {signal.label}. {hint}")
    return unit, scale


def _is_counter(columns: Sequence[Candidate], unit: Unit | None, answers: Answers) -> bool:
    # A standby boiler's column hardly moves, and shows nothing.
    candidate = next((each for each in columns if np.isfinite(each.rising)), columns[0])
    if not answers["counter"]:
        is_power = unit is not None and unit.kind not in COUNTED_KINDS
        if candidate.rising < NO_COUNTER_BELOW or (is_power and not candidate.rising > 0.99):
            return False
        if candidate.is_counter and not is_power:
            return True
    text = f"Is {candidate.label!r} a counter, whose reading only ever grows?"
    choices = {"yes": "", "no": "it is power, or energy per step"}
    return answers.settle(Question("counter", text, choices, "yes" if candidate.rising > 0.8 else "no")) == "yes"


def _with_fuel(source: Source, unit: Unit, candidate: Candidate, answers: Answers) -> Source:
    if unit.kind in FUEL_KINDS:
        was_given = bool(answers["heat-kwh-per-m3"])
        text = f"{candidate.label!r} is in {unit.name}. How many kWh does one m3 of this gas hold? The bill says."
        answers.settle(Question("heat-kwh-per-m3", text, {"10.2": "as natural gas often does"}))
        text = "What share of the gas's energy does the boiler turn into heat?"
        choices = {"0.9": "as a condensing boiler often does", "1": "to forecast the gas's energy itself"}
        answers.settle(Question("heat-efficiency", text, choices, "1", safe=was_given))
    elif answers["heat-kwh-per-m3"]:
        raise HeatcastError(f"--heat-kwh-per-m3 is for gas by volume, but {candidate.label!r} is in {unit.name}.")
    numbers = [answers.number(HEAT.key, key) for key in ("kwh_per_m3", "efficiency")]
    return replace(source, kwh_per_m3=numbers[0], efficiency=numbers[1])


def _heat_question(candidate: Candidate, counter: bool, others: Sequence[Candidate]) -> Question:
    """A wrong unit shows in the peak load that `init` prints, unless that could be a building's either way."""
    text, words = f"What unit is {candidate.label!r} in? The file does not say.", " ".join(words_of(meaning(candidate)))
    if says_fuel(words):
        return Question("heat-unit", text, dict.fromkeys(("m3", "ft3", "ccf", "kWh", "therm"), ""))
    says_energy = bool(_SAYS_ENERGY.search(words))
    powers, energies = ["kW", "W", "MW"], ["kWh", "MWh", "Wh"]
    names = [*energies, "GJ", "MJ"] if counter else energies + powers if says_energy else powers + energies
    peaks_kw = {name: candidate.peak_kw(_given_unit(HEAT, name)[0], counter) for name in names}
    choices = {
        name: f"{'per step, ' * (name.endswith('h') and not counter)}the peak would be {amount_text(peak_kw)} kW"
        for name, peak_kw in peaks_kw.items()
    }
    likely = [name for name in names if _LIKELY_PEAK_KW[0] <= peaks_kw[name] <= _LIKELY_PEAK_KW[1]]
    one_size = len(set(likely) & set(names[:3])) == 1 and not has_factor(candidate.name)
    one_kind = counter or says_energy or candidate.step_s == HOUR_S or bool(_SAYS_POWER.search(words))
    safe = one_size and (one_kind or any(_is_power_of(candidate, other) for other in others))
    return Question("heat-unit", text, choices, next(iter(likely), names[0]), safe)


def _is_power_of(candidate: Candidate, counter: Candidate) -> bool:
    """Power is a counter's rise per hour, but for a factor of a thousand."""
    ratio = load_ratio(candidate, counter) if counter.is_counter else None
    return ratio is not None and abs(np.log10(ratio) / 3 - round(np.log10(ratio) / 3)) < 0.02


def _question(signal: Signal, candidate: Candidate, scale: float) -> Question:
    """It has no choices where the values settle the matter."""
    values, choices = candidate.values * scale, unit_names(*signal.kinds)
    low, middle, high = np.quantile(values, [0.05, 0.5, 0.99])
    proposal, safe = signal.default_unit.name, False
    if signal is OUTDOOR:
        proposal, is_stated = likely_temperature_unit(values), bool(candidate.unit(*signal.kinds))
        clear = proposal == "K" or (proposal == "degC" and (middle < 18 or is_stated))
        # Whole numbers could be tenths of a degree, and a warm column that says °C could be water.
        safe = proposal == "degF" and not is_stated and bool(np.any(values != values.round()))
        choices.append(TENTHS)
    elif signal is HUMIDITY:
        proposal, clear = "fraction" if high <= 1 else proposal, True
    elif signal is SOLAR:
        clear = 50 < high < 1500
    else:  # water that is mostly below 82 degrees is in °C, since it would hardly heat in °F
        clear = signal.kinds == OUTDOOR.kinds and middle < 82
        proposal = "" if signal is FLOW else "degF" if middle > 110 else proposal
    text = f"What unit is {candidate.label!r} in? Its values run from {amount_text(low)} to {amount_text(high)}."
    meanings = {name: f"tenths of a degree, as with --{signal.key}-scale 0.1" * (name == TENTHS) for name in choices}
    return Question(f"{signal.key}-unit", text, {} if clear else meanings, proposal, safe)
