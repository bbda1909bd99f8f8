"""What the two network twins share: the degrees, and the hazard along an edge."""

import numpy as np
from scipy.optimize import brentq

from aggregate.twins.parts.conditions import Conditions, Moment
from aggregate.twins.twin import NotApplicable
from scenario import limits
from scenario.setting import Setting


def degree_moments(setting: Setting) -> tuple[float, float]:
    """The mean degree, and the mean number of further contacts of someone reached along an edge."""
    if len(setting.degree_shares) == 0:
        raise NotApplicable("the population is well mixed, so it has no lasting contacts")
    degrees = np.arange(len(setting.degree_shares))
    if (mean := float(degrees @ setting.degree_shares)) == 0:
        raise NotApplicable("the network has no edges")
    return mean, float(degrees * (degrees - 1) @ setting.degree_shares) / mean


def edge_rate(conditions: Conditions) -> float:
    """The agents' own rate or, where their edges or cases differ, one that gives the same R0."""
    scenario, setting = conditions.scenario, conditions.setting
    mean, onward = degree_moments(setting)
    alike = setting.unweighted and not scenario.disease.dispersion and not scenario.ensemble.step
    if alike or setting.r0 == 0 or not np.isfinite(conditions.infectious_days()).all():
        return setting.transmission_rate * float(conditions.places.mixing.sum()) / mean

    def excess(rate: float) -> float:
        return onward * rate * conditions.infectious_days(rate)[0] - setting.r0

    if excess(limits.RATE_PER_DAY) <= 0:
        raise NotApplicable("edges of equal weight can't carry this R0")
    return brentq(excess, 0, limits.RATE_PER_DAY, xtol=1e-14)


def passage(conditions: Conditions, now: Moment) -> np.ndarray:
    """The factor on an edge's hazard, by the target's two cohorts and the source's mask cohort.

    Layers count by their share of all contacts.
    """
    layers = conditions.places.mixing.ravel()
    masks = (now.inward.T * (now.level * layers / layers.sum())) @ now.outward
    return masks[:, None, :] * now.susceptibility[0, :, None]
