"""Telling outbreaks that took off from those that died out early, and lining them up in time."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from scenario.counts import Counts

# A run is over once its last day has no more than these parts of all its infections, and of the
# peak of people who are in a stage that ends.
_LAST_INFECTIONS = 1e-3
_LAST_IN_PROGRESS = 0.01
_ROUNDING_DAYS = 1e-9


def takeoff_threshold(finals: np.ndarray, *, size: int, initial: float) -> float | None:
    """The total of infections that makes a run major, or None if no run took off.

    At R = 1, chance alone makes outbreaks of about N^(2/3) cases, or √(2 N n) from n initial
    ones. A run that passes both has taken off. Smaller runs count as major too if they reach a
    quarter of the mean of those, so that one hump of outbreak sizes is never cut in two.
    """
    critical_size = max(size ** (2 / 3), np.sqrt(2 * size * initial))
    half_of_the_rest = (size - initial) / 2  # which is less in a very small population
    by_chance = min(critical_size, half_of_the_rest)
    caused = finals - initial
    took_off = caused >= max(by_chance, 1)
    if not took_off.any():
        return None
    return initial + min(by_chance, caused[took_off].mean() / 4)


def crossing_day(totals: np.ndarray, threshold: float) -> float:
    """When a rising daily curve reaches a threshold, between days; NaN if it never does."""
    day = int(np.searchsorted(totals, threshold))
    if day == 0:
        return 0.0
    if day == len(totals):
        return np.nan
    return day - (totals[day] - threshold) / (totals[day] - totals[day - 1])


def shifted(curves: np.ndarray, days: float, *, after: float | None = None) -> np.ndarray:
    """Curves (a column each) read `days` later; past their end, `after` or their last value."""
    grid = np.arange(len(curves))
    return np.column_stack([np.interp(grid + days, grid, curve, right=after) for curve in curves.T])


@dataclass(frozen=True, eq=False)
class Sample:
    """The runs that stand for the epidemic, shifted in time if that is fair."""

    # By run and day. NaN where a shifted run that was still going has no data.
    counts: Counts
    # How many days later than the average each run reached `threshold`; zeros if not aligned.
    lateness: np.ndarray
    threshold: float | None = None
    mean_crossing: float | None = None

    @classmethod
    def aligned(cls, counts: Counts, threshold: float, *, passing: np.ndarray) -> Self:
        """`passing` marks the stages that end: with these empty, a run is over."""
        totals = counts.total_infections
        crossings = np.array([crossing_day(run, threshold) for run in totals])
        lateness = crossings - crossings.mean()
        in_progress = counts.people_in(passing)
        quiet = counts.new_infections[:, -1] <= _LAST_INFECTIONS * totals[:, -1]
        over = quiet & (in_progress[:, -1] <= _LAST_IN_PROGRESS * in_progress.max(axis=1))
        moved = [
            shifted(run.array, late, after=None if ended or late < _ROUNDING_DAYS else np.nan)
            for run, late, ended in zip(counts, lateness, over, strict=True)
        ]
        return cls(
            counts=Counts(np.array(moved)),
            lateness=lateness,
            threshold=threshold,
            mean_crossing=float(crossings.mean()),
        )
