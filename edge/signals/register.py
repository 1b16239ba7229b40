"""How often a counter's register really moves. Many meters send every few minutes, but renew it hourly or daily."""

from edge.forecast.series import HOUR_S

LONGEST_PERIOD_S = 26 * HOUR_S
"""A day, with a clock change and a late telegram."""
WAITS_KEPT = 6
_SLOW_SHARE, _SLOW_IN_A_ROW = 2 / 3, 3  # of the last rises, those that came after a standstill
_ALIKE = 0.2  # of the median wait
_LATE, _IRREGULAR = 1.1, 1.5  # how far beyond the period, or the longest of uneven waits, a rise is still awaited


def period_s(waits_s: list[float]) -> tuple[float, float]:
    """The usual time between two renewals, and the longest to wait for one. Both are 0 for a prompt register.

    `waits_s` has how long each of the last rises took to come, or 0 where it came with the very next reading.
    """
    waited_s = sorted(filter(None, waits_s))
    if not waited_s or not (len(waited_s) >= _SLOW_SHARE * len(waits_s) or all(waits_s[-_SLOW_IN_A_ROW:])):
        return 0.0, 0.0
    median_s = waited_s[len(waited_s) // 2]
    if sum(abs(wait_s - median_s) <= _ALIKE * median_s for wait_s in waited_s) >= _SLOW_SHARE * len(waited_s):
        return median_s, min(_LATE * median_s, LONGEST_PERIOD_S)
    return waited_s[-1], min(_IRREGULAR * waited_s[-1], LONGEST_PERIOD_S)
