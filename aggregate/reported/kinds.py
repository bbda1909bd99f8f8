"""Telling daily counts from running totals and from levels, by their shape and their name."""

import re
from typing import Literal, cast, get_args

import numpy as np
import pandas as pd

from aggregate.reported.periods import Period
from scenario.basics.errors import InputError, suggest
from scenario.table_reader.names import words

Kind = Literal["daily", "cumulative", "level"]
# Ends the note that says how a kind was inferred.
KIND_ADVICE = "If that is wrong, set --kind."

# Words that agencies use in English, Spanish, Catalan, Italian, French, Portuguese and German.
_DAILY = re.compile(
    r"\b(new|daily|weekly|inciden\w*|nuev[oa]s|diari\w*|nous|noves|nuov[ie]|nouve\w+|nov[oa]s"
    r"|neue?|neuerkr\w*|neuinf\w*|variazione|change|increase)\b"
)
_PLACE = re.compile(
    r"\b(new (york|zealand|south|jersey|mexico|hampshire|brunswick|caledonia|delhi|orleans|england)"
    r"|guinea|nouve\w+ (aquitaine|caledonie|zelande|ecosse|brunswick))\b"
)
_CUMULATIVE = re.compile(r"\b(cum|ytd|to date|cumul\w*|ac+umul\w*|kumul\w*)\b")
_TOTAL = re.compile(r"\b(tot|total\w*|gesamt\w*)\b")
_LEVEL = re.compile(
    r"\b(activ\w*|actius|actifs|aktiv\w*|current(?! week)\w*|attual\w*|preval\w*"
    r"|beds?|camas|llits|betten"
    r"|oc+up\w*|belegt\w*|patients|in hospital|hospitali[sz]ed|hospitalizados|ingressats"
    r"|ingresados|ricoverati|ospedalizzati|isolamento|totale positivi|icu|uci|intensiv\w*"
    r"|infectious)\b"
)
_ADMISSIONS = re.compile(r"admi|ingres+os|ingressi")
_EVENTS = re.compile(
    r"\b(cases?|cas|cas[oi]s?|fa?e?lle|confirm\w*|infections|deaths?|exitus|fallecidos|muertes"
    r"|defunc\w+|deces|decessi|obitos|todesfa?e?lle|admissions|ingres+os|tests?|doses?)\b"
)
# Noise alone makes daily counts fall within two weeks; no ward fills for two months on end.
_CONVINCING_DAYS = 14
_LONGEST_FILLING_DAYS = 60
# A season's weekly counts may rise for months without a fall, but not for half a year.
_LONGEST_RISING_PERIODS = 26
_DEEPEST_CORRECTION = 0.05
# Corrections make a total fall at most this often, for each day on which it does not.
_MOST_CORRECTIONS = 0.1
# Daily counts have second differences of at least this share of their size.
_LEAST_DAILY_SCATTER = 0.15


class UnclearKindError(InputError):
    """The values could be of more than one kind."""


def check_kind(kind: str) -> Kind:
    folded = str(kind).strip().casefold()
    if folded not in get_args(Kind):
        raise InputError(f"{kind!r} is not a kind of series. {suggest(folded, get_args(Kind))}")
    return cast(Kind, folded)


def infer_series_kind(
    series: pd.Series, name: str, period: Period = "day", *, is_tallied: bool = False
) -> tuple[Kind, str]:
    """The kind of a series where it is plain, and a note that says why.

    `is_tallied` says that the file itself names weeks or months, rather than dates of reports.
    """
    values = series.dropna().to_numpy()
    kind, reason = _kind_and_reason(values, " ".join(words(name)), period)
    if kind is None and is_tallied and _names_events_only(" ".join(words(name))):
        kind, reason = "daily", f"it counts events by {period}, and is not named a total"
    if kind is None:
        raise UnclearKindError(
            f"It is not plain what {repr(name) if name else 'the series'} counts: {reason}. Say "
            f"which with --kind daily (new each {period}), --kind cumulative (a running total) or "
            "--kind level (such as beds in use); in Python, kind=."
        )
    meaning = f" (new each {period})" if kind == "daily" and period != "day" else ""
    return kind, f"Read as {kind}{meaning}, since {reason}. {KIND_ADVICE}"


