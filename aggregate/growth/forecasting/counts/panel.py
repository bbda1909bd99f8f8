"""The series of one or more places, side by side on the same periods."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from aggregate.reported import Repaired, Reported
from aggregate.reported.days import WEEK, days_since, name_day
from aggregate.reported.periods import Period, all_ends
from scenario import InputError

# Ten years of weeks. Older periods would add time, and little else.
_MOST_PERIODS = 520
# A place that has been silent for longer than this has stopped, and is not merely late.
_LONGEST_WAIT_DAYS = 13 * WEEK
# Right after this count, a zero is a report that has not come.
_NEVER_FOLLOWED_BY_ZERO = 30
# A count this many times the last one given holds a missed one too.
_CATCHING_UP = 1.5
# The finest step of a series that is not whole, as a share of its largest value.
_FINEST_UNIT = 1e-4


@dataclass(frozen=True, eq=False)
class Panel:
    """What is known when a forecast is made.

    Attributes
    ----------
    places, ends
        The names of the rows, and the last day of each column's period.
    reported
        The new counts, or the level, as given. Negative counts are unknown.
    repaired
        The same with gaps, falls and backlogs mended, from a place's first count to its last.
        Missed reports are unknown.
    units, is_whole
        For each place, the step that stands for one case; and whether all values are whole.
    repairs, left_out
        By place, the notes on its series; and why it has no row.
    """

    places: list[str]
    ends: pd.Index
    period: Period
    reported: np.ndarray
    repaired: np.ndarray
    units: np.ndarray
    is_whole: np.ndarray
    repairs: dict[str, tuple[str, ...]]
    left_out: dict[str, str]

    @classmethod
    def of(cls, places: Mapping[str, Reported]) -> Self:
        """Up to the last day on which any place reported."""
        period, ends, left_out = shared_periods(places)
        usable = {}
        repairs = {}
        for name, place in places.items():
            if name in left_out:
                continue
            try:
                usable[name], repairs[name] = _usable_values(place.repaired())
            except InputError as error:
                left_out[name] = str(error)
        if not usable:
            raise InputError(next(iter(left_out.values())))

        latest = max(values.index[-1] for values in usable.values())
        if _is_long_before(latest, ends):  # As where a total has since been written as zero.
            ends = ends[ends <= latest]
        ends = ends[-_MOST_PERIODS:]
        for name, values in usable.items():
            if _is_long_before(values.index[-1], ends):
                left_out[name] = (
                    f"Its reports end on {name_day(values.index[-1])}, long before "
                    f"{name_day(ends[-1])}. To forecast from then, give that day with --to."
                )
        names = [name for name in usable if name not in left_out]
        reported = np.array([as_given(places[name]).reindex(ends) for name in names])
        is_whole = np.array([not (places[name].series.dropna() % 1).any() for name in names])
        return cls(
            places=names,
            ends=ends,
            period=period,
            reported=reported,
            repaired=np.array([usable[name].reindex(ends) for name in names]),
            units=np.where(is_whole, 1.0, [_unit(values) for values in reported]),
            is_whole=is_whole,
            repairs={name: repairs[name] for name in names},
            left_out=left_out,
        )

    @property
    def awaited(self) -> np.ndarray:
        """For each place, the periods at the end that it has not reported."""
        return np.argmax(~np.isnan(self.repaired[:, ::-1]), axis=1)


def shared_periods(places: Mapping[str, Reported]) -> tuple[Period, pd.Index, dict[str, str]]:
    """The period of most places, the ends of all their periods, and why the others don't fit."""
    days = {name: place.series.loc[place.start :].dropna().index for name, place in places.items()}
    calendars = {name: _calendar(days[name], place.period) for name, place in places.items()}
    usual, _ = Counter(calendars.values()).most_common(1)[0]
    fitting = [name for name in places if calendars[name] == usual]
    left_out = {
        name: f"It is counted by {calendar}, and most places by {usual}. Forecast it on its own."
        for name, calendar in calendars.items()
        if calendar != usual
    }
    period = places[fitting[0]].period
    reported = days[fitting[0]].append([days[name] for name in fitting[1:]])
    return period, all_ends(reported.unique().sort_values(), period), left_out


def _calendar(ends: pd.Index, period: Period) -> str:
    """In words. Places can stand side by side if theirs are the same."""
    if isinstance(ends, pd.DatetimeIndex):
        return f"weeks that end on {ends[-1].day_name()}" if period == "week" else f"{period}s"
    return f"weeks from day {ends[-1] % WEEK}" if period == "week" else "day numbers"


def as_given(place: Reported) -> pd.Series:
    """The count or level of each period as it was reported, which is what a forecast is of."""
    values = place.series.reindex(all_ends(place.series.index, place.period))
    known = values.notna()
    if place.period == "day" and not (known & known.shift(fill_value=False)).any():
        # Reports that come every few days give no day a count of its own.
        return place.repaired().by_period["value"]
    if place.kind == "cumulative":
        # A total that has been written as zero was not given, and its return is no count.
        not_given = (values == 0) & (values.cummax() > 0)
        values = values.mask(not_given).diff()
    return values.where(values >= 0).loc[place.start :]


def _usable_values(repaired: Repaired) -> tuple[pd.Series, tuple[str, ...]]:
    """The values that trends are learnt from, and all the notes on them."""
    values = repaired.by_period["value"]
    if values.empty:
        raise InputError(f"It has no count for a whole {repaired.period}. Wait for more reports.")
    if repaired.period == "day":
        values = values - repaired.backlogs.reindex(values.index, fill_value=0)
    notes = list(repaired.notes)
    above_zero = np.flatnonzero(values.to_numpy() > 0)
    if len(above_zero):
        first, last = above_zero[[0, -1]]
        final_zeros = len(values) - 1 - last
        short_silence = WEEK - 1 if repaired.period == "day" else 1
        if 0 < final_zeros <= short_silence and values.iloc[last] >= _NEVER_FOLLOWED_BY_ZERO:
            notes.append(
                f"The forecast for each {repaired.period} takes the sudden zero after "
                f"{name_day(values.index[last])} as a report that has not come."
            )
            values = values.iloc[: last + 1]
        # Zeros before the first case would pass for a time in which forecasts never erred.
        values = values.iloc[max(first - 1, 0) :]
    return values.mask(_are_missed_reports(values)), tuple(notes)


def _are_missed_reports(values: pd.Series) -> pd.Series:
    """A lone zero amid large counts, and the count after it if that makes up for it."""
    before = values.shift(1)
    after = values.shift(-1)
    is_missed = (values == 0) & (np.minimum(before, after) >= _NEVER_FOLLOWED_BY_ZERO)
    is_made_up_for = is_missed & (after > _CATCHING_UP * before)
    return is_missed | is_made_up_for.shift(1, fill_value=False)


def _is_long_before(day: pd.Timestamp | int, ends: pd.Index) -> bool:
    return bool(days_since(day, ends[-1:])[0] > _LONGEST_WAIT_DAYS)


def _unit(values: np.ndarray) -> float:
    """Of rates or shares: the smallest step between two, which may be one case."""
    distinct = np.unique(np.r_[0, values[~np.isnan(values)]])
    if len(distinct) == 1:
        return 1.0
    return max(np.diff(distinct).min(), _FINEST_UNIT * distinct[-1])
