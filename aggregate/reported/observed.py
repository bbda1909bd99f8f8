"""Reported series on their way into a fit or an estimator: repaired, lined up and checked."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self, TypeAlias

import numpy as np
import pandas as pd

from aggregate.reported.days import day_after, name_day, name_days, offsets
from aggregate.reported.kinds import UnclearKindError
from aggregate.reported.period_values import PeriodValues, count_periods
from aggregate.reported.periods import Period
from aggregate.reported.series import Repaired, Reported, as_reported, repair
from scenario import InputError

Observed: TypeAlias = pd.Series | Reported
# The columns of `case_states`.
STATES = ("active", "recovered", "dead")


class Flows(NamedTuple):
    """New events, each by period."""

    cases: np.ndarray
    recoveries: np.ndarray
    deaths: np.ndarray

    @property
    def removals(self) -> np.ndarray:
        return self.recoveries + self.deaths


def as_companion(series: Observed, main_kind: str) -> Reported:
    """Recoveries, deaths or imports. Where their kind is not plain, it is that of the cases."""
    if isinstance(series, Reported):
        return series
    if main_kind != "level":
        return as_reported(series, main_kind)
    try:
        return as_reported(series)
    except UnclearKindError:
        return as_reported(series, "cumulative")


def counts_or_level(repaired: Repaired) -> pd.Series:
    """Daily counts or, of a level, the level itself."""
    return repaired.series if repaired.kind == "level" else repaired.daily


def check_enough(repaired: Repaired, *, periods: int, purpose: str) -> None:
    """Refuse a series that is too short, or in which nothing happens."""
    values = counts_or_level(repaired)
    name = repaired.label or "The series"
    cure = "Check the column and --kind, or choose other days with --from and --to."
    if not repaired.series.any():
        raise InputError(f"{name} is zero throughout ({span(values.index)}). {cure}")
    found = int(PeriodValues.of(repaired).is_data.sum())
    check_length(found, name, needed=periods, period=repaired.period, purpose=purpose)
    if repaired.kind == "cumulative" and not values.iloc[1:].any():
        raise InputError(f"{name} is flat: its total never rises ({span(values.index)}). {cure}")


def check_length(found: int, name: str, *, needed: int, period: Period, purpose: str) -> None:
    if found < needed:
        raise InputError(
            f"{name} is too short: {purpose} needs {count_periods(needed, period)}, and has "
            f"{found}. Widen --from and --to, or wait for more reports."
        )


def is_flat(values: pd.Series | np.ndarray) -> bool:
    """Whether all the values are the same, but for rounding."""
    return bool(np.ptp(np.asarray(values)) <= 1e-9 * values.max())


def span(days: pd.Index) -> str:
    return f"{name_day(days[0])} to {name_day(days[-1])}"


def summed_like(main: PeriodValues, other: Repaired, *, title: str) -> pd.Series:
    """Another series' counts in the periods of the main one; NaN where it lacks any of a period."""
    _check_same_calendar(main.ends, other, title)
    if other.period != "day":
        _check_same_periods(main.ends, main.period, other, title)
        return PeriodValues.of_counts(other).values.reindex(main.ends)
    sums = {length: other.daily.rolling(length).sum() for length in set(main.days)}
    by_period = zip(main.ends, main.days, strict=True)
    return pd.Series([sums[length].get(end, np.nan) for end, length in by_period], main.ends)


def _check_same_calendar(days: pd.Index, other: Repaired, title: str) -> None:
    if other.series.index.dtype.kind != days.dtype.kind:
        raise InputError(f"{title} and cases must both go by date, or both by day number.")


def _check_same_periods(ends: pd.Index, period: Period, other: Repaired, title: str) -> None:
    other_ends = other.by_period.index
    shared = other_ends[(other_ends >= ends[0]) & (other_ends <= ends[-1])]
    if other.period != period or not shared.isin(ends).all():
        raise InputError(
            f"{title} go by {other.period}, such as that to {name_day(other.series.index[-1])}, "
            f"and the other counts by {period}, such as that to {name_day(ends[-1])}. Give "
            "series with the same periods."
        )