def _names_events_only(name: str) -> bool:
    others = (_CUMULATIVE, _TOTAL, _LEVEL)
    return bool(_EVENTS.search(name)) and not any(other.search(name) for other in others)


def _kind_and_reason(values: np.ndarray, name: str, period: Period) -> tuple[Kind | None, str]:
    """The kind, or None if it is not plain. A telling name counts first, and then the shape."""
    if _CUMULATIVE.search(name):
        if np.count_nonzero(np.diff(values) < 0) > max(len(values) / 4, 1):
            return None, "it is named cumulative, but often falls, as a sum over recent days does"
        return "cumulative", "its name says so"
    level = _LEVEL.search(name) and not _ADMISSIONS.search(name)
    # "New cases" are daily, but "New York" need not be, nor "daily beds".
    misleading = _PLACE.search(name) or (level and "daily" in name)
    if _DAILY.search(name) and not misleading:
        return "daily", "its name says so"
    if not values.any():
        return "cumulative" if _TOTAL.search(name) else "daily", "it is zero throughout"

    if period != "day" and not level and not _TOTAL.search(name) and _is_short_and_falls(values):
        return "daily", f"it goes up and down from {period} to {period}"
    if _keeps_rising(values):
        days = np.count_nonzero(values)
        if level and days < _LONGEST_FILLING_DAYS:
            return None, "its name suggests a level, but it rises like a running total"
        if _TOTAL.search(name):
            return "cumulative", "it is named a total and does not go down"
        if np.ptp(values) == 0:
            return None, "it is flat, with the same value throughout"
        if days < _CONVINCING_DAYS:
            return None, "it rises, but is too short to tell a total from growing counts"
        if period != "day" and days < _LONGEST_RISING_PERIODS and _gathers_pace(values):
            return None, "it rises ever faster, as both totals and the counts of a new wave do"
        return "cumulative", "it hardly ever falls"
    if level:
        return "level", "it rises and falls, and its name says so"
    if period != "day":
        # Sums over weeks are too smooth for their shape to tell them from a level.
        return "daily", "it rises and falls, and its name does not suggest a level"
    if _is_jagged(values):
        return "daily", "it goes up and down from day to day"
    if _EVENTS.search(name) and not _TOTAL.search(name):
        return "daily", "it counts events, and rises and falls"
    return None, "it falls at times, but smoothly, as a level or an average does"


def _is_short_and_falls(values: np.ndarray) -> bool:
    """In a short series, one deep fall is more likely a count's than a correction of a total."""
    is_deep = (values[1:] < (1 - _DEEPEST_CORRECTION) * values[:-1]) & (values[1:] > 0)
    return bool(len(values) < _LONGEST_RISING_PERIODS and is_deep.any())


def _gathers_pace(values: np.ndarray) -> bool:
    """Whether most of the rise came in the last third of the time."""
    return bool(values[-1] - values[-len(values) // 3 - 1] > 0.6 * np.ptp(values))


def _keeps_rising(values: np.ndarray) -> bool:
    """Whether the values rise as a total does, allowing for corrections."""
    reported = values[values > 0]
    # A total that is no longer kept, or is left out for a day, is often written as zero.
    if len(reported) >= _CONVINCING_DAYS and np.ptp(reported) >= _CONVINCING_DAYS:
        values = reported
    steps = np.diff(values)
    rises = steps[steps > 0]
    falls = -steps[steps < 0]
    if not len(falls):
        return True
    # Two falls in a row at the end are a peak that has just passed, not a correction.
    if (steps[-2:] < 0).all():
        return False
    rare = (
        len(falls) <= _MOST_CORRECTIONS * np.count_nonzero(steps >= 0)
        and len(falls) <= len(rises) / 3
    )
    return bool(rare and falls.sum() < rises.sum() / 2)


def _is_jagged(values: np.ndarray) -> bool:
    """Daily counts scatter about their neighbours' mean; a level carries most of yesterday on."""
    if len(values) < 3:
        return False
    steps = np.diff(values)
    steps = steps[steps != 0]
    turns = np.count_nonzero(np.diff(np.sign(steps)))
    scatter = np.abs(np.diff(values, 2)).mean() / np.abs(values).mean()
    return bool(scatter > _LEAST_DAILY_SCATTER and turns >= len(steps) / 5)
