"""What the two network twins share: the degrees, and the hazard along an edge."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from aggregate.twins.parts.conditions import Conditions, Forcing
from aggregate.twins.parts.twin import NotApplicable
from scenario.basics import limits
from scenario.setting import Setting


class DegreeMoments(NamedTuple):
    mean: float  # ⟨k⟩
    excess: float  # ⟨k(k − 1)⟩/⟨k⟩: the further contacts of someone reached along an edge


def degree_moments(setting: Setting) -> DegreeMoments:
    if len(setting.degree_shares) == 0:
        raise NotApplicable("the population is well mixed, so it has no lasting contacts")
    degrees = np.arange(len(setting.degree_shares))
    mean = float(degrees @ setting.degree_shares)
    if mean == 0:
        raise NotApplicable("the network has no edges")
    return DegreeMoments(mean, excess=float(degrees * (degrees - 1) @ setting.degree_shares) / mean)


def edge_rate(conditions: Conditions) -> float:
    """τ: the agents' own rate or, where their edges or cases differ, one that gives the same R0.

    R0 = excess degree · T, and T = τ · the mean time infectious before passing the disease on.
    """
    scenario, setting = conditions.scenario, conditions.setting
    degrees = degree_moments(setting)
    if not conditions.places.mixing.any():
        raise NotApplicable("no edge has any weight")
    alike = setting.unweighted and not scenario.disease.dispersion and not scenario.ensemble.step
    if alike or setting.r0 == 0 or not np.isfinite(conditions.infectious_days()).all():
        mean_weight = float(conditions.places.mixing.sum()) / degrees.mean
        return setting.transmission_rate * mean_weight

    def surplus_of_r0(rate: float) -> float:
        return degrees.excess * rate * conditions.infectious_days(rate).item() - setting.r0

    if surplus_of_r0(limits.RATE_PER_DAY) <= 0:
        raise NotApplicable("edges of equal weight can't carry this R0")
    return brentq(surplus_of_r0, 0, limits.RATE_PER_DAY, xtol=1e-14)


def edge_passage(conditions: Conditions, now: Forcing) -> np.ndarray:
    """The factor on an edge's hazard, by the target's two cohorts and the source's mask cohort.

    Layers count by their share of all contacts.
    """
    contacts = conditions.places.mixing.ravel()
    layer_weights = now.level * contacts / contacts.sum()
    between_masks = (now.inward.T * layer_weights) @ now.outward  # by target and source
    (susceptibility,) = now.susceptibility  # of the one place
    return between_masks[:, None, :] * susceptibility[:, None]
