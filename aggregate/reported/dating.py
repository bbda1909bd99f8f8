"""Whether dates stand for days, weeks or months, and whether they start or end them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from aggregate.reported.days import WEEK, name_day, offsets
from aggregate.reported.layouts import titles
from aggregate.reported.layouts.layout import period_not_held
from aggregate.reported.layouts.titles import Dated
from aggregate.reported.layouts.weeks import Calendar, calendar_named
from aggregate.reported.periods import Period, period_of

_MONDAY, _SATURDAY, _SUNDAY = 0, 5, 6
_SIDES_IN_CALENDAR: dict[Calendar, dict[int, Dated]] = {
    "iso": {_MONDAY: "start", _SUNDAY: "end"},
    "mmwr": {_SUNDAY: "start", _SATURDAY: "end"},
}
_MIDDLE_OF_MONTH = 15
_MONTHS_NOT_HELD = {2: "two months at a time", 3: "quarters", 6: "half years", 12: "years"}
_STEADY_SHARE = 0.6


@dataclass(frozen=True)
class Rhythm:
    """How dates follow each other.

    Attributes
    ----------
    step
        The usual days from one to the next; 1 where there is no such rule. Unused for months.
    """

    period: Period = "day"
    step: int = 1

    @property
    def is_daily(self) -> bool:
        return self.period == "day" and self.step == 1


@dataclass(frozen=True)
class Dating:
    """The periods that dates stand for, and how that was decided."""

    rhythm: Rhythm
    side: Dated = "end"
    notes: tuple[str, ...] = ()

    @property
    def period(self) -> Period:
        return self.rhythm.period

    def ends(self, days: pd.Index) -> pd.Index:
        """The last days of the periods that have these dates."""
        if self.side == "end":
            return days
        if self.period == "month":
            return pd.DatetimeIndex(days) + pd.offsets.MonthEnd(0)
        later = self.rhythm.step - 1
        return days + (pd.Timedelta(days=later) if isinstance(days, pd.DatetimeIndex) else later)


@dataclass(frozen=True)
class Signs:
    """What is known of dates besides their values."""

    title: str = ""
    dated: Dated | None = None
    calendar: Calendar | None = None
    by_file: Dated | None = None


def rhythm_of(days: pd.Index, title: str = "") -> Rhythm:
    """Of distinct days in order. A title such as "week" makes up for there being few."""
    named = titles.unit_named(title)
    steps = np.diff(offsets(days))
    if isinstance(days, pd.DatetimeIndex):
        keeps_its_place = days.is_month_end.all() or set(days.day) in ({1}, {_MIDDLE_OF_MONTH})
        is_monthly = len(steps) > 1 and steps.min() <= 31
        if keeps_its_place and (is_monthly or named == "month"):
            return Rhythm("month")
    if period_of(days) == "week":
        return Rhythm("week", WEEK)
    if named == "week" and (steps % WEEK == 0).all() and (len(steps) < 2 or WEEK in steps):
        return Rhythm("week", WEEK)
    if len(steps) < 2 or (steps == 1).any():
        return Rhythm()
    usual = int(np.quantile(steps, 0.5, method="lower"))
    return Rhythm("day", usual if (steps == usual).mean() >= _STEADY_SHARE else 1)


def date_periods(
    days: pd.Index, rhythm: Rhythm, signs: Signs, *, are_counts: bool, place: str
) -> Dating:
    """A count belongs to a period. A total or a level is of its very date, unless a name tells."""
    side, reason = _side_told(days, rhythm, signs)
    if rhythm.period != "month" and are_counts and side != "end":
        _refuse_starts_of_longer_periods(days, place)
    if rhythm.is_daily:
        idle = "--dated has no effect, as each value is for a single day."
        return Dating(rhythm, notes=(idle,) if signs.dated else ())
    if side is None:
        side, reason = _side_by_custom(days, rhythm, signs.title, are_counts=are_counts)
    if rhythm.period == "month" and side == "end" and not pd.DatetimeIndex(days).is_month_end.all():
        return Dating(Rhythm(), notes=(_describe(days, "month", side, reason, signs),))
    name = f"{rhythm.step} days" if rhythm.period == "day" else rhythm.period
    return Dating(rhythm, side, notes=(_describe(days, name, side, reason, signs),))


def _side_told(days: pd.Index, rhythm: Rhythm, signs: Signs) -> tuple[Dated | None, str]:
    if signs.dated:
        return signs.dated, "--dated says so"
    if side := titles.side_named(signs.title):
        return side, f"the name {signs.title!r} says so"
    if signs.by_file:
        return signs.by_file, "the words or week numbers beside them show it"
    calendar = signs.calendar or calendar_named(signs.title)
    if calendar and rhythm.period == "week" and isinstance(days, pd.DatetimeIndex):
        side = _SIDES_IN_CALENDAR[calendar].get(days[0].weekday())
        return side, f"they are {days[0].day_name()}s, which {side} {calendar.upper()} weeks"
    return None, ""


def _side_by_custom(
    days: pd.Index, rhythm: Rhythm, title: str, *, are_counts: bool
) -> tuple[Dated, str]:
    if not isinstance(days, pd.DatetimeIndex) or rhythm.period == "day":
        return "end", "nothing tells"
    is_of_period = titles.unit_named(title) or (are_counts and not titles.names_reports(title))
    if rhythm.period == "month":
        if days.is_month_end.all():
            return "end", "each is a month's last day"
        if is_of_period:
            return "start", f"each is day {days[0].day} of a month"
    elif days[0].weekday() == _MONDAY and is_of_period:
        return "start", "they are Mondays"
    elif days[0].weekday() in (_SATURDAY, _SUNDAY):
        return "end", f"they are {days[0].day_name()}s and nothing else tells"
    return "end", "nothing tells"


def _refuse_starts_of_longer_periods(days: pd.Index, place: str) -> None:
    if isinstance(days, pd.DatetimeIndex) and len(days) > 2 and days.is_month_start.all():
        months = int(np.diff(12 * days.year + days.month).min())
        raise period_not_held(place, _MONTHS_NOT_HELD.get(months, f"{months} months at a time"))


def _describe(days: pd.Index, period: str, side: Dated, reason: str, signs: Signs) -> str:
    verb = "starts" if side == "start" else "ends"
    note = f"Each date {verb} its {period}, since {reason}."
    if side == "start":
        note = (
            f"Each date {'stands for' if period == 'month' else verb} its {period}, since "
            f"{reason}. The first is {name_day(days[0])}; values are shown by their last day."
        )
    if signs.dated is None:
        note += f" If that is wrong, set --dated {'end' if side == 'start' else 'start'}."
    return note


def date_index(days: pd.Index, rhythm: Rhythm, kind: str) -> Dating:
    """For a user's own series. pandas names a week by its last day, on whichever weekday."""
    title = str(days.name or "")
    are_counts = kind == "daily"
    dating = date_periods(days, rhythm, Signs(title), are_counts=are_counts, place="The series")
    if dating.period == "month" and dating.side == "start":
        return Dating(rhythm, "start", ("Each date stands for its calendar month.",))
    if dating.side == "end":
        return Dating(dating.rhythm)
    if titles.side_named(title) or titles.unit_named(title):
        return Dating(
            rhythm, "start", (f"Going by the name {title!r}, each date starts a period.",)
        )
    advice = (
        "Weekly reporting: the dates, all Mondays, were taken to end their weeks. If they start "
        'them, say so with series.rename_axis("week_start").'
    )
    return Dating(rhythm, notes=(advice,))
