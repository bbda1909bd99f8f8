"""Reported series on their way into a fit or an estimator: repaired, lined up and checked."""

from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from aggregate.reported.days import name_day
from aggregate.reported.kinds import UnclearKindError
from aggregate.reported.series import Repaired, Reported, as_reported, repair
from scenario import InputError

Observed: TypeAlias = pd.Series | Reported
# The columns of `case_states`.
STATES = ("active", "recovered", "dead")


class DailyFlows(NamedTuple):
    """New events, each by day."""

    cases: np.ndarray
    recoveries: np.ndarray
    deaths: np.ndarray

    @property
    def removals(self) -> np.ndarray:
        return self.recoveries + self.deaths


def as_companion(series: Observed, main_kind: str) -> Reported:
    """Recoveries or deaths. Where their kind is not plain, they are counted as the cases are."""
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


def check_enough(repaired: Repaired, *, days: int, purpose: str) -> None:
    """Refuse a series that is too short, or in which nothing happens."""
    values = counts_or_level(repaired)
    name = repaired.label or "The series"
    cure = "Check the column and --kind, or choose other days with --from and --to."
    if not repaired.series.any():
        raise InputError(f"{name} is zero throughout ({span(values.index)}). {cure}")
    check_length(values.index, name, days=days, purpose=purpose)
    if repaired.kind == "cumulative" and not values.iloc[1:].any():
        raise InputError(f"{name} is flat: its total never rises ({span(values.index)}). {cure}")


def check_length(index: pd.Index, name: str, *, days: int, purpose: str) -> None:
    if len(index) < days:
        raise InputError(
            f"{name} is too short: {purpose} needs {days} days, and there are {len(index)}. "
            "Widen --from and --to, or wait for more reports."
        )


def is_flat(values: pd.Series | np.ndarray) -> bool:
    """Whether all the values are the same, but for rounding."""
    return bool(np.ptp(np.asarray(values)) <= 1e-9 * values.max())


def span(days: pd.Index) -> str:
    return f"{name_day(days[0])} to {name_day(days[-1])}"


def case_states(
    cases: Reported, recovered: Observed | None, deaths: Observed | None
) -> tuple[pd.DataFrame, list[str]]:
    """`active`, `recovered` and `dead` on the days that all three series cover, with notes.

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
    for name, title, series in (("recovered", "Recoveries", recovered), ("dead", "Deaths", deaths)):
        if series is None:
            notes.append("No deaths were given (--deaths), so only recoveries end a case.")
            continue
        removed = repair(as_companion(series, main.kind))
        if removed.series.index.dtype.kind != main.series.index.dtype.kind:
            raise InputError(f"{title} and cases must both go by date, or both by day number.")
        columns[name] = removed.cumulative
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
    return states, notes


def daily_flows(states: pd.DataFrame) -> DailyFlows:
    """The events behind the changes in `case_states`, from the second day on."""
    change = {name: np.diff(states[name].to_numpy()) for name in STATES}
    return DailyFlows(
        cases=np.maximum(change["active"] + change["recovered"] + change["dead"], 0),
        recoveries=np.maximum(change["recovered"], 0),
        deaths=np.maximum(change["dead"], 0),
    )
