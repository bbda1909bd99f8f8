"""The two calendars of numbered weeks, and which of them a file follows.

ISO weeks run from Monday and MMWR weeks from Sunday. In both, week 1 holds 4 January.
"""

import re
from typing import Literal

import numpy as np
import pandas as pd

from scenario.table_reader.names import words

DAYS_A_WEEK = 7
Calendar = Literal["iso", "mmwr"]
CALENDARS: tuple[Calendar, ...] = ("iso", "mmwr")
DESCRIPTIONS = {"iso": "ISO weeks, Monday to Sunday", "mmwr": "MMWR weeks, Sunday to Saturday"}
_FIRST_WEEKDAY = {"iso": "Mon", "mmwr": "Sun"}
_OWN_NAMES: dict[Calendar, re.Pattern[str]] = {
    "iso": re.compile(r"\biso(\b|week|year|yw)"),
    "mmwr": re.compile(r"mmwr|\bcdc"),
}
# Words that go with one calendar as a rule: German and French weeks are ISO's, while "epi weeks",
# Latin America's "semanas epidemiológicas" and the CDC's FluView follow the MMWR.
_USUAL_NAMES: dict[Calendar, re.Pattern[str]] = {
    "iso": re.compile(r"\bkw|woche|semaine"),
    "mmwr": re.compile(
        r"\bepi ?(week|wk|year)|epidemiological week|\bsem\w* ?epi|^(se|ew)$|(?<![a-z])(se|ew) ?\d"
        r"|ilinet|ilitotal|fluview|nrevss|^region type$"
    ),
}


def week_ends(years: np.ndarray, weeks: np.ndarray | int, calendar: Calendar) -> np.ndarray:
    """The last day of each week.

    >>> str(week_ends(np.array([2025]), 53, "mmwr")[0])
    '2026-01-03'
    """
    new_year = (years - 1970).astype("datetime64[Y]").astype("datetime64[D]")
    first = np.busday_offset(new_year + 3, 0, roll="backward", weekmask=_FIRST_WEEKDAY[calendar])
    return first + (DAYS_A_WEEK * weeks - 1)


def number_of_week(ends: pd.DatetimeIndex, calendar: Calendar) -> np.ndarray:
    """The number of the week that ends on each of these days; 0 where none does."""
    # A week belongs to the year of its fourth day.
    middles = ends - pd.Timedelta(days=3)
    numbers = (middles.day_of_year.to_numpy() - 1) // DAYS_A_WEEK + 1
    is_end = week_ends(middles.year.to_numpy(np.int64), numbers, calendar) == ends.to_numpy()
    return np.where(is_end, numbers, 0)


def has_week_53(years: np.ndarray, calendar: Calendar) -> np.ndarray:
    return week_ends(years, 53, calendar) < week_ends(years + 1, 1, calendar)


def infer_calendar(
    years: np.ndarray, weeks: np.ndarray, *, titles: list[str], context: list[str]
) -> tuple[Calendar, str]:
    """The calendar and the reason for it, from the strongest sign that there is.

    `titles` name the weeks themselves, and `context` holds the file's other names.
    """
    signs = (
        _by_weeks_53(np.unique(years[weeks == 53])),
        _by_name(titles, _OWN_NAMES),
        _by_short_years(years, weeks),
        _by_name(titles, _USUAL_NAMES),
        _by_name(context, _OWN_NAMES),
        _by_name(context, _USUAL_NAMES),
    )
    for reasons in signs:
        if len(reasons) == 1:
            return reasons.popitem()
    return "iso", "nothing in the file tells"


def calendar_named(title: str) -> Calendar | None:
    for patterns in (_OWN_NAMES, _USUAL_NAMES):
        for calendar in _by_name([title], patterns):
            return calendar
    return None


def _by_weeks_53(long_years: np.ndarray) -> dict[Calendar, str]:
    reasons = {}
    for calendar, other in zip(CALENDARS, reversed(CALENDARS), strict=True):
        telling = long_years[has_week_53(long_years, calendar) & ~has_week_53(long_years, other)]
        if len(telling):
            reasons[calendar] = f"{telling[0]} has a week 53"
    return reasons


def _by_short_years(years: np.ndarray, weeks: np.ndarray) -> dict[Calendar, str]:
    """Week 1 straight after week 52 speaks against the calendar that has a week between them."""
    passed = np.intersect1d(years[weeks == 52], years[weeks == 1] - 1)
    short = np.setdiff1d(passed, years[weeks == 53])
    reasons = {}
    for calendar, other in zip(CALENDARS, reversed(CALENDARS), strict=True):
        telling = short[has_week_53(short, other) & ~has_week_53(short, calendar)]
        if len(telling):
            reasons[calendar] = f"{telling[0]} has no week 53"
    return reasons


def _by_name(names: list[str], patterns: dict[Calendar, re.Pattern[str]]) -> dict[Calendar, str]:
    return {
        calendar: f"the name {name!r} suggests it"
        for name in reversed(names)
        for calendar, pattern in patterns.items()
        if pattern.search(" ".join(words(name)))
    }
