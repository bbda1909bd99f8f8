"""Giving a twin the same treatment as the runs that it is compared with.

| The runs are | The twin is |
|---|---|
| the major ones, aligned | started with the mean head start of runs that take off |
| the major ones, as they are | averaged over the random starts of runs that take off |
| all of them | averaged over all random starts, those that lead to nothing included |

Where it can be, it is also averaged over when regions are reached, or over when triggers switch.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from abm import Ensemble
from abm.facade.runs import shifted
from aggregate.facade.twins import AS_STATED, NotApplicable, RandomStart, Start, Twin
from scenario.counts import Counts


class Weighted(NamedTuple):
    weight: float
    counts: pd.DataFrame


class Treated(NamedTuple):
    """A twin as it is compared, and the solutions that it is the mean of."""

    twin: Twin
    solutions: dict[Start, Weighted]
    lacks_treatment: bool = False
    why_not_over_switches: str | None = None


def random_start_of(twin: Twin) -> RandomStart | None:
    try:
        return twin.random_start() if twin.random_start else None
    except NotApplicable:
        return None


def as_compared(twin: Twin, ensemble: Ensemble) -> Twin:
    return treat(twin.plain, ensemble, random_start_of(twin)).twin


def treat(twin: Twin, ensemble: Ensemble, chance: RandomStart | None) -> Treated:
    """Without a random start, or equations to solve from it, the twin stays as it is."""
    starts = _starts_for(ensemble, chance) if chance else {}
    if not (twin.mean_over_switches and starts):
        return _over_random_start(twin, ensemble, chance)
    try:
        if any(start.travel for start in starts):
            raise NotApplicable("it is averaged over when the regions are reached instead")
        counts = twin.mean_over_switches(tuple(starts.items()), ensemble.sample.threshold)
    except NotApplicable as reason:
        return _over_random_start(twin, ensemble, chance)._replace(
            why_not_over_switches=str(reason)
        )
    averaged = replace(twin, counts=counts, adjusted_from=twin)
    return Treated(averaged, {AS_STATED: Weighted(1.0, counts)})


def _over_random_start(twin: Twin, ensemble: Ensemble, chance: RandomStart | None) -> Treated:
    untreated = Treated(twin, {AS_STATED: Weighted(1.0, twin.counts)})
    starts = _starts_for(ensemble, chance) if chance else {}
    if chance is None or list(starts) == [AS_STATED]:
        return untreated
    risks = twin.risks
    if twin.solve_from:
        try:
            solutions = over_starts(twin.solve_from, starts)
        except NotApplicable:
            return untreated._replace(lacks_treatment=True)
        if twin.risks_from:
            by_start = [twin.risks_from(start) for start in starts]
            risks = np.average(by_start, axis=0, weights=list(starts.values()))
    elif ensemble.sample.is_aligned:  # a table can't be solved again, but it can be moved
        moved = shifted(Counts(twin.counts.to_numpy()), chance.lead_days, holds_its_end=True)
        table = pd.DataFrame(moved.array, columns=twin.counts.columns)
        solutions = {chance.typical: Weighted(1.0, table)}
    else:
        return untreated._replace(lacks_treatment=True)
    mean = sum(solution.weight * solution.counts for solution in solutions.values())
    return Treated(replace(twin, counts=mean, risks=risks, adjusted_from=twin), solutions)


def over_starts(
    solve_from: Callable[[Start], pd.DataFrame], starts: dict[Start, float]
) -> dict[Start, Weighted]:
    return {start: Weighted(weight, solve_from(start)) for start, weight in starts.items()}


def _starts_for(ensemble: Ensemble, chance: RandomStart) -> dict[Start, float]:
    if ensemble.sample.is_aligned:
        return chance.with_travel({chance.typical: 1.0})
    return chance.with_travel(chance.of_survivors if ensemble.sets_runs_apart else chance.of_all)
