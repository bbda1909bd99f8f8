"""Values that change with the day: `steps`, `ramp` or `curve`."""

import datetime
import math
import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Self

from numpy.polynomial import Polynomial
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from scenario import limits
from scenario.sections.base import (
    BY_FORM,
    PLAIN,
    TABLE,
    Amount,
    KeyFault,
    Number,
    Rate,
    Section,
    Share,
)
from scenario.timeline import Timeline

_YEAR_FIRST = re.compile(r"\s*(\d{4})[-/.](\d\d?)[-/.](\d\d?)([T ]00:00(:00)?)?\s*")


def as_date(given: Any) -> Any:
    """A date, if that is what was written; anything else as it is."""
    if isinstance(given, datetime.datetime):
        return given.date()
    if isinstance(given, str) and (match := _YEAR_FIRST.fullmatch(given)):
        try:
            return datetime.date(*map(int, match.groups()[:3]))
        except ValueError:
            return given
    return given


def _point(given: Any) -> Any:
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise ValueError("must be a pair [day, value], as in [[0, 0.1], [30, 0.8]].")
    day = as_date(given[0])
    is_number = isinstance(day, int | float) and abs(day) <= 10 * limits.DAYS
    if not is_number and not isinstance(day, datetime.date):
        raise ValueError("must start with a day's number or a date such as 2020-03-14.")
    return day, given[1]


# Dates last only until the scenario, which knows the start, turns them into days.
Point = Annotated[tuple[Any, Number], BeforeValidator(_point)]
Points = Annotated[tuple[Point, ...], Field(min_length=1, max_length=limits.SCHEDULE_POINTS)]


class Schedule(Section):
    """Points joined by held values, by straight lines, or by the polynomial through them all."""

    steps: Points | None = None
    ramp: Points | None = None
    curve: Annotated[Points, Field(max_length=limits.CURVE_POINTS)] | None = None

    @property
    def points(self) -> tuple[tuple[float, float], ...]:
        return self.steps or self.ramp or self.curve or ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(form is not None for form in (self.steps, self.ramp, self.curve)) != 1:
            raise KeyFault("", "needs exactly one of steps, ramp and curve.")
        for (earlier, _), (later, _) in pairwise(self.points):
            comparable = isinstance(earlier, datetime.date) == isinstance(later, datetime.date)
            if comparable and later <= earlier:
                raise KeyFault("", f"has day {later} after day {earlier}. List them in order.")
        return self


def has_dates(value: Any) -> bool:
    """Whether any schedule within still waits for a scenario to turn its dates into days."""
    if isinstance(value, Section | Mapping):
        return any(map(has_dates, dict(value).values()))
    return (
        any(map(has_dates, value)) if isinstance(value, tuple) else isinstance(value, datetime.date)
    )


def timeline(value: float | Schedule, *, before: float, ceiling: float = math.inf) -> Timeline:
    """The value on any day. `before` is the one that has no effect, used up to the first point.

    >>> coverage = timeline(Schedule(ramp=[(10, 0.25), (20, 0.75)]), before=0)
    >>> [coverage(day) for day in (5, 15, 30)]
    [0.0, 0.5, 0.75]
    """
    if not isinstance(value, Schedule):
        return Timeline((), ((value,),), ceiling)
    days = tuple(float(day) for day, _ in value.points)
    levels = [level for _, level in value.points]
    pieces: list[tuple[float, ...]]
    if value.steps or len(days) == 1:
        pieces = [(level,) for level in levels[:-1]]
    elif value.ramp:
        pieces = [(v0, (v1 - v0) / (d1 - d0)) for (d0, v0), (d1, v1) in pairwise(value.points)]
    else:
        through = Polynomial.fit([day - days[0] for day in days], levels, len(days) - 1)
        days, pieces = (days[0], days[-1]), [tuple(through.convert().coef.tolist())]
    return Timeline(days, ((before,), *pieces, (levels[-1],)), ceiling)


def within(highest: float) -> AfterValidator:
    def check(schedule: Schedule) -> Schedule:
        for day, level in schedule.points:
            if not 0 <= level <= highest:
                raise KeyFault("", f"is {level:g} on day {day}. It must be from 0 to {highest:,}.")
        return schedule

    return AfterValidator(check)


ScheduledShare = Annotated[Annotated[Share, PLAIN] | Annotated[Schedule, within(1), TABLE], BY_FORM]
ScheduledRate = Annotated[
    Annotated[Rate, PLAIN] | Annotated[Schedule, within(limits.RATE_PER_DAY), TABLE], BY_FORM
]
ScheduledAmount = Annotated[
    Annotated[Amount, Field(le=limits.PEOPLE), PLAIN]
    | Annotated[Schedule, within(limits.PEOPLE), TABLE],
    BY_FORM,
]
