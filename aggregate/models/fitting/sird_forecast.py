"""Intervals of the counts to come, from many futures of a fitted SIRD.

The futures differ in three ways, each measured on the days fitted:

- The rates are uncertain, and so is the share of X that is used up.
- The rates wander. The logarithm of each starts about as far from the fit as the weeks fitted
  were, and goes on as a random walk with the steps seen from one week to the next.
- Reports scatter around what is expected.

Few weeks tell those variances only roughly, so each future draws its own, as for Student's t.
An axis of events holds cases, recoveries and deaths.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import exprel

from aggregate.estimate import Estimate
from aggregate.models.effective import EffectiveSIRD
from aggregate.models.fitting.sird_counts import SIRDEvents
from aggregate.reported.days import WEEK
from aggregate.reported.observed import STATES

EVENTS = ("new_cases", "new_recoveries", "new_deaths")
_FUTURES = 2000
_LEAST_FREEDOM = 3
# Added to counts before their logarithm is taken.
_HALF_A_CASE = 0.5
# No rate wanders by more than e to this power, nor do the active cases change so in a day.
_FURTHEST_LOG = 3.0
_SLIGHT_VARIANCE = 0.03**2
_LARGEST_MEAN = 1e15


@dataclass(frozen=True)
class Wandering:
    """How one kind of event strays from the fit. Variances are of the logarithm of its rate."""

    start_variance: float
    variance_a_day: float
    # Variance over mean of one period's count.
    dispersion: float
    freedom: int

    @classmethod
    def of(cls, counts: np.ndarray, expected: np.ndarray, days: np.ndarray) -> Self:
        # Days are pooled in weeks, counted back from the last, to cancel their weekly rhythm.
        is_daily = days.max() == 1
        steps_a_block = WEEK if is_daily else 1
        block = np.arange(len(counts))[::-1] // steps_a_block
        seen = np.bincount(block, counts) + _HALF_A_CASE
        due = np.bincount(block, expected) + _HALF_A_CASE

        # The scatter of days is taken around their own week; that of longer periods, as Poisson.
        dispersion = 1.0
        if is_daily:
            local = (expected + _HALF_A_CASE / WEEK) * (seen / due)[block]
            pearson = ((counts - local) ** 2 / local).sum()
            dispersion = max(pearson / max(len(counts) - len(seen), 1), 1.0)

        misses = np.log(seen / due)
        by_chance = dispersion / due
        # The last block says most about where the rate stands, and the others how far it may.
        stray = (_beyond_chance(misses[:1], by_chance[:1]) + _beyond_chance(misses, by_chance)) / 2
        step_variance = _beyond_chance(np.diff(misses), by_chance[1:] + by_chance[:-1])
        return cls(
            start_variance=stray + dispersion / max(counts.sum(), 1),
            variance_a_day=step_variance / (steps_a_block * days.mean()),
            dispersion=dispersion,
            freedom=max(len(seen) - 1, _LEAST_FREEDOM),
        )

    def factors(self, days: int, rng: np.random.Generator) -> np.ndarray:
        """On the fitted rate. Axes: day, future."""
        scale = np.sqrt(self.freedom / rng.chisquare(self.freedom, _FUTURES))
        start = rng.normal(0, np.sqrt(self.start_variance), _FUTURES)
        walk = rng.normal(0, np.sqrt(self.variance_a_day), (days, _FUTURES)).cumsum(axis=0)
        return np.exp((scale * (start + walk)).clip(-_FURTHEST_LOG, _FURTHEST_LOG))


def _beyond_chance(misses: np.ndarray, by_chance: np.ndarray) -> float:
    """The variance that chance leaves unexplained. Blocks with few counts say little of it."""
    if not len(misses):
        return 0.0
    weights = 1 / (by_chance + _SLIGHT_VARIANCE) ** 2
    return max(float(np.average(misses**2 - by_chance, weights=weights)), 0.0)


def futures(
    model: EffectiveSIRD, size: Estimate, events: SIRDEvents, last: pd.Series, *, days: int
) -> dict[str, np.ndarray]:
    """The `STATES` at the end of each day, and the `EVENTS` so far. Axes: day, future.

    `size` is the estimate of X, and `last` holds the last states reported. The draws are the same
    at every call, so the same data give the same intervals.
    """
    rng = np.random.default_rng(0)
    beta, recovery_rate, death_rate = _rates(model)
    used = events.all_cases / model.susceptible
    share_left = np.maximum(1 - used * events.progress, 0)
    wanderings = [
        Wandering.of(counts, rate * events.exposure, events.days)
        for counts, rate in (
            (events.cases, beta * share_left),
            (events.recoveries, recovery_rate),
            (events.deaths, death_rate),
        )
    ]
    factors = np.stack([each.factors(days, rng) for each in wanderings], axis=1)
    dispersions = np.array([[each.dispersion] for each in wanderings])

    # Another share used up comes with another β, such that the cases fitted are as many.
    used_range = events.all_cases / size.low - events.all_cases / size.high
    drawn_used = rng.normal(used, used_range / (2 * events.critical_value), _FUTURES).clip(0, 1)
    mean_progress = np.average(events.progress, weights=events.exposure)
    drawn_beta = beta * (1 - used * mean_progress) / (1 - drawn_used * mean_progress)
    # Seeing none does not rule them out.
    least_rate = _HALF_A_CASE / events.exposure.sum()
    removal_rates = [rate or least_rate for rate in (recovery_rate, death_rate)]

    active = np.full(_FUTURES, last["active"], dtype=float)
    so_far = np.zeros((len(EVENTS), _FUTURES))
    history = []
    for day_factors in factors:
        progress = 1 + so_far[0] / events.all_cases
        new_case_rate = drawn_beta * np.maximum(1 - drawn_used * progress, 0)
        rates = np.stack(np.broadcast_arrays(new_case_rate, *removal_rates)) * day_factors
        growth = np.minimum(rates[0] - rates[1:].sum(axis=0), _FURTHEST_LOG)
        expected = np.minimum(rates * active * exprel(growth), _LARGEST_MEAN)
        new = _reported(expected, dispersions, rng)
        # No more can recover or die than are ill.
        ill = active + new[0]
        new[1:] *= np.minimum(ill / np.maximum(new[1:].sum(axis=0), 1), 1)
        active = np.maximum(ill - new[1:].sum(axis=0), 0)
        so_far = so_far + new
        history.append([active, last["recovered"] + so_far[1], last["dead"] + so_far[2], *so_far])
    return dict(zip((*STATES, *EVENTS), np.swapaxes(history, 0, 1), strict=True))


def _rates(model: EffectiveSIRD) -> tuple[float, float, float]:
    """β = aX, b and c of a fitted model, whose rates are numbers."""
    a, b, c = np.array([model.transmission_rate, model.recovery_rate, model.death_rate], float)
    return a * model.susceptible, b, c


def _reported(expected: np.ndarray, dispersion: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Negative binomial counts, whose variance is `dispersion` times their mean."""
    excess = np.maximum(dispersion - 1, 1e-6)
    return rng.poisson(rng.gamma(expected / excess, excess)).astype(float)
