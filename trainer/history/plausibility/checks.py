"""Judge the measurements, and say what is off, what may have caused it and which setting mends that."""

from dataclasses import dataclass

from edge.forecast.calendar.local_time import day_date, day_number
from edge.forecast.series import DAY_S, HOUR_S, Series
from edge.formats.toml_text import toml_value
from trainer.history.plausibility.clock_change import load_shift
from trainer.history.plausibility.cold import cold_response
from trainer.history.plausibility.local_days import LocalDays, local_days
from trainer.history.plausibility.sun_time import Peak, daily_peaks
from trainer.history.quality import Findings, counted
from trainer.history.stated.clock_names import offset_clock
from trainer.site.days_off import days_off
from trainer.site.history_section import HEAT, OUTDOOR, SOLAR, Signal
from trainer.site.places import zone_cities
from trainer.site.site_file import Site

# About one in a hundred of the pool's stretches stays below each of these correlations.
_MIN_OVERALL_R, _MIN_DAY_TO_DAY_R = 0.45, 0.3
_STANDARD_ERRORS = 2
_NO_CITY_H = 1.5  # how far a place may lie from the meridian of a zone such as UTC


@dataclass(frozen=True)
class DailyPeak:
    """When a signal should peak."""

    signal: Signal
    words: str
    after_noon_h: float
    tolerance_h: float
    far_from_city_h: float
    """More tolerance, if the zone's city stands in for the building."""
    sensor_fault: str

    def late_h(self, peak: Peak) -> float:
        """The shorter way round the clock."""
        return (peak.after_noon_h - self.after_noon_h + 12) % 24 - 12

    def surely_off_h(self, peak: Peak) -> float:
        return abs(self.late_h(peak)) - _STANDARD_ERRORS * peak.error_h


_DAILY_PEAKS = (
    # Readings on the hour, taken for means, are half an hour late and do little harm. A whole hour must show, even at
    # the price of a question to those who live far from their zone's city.
    DailyPeak(SOLAR, "The sun is highest", 0.0, 0.7, 0.0, "is shaded or does not lie level"),
    DailyPeak(OUTDOOR, "The day is warmest", 3.3, 1.1, 0.4, "catches the sun"),
)


def note_implausible(series: Series, site: Site, findings: Findings) -> None:
    days = local_days(series, site.timezone)
    holidays = days_off(site.holidays, day_date(int(days.day[0])), day_date(int(days.day[-1])))
    left_out = [*map(day_number, holidays), *site.closures]
    _note_heat_without_cold(days, left_out, findings)
    if series.step_s < DAY_S:
        for expected in _DAILY_PEAKS:
            if expected.signal.name in series.columns:
                _note_peak_off_time(days, expected, site, findings)
        _note_load_shift(days, left_out, site, findings)


def _note_heat_without_cold(days: LocalDays, left_out: list[int], findings: Findings) -> None:
    overall, day_to_day = cold_response(days, left_out)
    if overall and overall.at_most < _MIN_OVERALL_R:
        what = "it rises with the warmth" if overall.r < -_MIN_OVERALL_R else "colder days take little or no more"
        text = (
            f"Heat does not follow the cold: {what} (a correlation of {overall.r:.2f} over {overall.days:,} days, "
            "where about 0.9 is usual). Check that the heat column is not electricity, cooling, hot water or a counter "
            "read as power, and that the temperature is the outdoor one. If the plant was off for a time, list that "
            "under exclude."
        )
    elif day_to_day and day_to_day.at_most < _MIN_DAY_TO_DAY_R:
        text = (
            "Heat does not follow the cold from day to day, though it may follow the season (a correlation of "
            f"{day_to_day.r:.2f} over {day_to_day.days:,} days, where about 0.7 is usual). Check that the weather is "
            "of this place and these dates, and that the heat column is a heat meter's and was read at least daily."
        )
    else:
        return
    findings.add("cold", HEAT, text, warning=True)


def _note_peak_off_time(days: LocalDays, expected: DailyPeak, site: Site, findings: Findings) -> None:
    city = zone_cities().get(site.timezone)
    if site.place:
        longitude, where, slack_h = site.place.longitude, f"at {site.place}", 0.0
    elif city:
        longitude, where, slack_h = city.place.longitude, f"in {city.name}", expected.far_from_city_h
    else:
        longitude, where, slack_h = 15 * days.offset_h.min(), f"in the time zone {site.timezone}", _NO_CITY_H
    peaks = daily_peaks(days, expected.signal.name, longitude)
    off = [peak for peak in peaks if expected.surely_off_h(peak) > expected.tolerance_h + slack_h]
    if not off:
        return
    peak = max(off, key=expected.surely_off_h)
    late_h = expected.late_h(peak)
    others = f", and is off in {counted(len(off) - 1, 'other period')}" if len(off) > 1 else ""
    text = (
        f"{expected.words} at about {_clock_text(peak.noon_h + peak.after_noon_h)} by the site's clock, "
        f"{abs(late_h):.1f} h {'later' if late_h > 0 else 'earlier'} than it should be {where}, from "
        f"{day_date(peak.first_day)} to {day_date(peak.last_day)}{others}. "
        f"{_likely_cause(expected, late_h, peak.offset_h)} Or else the sensor {expected.sensor_fault}."
    )
    if not site.place:
        side = "west" if late_h > 0 else "east"
        text += f" If the building lies far {side} of there, give its latitude and longitude in the site file."
    findings.add("sun time", expected.signal, text, warning=True)


def _likely_cause(expected: DailyPeak, late_h: float, offset_h: float) -> str:
    key = f"history.{expected.signal.key}"
    causes = (
        (-offset_h, f'its times are in UTC (set timezone = "UTC" in {key})'),
        (offset_h, f"its times are local but were read as UTC (correct timezone in {key})"),
        (1, f'its hourly means are stamped at their end (set stamp = "end" in {key})'),
        (-1, f"it keeps winter time all year (set its timezone in {key})"),
        (-1, f'its stamps were taken for ends but are starts (set stamp = "start" in {key})'),
    )
    fitting = [text for would_be_h, text in causes if would_be_h and abs(late_h - would_be_h) < expected.tolerance_h]
    if not fitting:
        return f"Check the site's timezone, and the file's clock (timezone in {key})."
    return f"A file looks like that if {', or if '.join(fitting)}."


def _note_load_shift(days: LocalDays, left_out: list[int], site: Site, findings: Findings) -> None:
    shift = load_shift(days, left_out)
    if shift is None or (shift.later_h > 0 and site.schedule.summer_time is False):
        return
    if shift.later_h < 0:
        clocks = dict.fromkeys(("UTC", offset_clock(HOUR_S * days.offset_h.min())))
        cause = (
            "The meter's times are probably in UTC, or in winter time all year: set timezone in history.heat, as in "
            f"{' or '.join(map(toml_value, clocks))}."
        )
    else:
        cause = (
            "Either the meter's times are local but were read as UTC or winter time (correct timezone in "
            "history.heat), or the plant's time clock ignores summer time (set summer_time = false in [schedule])."
        )
    more = f" and {counted(len(shift.days) - 1, 'other')}" if len(shift.days) > 1 else ""
    text = (
        f"The load shifts by an hour at the clock change of {day_date(shift.days[0])}{more}: in summer time it "
        f"switches an hour {'later' if shift.later_h > 0 else 'earlier'} by the site's clock. {cause}"
    )
    findings.add("shift", HEAT, text, warning=True)


def _clock_text(hours: float) -> str:
    hour, minute = divmod(round(hours * 6) * 10, 60)
    return f"{hour % 24:02}:{minute:02}"
