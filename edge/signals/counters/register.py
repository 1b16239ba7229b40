"""How often a counter's register really moves. Many meters send every few minutes, but renew it hourly or daily."""

from typing import NamedTuple

from edge.forecast.series import HOUR_S

LONGEST_PERIOD_S = 26 * HOUR_S
"""A day, with a clock change and a late telegram."""
WAITS_KEPT = 6
_SLOW_SHARE, _SLOW_IN_A_ROW = 2 / 3, 3  # of the last rises, those that came after a standstill
_EVEN_WAITS, _ALIKE = 4, 0.1  # an even register has shown this many, each within this share of their median
_LATE, _UNEVEN = 1.1, 2.5  # times the median: how long a rise is awaited; a longer wait is a plant at rest


class Period(NamedTuple):
    """The usual time between two renewals, and the longest to wait for one. Both are 0 for a prompt register."""

    usual_s: float = 0.0
    longest_s: float = 0.0


def renewal_period(waits_s: list[float]) -> Period:
    """`waits_s` has how long each of the last rises took to come, or 0 where it came with the very next reading."""
    waited_s = sorted(filter(None, waits_s))
    if not waited_s or not (len(waited_s) >= _SLOW_SHARE * len(waits_s) or all(waits_s[-_SLOW_IN_A_ROW:])):
        return Period()
    median_s = waited_s[len(waited_s) // 2]
    usual_s = [wait_s for wait_s in waited_s if wait_s <= _UNEVEN * median_s]
    is_even = len(usual_s) >= _EVEN_WAITS and all(abs(wait_s - median_s) <= _ALIKE * median_s for wait_s in usual_s)
    return Period(median_s, min((_LATE if is_even else _UNEVEN) * median_s, LONGEST_PERIOD_S))
