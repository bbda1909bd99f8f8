"""The threshold of random networks in regions that travel joins.

A case's type is its region a and the layer l along which it was infected. It causes

    K[(a, l), (b, m)] = onward[a, l, m] · T[a, m] · destinations[a, m, b]

cases of the type (b, m), where T is the transmissibility of its edges in the layer m. Outbreaks
begin where the leading eigenvalue of this next-generation matrix is 1. R0 is instead the mean of
K's row sums over all transmissions, which hides a dense region behind a large sparse one.
"""

import math

import numpy as np
from scipy import special
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq
from scipy.sparse.linalg import eigs

from aggregate.twins.threshold.course import Course
from scenario.setting import RandomEdges

# The logarithm of an edge's hazard times the days infectious, from where T is proportional to it
# to where T is level.
_LOG_EXPOSURES = np.linspace(-20, 20, 161)
_LEVELS_OF_INFECTIOUSNESS = 1000
_MOST_TYPES_SOLVED_IN_FULL = 100


def critical_r0_of_regions(
    course: Course, edges: RandomEdges, dispersion: float | None
) -> float | None:
    """None if no rate of transmission is enough."""
    chance_at = _transmissibility_curve(course, dispersion)
    weights = edges.weights / edges.weights.max()

    def chances(log_exposure: float) -> np.ndarray:
        """T by region and layer, given the exposure along the heaviest edges."""
        with np.errstate(divide="ignore"):
            exposures = log_exposure + np.log(weights)
        felt = exposures >= _LOG_EXPOSURES[0]
        return np.where(felt, chance_at(exposures.clip(min=_LOG_EXPOSURES[0])), 0.0)

    def growth(log_exposure: float) -> float:
        return _leading_eigenvalue(_next_generation(edges, chances(log_exposure))) - 1

    if growth(_LOG_EXPOSURES[-1]) <= 0:
        return None
    critical = chances(brentq(growth, math.log(1e-8), _LOG_EXPOSURES[-1], xtol=1e-6))
    transmissions = edges.ends * critical  # an edge has one weight, whichever end it is seen from
    offspring = np.einsum("alm,am->al", edges.onward, critical)
    return float((transmissions * offspring).sum() / transmissions.sum())


def _transmissibility_curve(course: Course, dispersion: float | None) -> CubicSpline:
    """T by the logarithm of the exposure, averaged over how infectious cases are."""
    hazards = np.exp(_LOG_EXPOSURES) / course.infectious_days
    chances = [course.transmissibility(hazard) for hazard in hazards]
    of_average = CubicSpline(_LOG_EXPOSURES, chances)
    if dispersion is None:
        return of_average
    # The mean of a gamma of mean 1, within each of many equally likely bins.
    quantiles = np.linspace(0, 1, _LEVELS_OF_INFECTIOUSNESS + 1)
    bin_edges = special.gammaincinv(dispersion, quantiles)
    levels = np.diff(special.gammainc(dispersion + 1, bin_edges)) * _LEVELS_OF_INFECTIOUSNESS
    exposures = np.outer(np.exp(_LOG_EXPOSURES), levels)
    within_the_curve = exposures.clip(*np.exp(_LOG_EXPOSURES[[0, -1]]))
    return CubicSpline(_LOG_EXPOSURES, of_average(np.log(within_the_curve)).mean(axis=1))


def _next_generation(edges: RandomEdges, chances: np.ndarray) -> np.ndarray:
    by_type = np.einsum("alm,am,amb->albm", edges.onward, chances, edges.destinations)
    return by_type.reshape(chances.size, chances.size)


def _leading_eigenvalue(matrix: np.ndarray) -> float:
    if len(matrix) <= _MOST_TYPES_SOLVED_IN_FULL or not matrix.any():
        return float(np.abs(np.linalg.eigvals(matrix)).max())
    # From a stated start, since the default one is random.
    start = np.ones(len(matrix))
    [leading] = eigs(matrix, k=1, which="LR", v0=start, tol=1e-6, return_eigenvectors=False)
    return float(leading.real)
