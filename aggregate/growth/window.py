"""Choosing the days that a growth curve is fitted to, and refusing those that can't carry one."""

import numpy as np
import pandas as pd

from aggregate.reported import Kind, Repaired, Reported
from aggregate.reported.days import WEEK, name_day
from aggregate.reported.observed import is_flat
from aggregate.reported.period_values import USUAL_DAYS, PeriodValues, periods_in
from aggregate.reported.periods import Period, all_ends
from aggregate.smoothing import narrowing_mean
from scenario import InputError

# Three parameters, and two more values to judge the errors by.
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
    period = repaired.period
    running = running_values(repaired)
    check_usable(running, reported.label)
    # Periods that were filled in would pass for evidence.
    if daily:
        counts = PeriodValues.of_counts(repaired)
        values = counts.values
        is_data = counts.is_data
        notes = counts.notes_on_gaps()
    else:
        values = running[running.index.isin(all_ends(reported.series.index, period))]
        is_data = values.index.isin(reported.series.dropna().index)
        notes = _on_guessed_totals(repaired)
    if smooth != 1:
        values, note = _centred_mean(values, smooth, period)
        notes.append(note)
    values = values[is_data]
    if reported.start is None and repaired.kind != "level" and len(values):
        totals = repaired.cumulative.loc[values.index].to_numpy()
        enough = totals > START_TOTAL
        if enough.sum() >= FEWEST_DAYS and totals[-1] > 2 * START_TOTAL:
            kept = enough
            reason = f"the {period} the total passes {START_TOTAL}"
        else:
            kept = totals > 0
            reason = f"the first {period} with a count"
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


def _on_guessed_totals(repaired: Repaired) -> list[str]:
    if repaired.kind != "daily" or PeriodValues.of(repaired).is_data.all():
        return []
    return [
        f"The totals after a missing {repaired.period} include a guess of its count. --daily "
        "fits the reported counts alone."
    ]


def _centred_mean(values: pd.Series, days: int, period: Period) -> tuple[pd.Series, str]:
    """The smoothed values, and a note."""
    periods = periods_in(days, period)
    if days % 1 or not 1 <= periods <= len(values) or periods % 2 != 1:
        example = WEEK if period == "day" else 3 * USUAL_DAYS[period]
        raise InputError(
            f"smooth (--smooth) is {days}, but a centred mean needs an odd number of {period}s, "
            f"such as --smooth {example}, and no more than the series has ({len(values)})."
        )
    if periods == 1:
        return values, f"Not smoothed, since {days} days lie within one {period}."
    means = narrowing_mean(values.to_numpy(), periods)
    note = (
        f"Smoothed by a centred {periods}-{period} mean, which narrows at both ends. That hides "
        "noise, so the intervals are too narrow."
    )
    return pd.Series(means, values.index, name=values.name), note
