"""How far ahead a forecast looks, in days and in the series' own periods."""

import math
import numbers

from aggregate.reported.periods import Period
from scenario import InputError

MOST_AHEAD = 90
USUAL_DAYS = 5
_USUAL_PERIODS = {"day": USUAL_DAYS, "week": 4, "month": 3}
_LONGEST_DAYS = {"day": 1, "week": 7, "month": 31}


def periods_ahead(period: Period, *, periods: int | None, days: int | None) -> int:
    """The periods asked for, or else those that the days reach. Both are checked."""
    for name, number in {"days": days, "periods": periods}.items():
        if number is None:
            continue
        if not isinstance(number, numbers.Integral) or not 1 <= number <= MOST_AHEAD:
            raise InputError(
                f"{name} (--{name}) is {number}, but must be a whole number from 1 to {MOST_AHEAD}."
            )
    if periods is not None:
        return periods
    if days is not None:
        return math.ceil(days / _LONGEST_DAYS[period])
    return _USUAL_PERIODS[period]


def days_spanned(period: Period, periods: int) -> int:
    """Enough days to hold these periods, as far as days are forecast."""
    return min(periods * _LONGEST_DAYS[period], MOST_AHEAD)
