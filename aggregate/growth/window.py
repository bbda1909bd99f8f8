"""Choosing the days that a growth curve is fitted to, and refusing those that can't carry one."""

import numpy as np
import pandas as pd

from aggregate.reported import Kind, Repaired, Reported
from aggregate.reported.days import name_day
from aggregate.reported.observed import is_flat
from aggregate.smoothing import narrowing_mean
from scenario import InputError

# Three parameters, and two more days to judge the errors by.
FEWEST_DAYS = 5
# Below this total, chance and imported cases outweigh the epidemic's own growth.
START_TOTAL = 100


def running_values(repaired: Repaired) -> pd.Series:
    """What the curve N(t) stands for: the totals or, for a level, the level."""
    return repaired.series if repaired.kind == "level" else repaired.cumulative


def running_kind(repaired: Repaired) -> Kind:
    """The kind of `running_values`."""
    return "level" if repaired.kind == "level" else "cumulative"


def fitting_window(
    reported: Reported, repaired: Repaired, *, daily: bool, smooth: int
) -> tuple[pd.Series, list[str]]:
    """The values to fit, and notes on how they were chosen."""
    values = repaired.daily if daily else running_values(repaired)
    check_usable(running_values(repaired), reported.label)
    notes = []
    if smooth != 1:
        values = _centred_mean(values, smooth)
        notes.append(
            f"Smoothed by a centred {smooth}-day mean, which narrows at both ends. That hides "
            "noise, so the intervals are too narrow."
        )
    if not daily:
        # Days that were filled in would pass for evidence.
        values = values[values.index.isin(reported.series.dropna().index)]
    if reported.start is None and repaired.kind != "level":
        totals = repaired.cumulative.loc[values.index].to_numpy()
        enough = totals > START_TOTAL
        if enough.sum() >= FEWEST_DAYS and totals[-1] > 2 * START_TOTAL:
            kept = enough
            reason = f"the day the total passes {START_TOTAL}"
        else:
            kept = totals > 0
            reason = "the first day with a count"
        if not kept[0]:
            values = values[kept]
            notes.append(f"Fitted from {name_day(values.index[0])}, {reason}. --from sets another.")
    check_usable(values, reported.label, flat_is_usable=daily)
    return values, notes


def check_usable(values: pd.Series, label: str, *, flat_is_usable: bool = False) -> None:
    """Refuse a series that is all zero, too short or flat."""
    name = label or "The series"
    numbers = values.to_numpy()
    span = " to ".join(map(name_day, values.index[[0, -1]])) if len(values) else "the days chosen"
    if len(numbers) and not numbers.any():
        raise InputError(
            f"{name} is zero throughout ({span}), so there is no growth to follow. "
            "Check the column and the region, or choose other days with --from and --to."
        )
    useful = np.count_nonzero(numbers)
    if useful < FEWEST_DAYS:
        raise InputError(
            f"{name} is too short: {span} has {useful} values above zero, and at least "
            f"{FEWEST_DAYS} are needed. Widen --from and --to, or wait for more reports."
        )
    if not flat_is_usable and is_flat(numbers[numbers > 0]):
        raise InputError(
            f"{name} is flat: it stays at {numbers[-1]:,.6g} ({span}), so there is no growth to "
            "follow. Check the column and --kind, or choose other days with --from and --to."
        )


def _centred_mean(values: pd.Series, days: int) -> pd.Series:
    if not 1 <= days <= len(values) or days % 2 != 1:
        raise InputError(
            f"smooth (--smooth) is {days}, but a centred mean needs an odd number of days, such "
            f"as 7, and no more than the series has ({len(values)})."
        )
    return pd.Series(narrowing_mean(values.to_numpy(), int(days)), values.index, name=values.name)
