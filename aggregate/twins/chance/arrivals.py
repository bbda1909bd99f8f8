"""Chance in when the disease reaches each region, where few travellers carry it.

The cases in a region descend from its first few imports. So like those of the whole epidemic they
are W times their mean, with W random, and the branching process tells how random. A region's W
also holds the chance of the regions that it was reached through. What it adds to that becomes a
factor on all travel into it, which takes two values with the same mean logarithm and spread.
"""

from collections.abc import Mapping

import numpy as np
from scipy import linalg

from aggregate.twins.chance.branching import Branching
from aggregate.twins.chance.quadrature import gamma_shape
from aggregate.twins.chance.transform import TINY, Window, laplace_transform
from aggregate.twins.parts.start import AS_PLANNED, Travel

_MOST_REGIONS = 12
# With less variance a factor is taken as 1. With more, two values could not stand for it.
_LEAST_VARIANCE, _MOST_VARIANCE = 0.05, 3.0
_MOST_SOLUTIONS = 8


def travel_factors(process: Branching, active: np.ndarray, rate: float) -> Mapping[Travel, float]:
    """Sets of factors by region, with weights, from the twin's cases and early growth rate."""
    conditions = process.conditions
    places = conditions.places
    if places.regions is None or not 1 < places.regions.max() + 1 <= _MOST_REGIONS:
        return AS_PLANNED
    in_region = np.eye(places.regions.max() + 1)[places.regions].T
    is_seeded = in_region @ places.seeded > 0
    if is_seeded.all() or conditions.scenario.population.imports.highest:
        return AS_PLANNED

    # A region exports more and more until its own growth slows, which the later ones do later.
    first_slows = _end_of_free_growth(active, rate)
    cases, _ = _means_and_variances(process, first_slows, in_region)
    contacts = in_region @ (places.shares[:, None] * places.mixing.sum(axis=0)) @ in_region.T
    cases_a_person = cases / (in_region @ places.shares)
    imports = contacts * cases_a_person * (cases_a_person > cases_a_person[:, None])
    variances = np.zeros(len(cases))
    for region in np.flatnonzero(~is_seeded & imports.any(axis=1)):
        source = imports[region].argmax()
        days_behind = np.log(cases_a_person.max() / cases_a_person[source]) / rate
        day = min(first_slows + round(days_behind), conditions.scenario.days)
        _, (own, inherited) = _means_and_variances(process, day, in_region[[region, source]])
        # Independent factors multiply, and so do their values of 1 + variance.
        variances[region] = (1 + own) / (1 + inherited) - 1
    return _two_values_each(variances.clip(max=_MOST_VARIANCE))


def _end_of_free_growth(active: np.ndarray, rate: float) -> int:
    """The day on which the cases, having grown at this rate, grow at half of it."""
    slopes = np.diff(np.log(active.clip(min=1e-300)))
    has_grown = np.maximum.accumulate(slopes) >= rate
    slow_days = np.flatnonzero(has_grown & (slopes < rate / 2))
    return int(slow_days[0]) if len(slow_days) else len(slopes)


def _means_and_variances(
    process: Branching, day: int, in_region: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """By region, if any case is left on the day: its cases, and the variance of their W.

    That is the variance of the gamma distribution that is most like W.
    """
    window = Window(last_day=day)
    count = len(in_region)
    everywhere = np.ones((1, in_region.shape[1]))
    sigmas = np.append(np.full(count, TINY), np.inf)
    first = laplace_transform(process, window, sigmas, counted=np.vstack([in_region, everywhere]))
    lasting = first.complement[-1]
    means = first.exponent[:count] / TINY / lasting
    at_one = laplace_transform(process, window, 1 / means.clip(min=1e-6), counted=in_region)
    shapes = np.array([gamma_shape(psi, highest=1e3) for psi in at_one.complement / lasting])
    return means, 1 / shapes.clip(min=1e-3)


def _two_values_each(variances: np.ndarray) -> Mapping[Travel, float]:
    """The columns of a Hadamard matrix choose between them, so that regions are uncorrelated."""
    noisy = np.flatnonzero(variances > _LEAST_VARIANCE)
    if len(noisy) == 0:
        return AS_PLANNED
    solutions = min(2 ** len(noisy).bit_length(), _MOST_SOLUTIONS)
    signs = linalg.hadamard(solutions)[:, 1 + np.arange(len(noisy)) % (solutions - 1)]
    # The factor is lognormal, not gamma: later imports make up for a lack of early ones.
    log_variances = np.log1p(variances[noisy])
    factors = np.ones((solutions, len(variances)))
    factors[:, noisy] = np.exp(signs * np.sqrt(log_variances) - log_variances / 2)
    return {tuple(row): 1 / solutions for row in factors.tolist()}
