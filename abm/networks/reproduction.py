"""R0 from the transmission rate, and back.

An edge of weight w passes the infection with probability T = 1 − E[exp(−τwD)], where D is the
time spent infectious. R0 = Σi((Σj Tij)² − Σj Tij²) / Σi Σj Tij counts the infections passed on
by someone reached along an edge. It ignores clustering. Well mixed, R0 = β E[D].
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq

from abm.networks.network import Network
from scenario import Disease, limits
from scenario.sections.base import ScenarioError
from scenario.sections.stages import Stay
from scenario.stage_graph import StageGraph

_QUANTILES = (np.arange(2000) + 0.5) / 2000
_EXACT_WEIGHTS = 300


def r0_and_rate(disease: Disease, network: Network, *, step: float) -> tuple[float, float]:
    """Both numbers, from whichever the disease gives. With nobody to meet, R0 is 0."""
    rate = disease.transmission_rate
    if rate == 0 or disease.r0 == 0 or not network.degrees.any():
        return 0.0, rate or 0.0
    if network.well_mixed:
        days = disease.graph.infectious_days()
        return (rate * days, rate) if rate else (disease.r0 or 0.0, (disease.r0 or 0.0) / days)
    r0_at = _network_r0(disease.graph, network, step)
    if rate:
        return r0_at(rate), rate
    r0 = disease.r0 or 0.0
    fastest = limits.RATE_PER_DAY / (network.weights.mean() if len(network.weights) else 1.0)
    if r0 >= (most := r0_at(fastest)):
        cure = "raise contacts.mean_degree" if network.labels is None else "give transmission_rate"
        digits = 1 if r0 - most > 0.1 or most < 1e-9 else 3
        raise ScenarioError(
            f"disease.r0 = {r0:g} is more than this network can carry (at most {most:.{digits}f}). "
            f"Lower r0 or {cure}."
        )
    return r0, brentq(
        lambda rate: r0_at(rate) - r0, 0.0, fastest, xtol=1e-300, rtol=1e-12, disp=False
    )


def _network_r0(graph: StageGraph, network: Network, step: float) -> Callable[[float], float]:
    passing = transmissibility(graph, step=step)
    if len(network.weights) == 0:
        degrees = network.degrees.astype(float)
        onward = degrees @ (degrees - 1) / degrees.sum()
        return lambda rate: float(passing(np.array([rate]))[0] * onward)
    owners = network.owners
    weights, which = np.unique(network.weights, return_inverse=True)

    def r0_at(rate: float) -> float:
        if len(weights) <= _EXACT_WEIGHTS:
            chances = passing(rate * weights)[which]
        else:
            grid = np.linspace(math.log(weights[0]) - 1, math.log(weights[-1]), _EXACT_WEIGHTS)
            chances = CubicSpline(grid, passing(rate * np.exp(grid)))(np.log(weights))[which]
        by_person = np.bincount(owners, chances)
        total = by_person.sum()
        return float((by_person @ by_person - chances @ chances) / total) if total > 0 else 0.0

    return r0_at


def transmissibility(graph: StageGraph, *, step: float) -> Callable[[np.ndarray], np.ndarray]:
    """T as a function of an edge's hazard per day, over every path through the stages."""
    stages = graph.spreading
    onward = graph.branching()[np.ix_(stages, stages)]
    escapes = [_escape(graph.stays[stage], step) for stage in stages]
    infectiousness = graph.infectiousness[stages]

    def passing(hazards: np.ndarray) -> np.ndarray:
        if not hazards.any():
            return np.zeros(len(hazards))
        # T from a stage on = passed during it + escaped it × T from the next stage on.
        escaped = np.column_stack(
            [escape(hazards * level) for escape, level in zip(escapes, infectiousness, strict=True)]
        )[:, :, None]
        return np.linalg.solve(np.eye(len(stages)) - escaped * onward, 1 - escaped)[:, 0, 0]

    return passing


def _escape(stay: Stay | None, step: float) -> Callable[[np.ndarray], np.ndarray]:
    """The chance of escaping a hazard for a whole stay: its Laplace transform."""
    if stay is None:
        return np.zeros_like
    if step and stay.distribution == "exponential":
        ending = step / stay.mean
        return lambda h: ending * np.exp(-h * step) / (1 - (1 - ending) * np.exp(-h * step))
    shape = stay.gamma_shape
    if stay.distribution in ("exponential", "gamma") and not step:
        return lambda hazard: np.exp(-shape * np.log1p(hazard * stay.mean / shape))
    if stay.distribution == "fixed":
        days = np.ones(1)
    elif stay.distribution == "gamma":
        days = special.gammaincinv(shape, _QUANTILES)
    else:
        days = np.exp(stay.log_sd * special.ndtri(_QUANTILES))
    days *= stay.mean / days.mean()
    chances = np.full(len(days), 1 / len(days))
    if step:
        rounded_up, whole = np.modf(days / step)
        days = step * np.concatenate([whole, whole + 1])
        chances = np.concatenate([chances * (1 - rounded_up), chances * rounded_up])
    return lambda hazard: np.exp(-np.outer(hazard, days)) @ chances