@dataclass(frozen=True, eq=False)
class CaseStates:
    """Where the cases stand at the end of consecutive periods. A step leads from one to the next.

    Attributes
    ----------
    table
        `active`, `recovered` and `dead`, by the last day of the period.
    is_data, is_step_data
        Whether each row, and the events of each step, were reported rather than filled in.
    """

    table: pd.DataFrame
    period: Period
    is_data: np.ndarray
    is_step_data: np.ndarray
    notes: tuple[str, ...]

    @property
    def days(self) -> np.ndarray:
        """The length of each step."""
        return np.diff(offsets(self.table.index))

    def last(self, rows: int) -> Self:
        return self._rows(max(len(self.table) - rows, 0), len(self.table))

    def between_reports(self) -> Self:
        """Without any rows at either end that were filled in."""
        reported = np.flatnonzero(self.is_data)
        return self._rows(reported[0], reported[-1] + 1) if len(reported) else self

    def _rows(self, first: int, stop: int) -> Self:
        return replace(
            self,
            table=self.table.iloc[first:stop],
            is_data=self.is_data[first:stop],
            is_step_data=self.is_step_data[first : stop - 1],
        )


def case_states(cases: Reported, recovered: Observed | None, deaths: Observed | None) -> CaseStates:
    """For the time that all three series cover, by the longest period that any of them has.

    If `cases` is a level it is taken as the active cases. Deaths that are not given are zero.
    """
    if recovered is None:
        raise InputError(
            "This needs recoveries as well as cases. Name their column or file with --recovered "
            "(recovered= in Python), and that of the deaths with --deaths."
        )
    main = repair(cases)
    notes = list(main.notes)
    columns = {"active": main.series if main.kind == "level" else main.cumulative}
    parts = {"Cases": main}
    for name, title, series in (("recovered", "Recoveries", recovered), ("dead", "Deaths", deaths)):
        if series is None:
            notes.append("No deaths were given (--deaths), so only recoveries end a case.")
            continue
        removed = repair(as_companion(series, main.kind))
        _check_same_calendar(main.series.index, removed, title)
        columns[name] = removed.cumulative
        parts[title] = removed
        notes += [f"{title}: {note}" for note in removed.notes if note not in cases.notes]

    states = pd.concat(columns, axis=1, join="inner")
    if states.empty:
        spans = "; ".join(f"{name}: {span(series.index)}" for name, series in columns.items())
        raise InputError(f"The series have no day in common ({spans}). Check the files.")
    if len(states) < len(main.series):
        notes.append(f"Only {span(states.index)} is covered by all the series, and was used.")
    states = states.reindex(columns=list(STATES), fill_value=0.0)
    if main.kind != "level":
        states["active"] -= states["recovered"] + states["dead"]
    return _at_period_ends(states, parts, notes)


def _at_period_ends(
    by_day: pd.DataFrame, parts: dict[str, Repaired], notes: list[str]
) -> CaseStates:
    coarse = {title: part for title, part in parts.items() if part.period != "day"}
    if not coarse:
        is_data = np.full(len(by_day), True)
        return CaseStates(by_day, "day", is_data, is_data[1:], tuple(notes))

    leading = next(iter(coarse.values()))
    period = leading.period
    ends = leading.by_period.index
    if leading.kind == "cumulative" and len(ends):
        # The first total ends a period that has no count of its own.
        ends = ends.insert(0, day_after(leading.by_period["start"].iloc[0], -1))
    table = by_day[by_day.index.isin(ends)]
    if table.empty:
        raise InputError(f"The series have no whole {period} in common. Check the files.")
    is_data = np.full(len(table), True)
    is_step_data = is_data[1:].copy()
    for title, part in coarse.items():
        _check_same_periods(ends, period, part, title)
        reported = part.by_period["is_reported"].reindex(table.index, fill_value=True)
        is_reported = reported.to_numpy(bool)
        is_data &= is_reported
        is_step_data &= is_reported[1:]
        if part.kind != "daily":
            is_step_data &= is_reported[:-1]
    if len(coarse) < len(parts):
        notes.append(f"Some series go by {period}, so the daily ones were taken by {period} too.")
    if not is_step_data.all():
        filled = name_days(table.index[1:], np.flatnonzero(~is_step_data), period)
        notes.append(f"Filled in, and so not taken as data: {filled}.")
        if any(part.kind == "daily" for part in coarse.values()):
            notes.append("The active cases after a missing count include a guess of it.")
    return CaseStates(table, period, is_data, is_step_data, tuple(notes))


def flows_between(states: pd.DataFrame) -> Flows:
    """The events behind the changes in a table of `CaseStates`, from its second row on."""
    change = {name: np.diff(states[name].to_numpy()) for name in STATES}
    return Flows(
        cases=np.maximum(change["active"] + change["recovered"] + change["dead"], 0),
        recoveries=np.maximum(change["recovered"], 0),
        deaths=np.maximum(change["dead"], 0),
    )
