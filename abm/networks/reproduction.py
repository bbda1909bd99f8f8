"""R0 from the transmission rate, and back.

An edge of weight w passes the infection with probability T = 1 − E[exp(−τwD)], where D is the
time spent infectious. R0 = Σi((Σj Tij)² − Σj Tij²) / Σi Σj Tij counts the infections passed on
by someone reached along an edge. It ignores clustering. Well mixed, R0 = β E[D].
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse, special
from scipy.optimize import brentq

from abm.networks.network import Network
from scenario import Scenario, limits
from scenario.sections.base import ScenarioError
from scenario.sections.stages import Stay

_QUANTILES = (np.arange(2000) + 0.5) / 2000
_EXACT_WEIGHTS = 300

Passing = Callable[[np.ndarray], np.ndarray]


def r0_and_rate(scenario: Scenario, network: Network) -> tuple[float, float]:
    """Both numbers, from whichever the disease gives. With nobody to meet, R0 is 0."""
    r0, rate = scenario.disease.r0 or 0.0, scenario.disease.transmission_rate or 0.0
    if r0 == rate == 0 or not network.degrees.any():
        return 0.0, rate
    if network.well_mixed:
        mixing = np.abs(np.linalg.eigvals(network.mixing)).max() if len(network.mixing) else 1.0
        per_rate = float(mixing * _infectious_days(scenario, network))
        if per_rate == 0:
            return 0.0, rate
        return (rate * per_rate, rate) if rate else (r0, r0 / per_rate)
    r0_at = _network_r0(transmissibility(scenario, network), network)
    if rate:
        return r0_at(rate), rate
    if len(network.weights) and not network.weights.any():
        raise ScenarioError(
            f"disease.r0 = {r0:g} can't be reached, since contacts.layer_weights leaves no contact "
            "any weight. Give some layer a weight above 0."
        )
    fastest = limits.RATE_PER_DAY / (network.weights.mean() if len(network.weights) else 1.0)
    if r0 >= (most := r0_at(fastest)):
        cure = (
            "raise contacts.mean_degree"
            if scenario.contacts.mean_degree
            else "give transmission_rate"
        )
        digits = 1 if r0 - most > 0.1 or most < 1e-9 else 3
        raise ScenarioError(
            f"disease.r0 = {r0:g} is more than this network can carry (at most {most:.{digits}f}). "
            f"Lower r0 or {cure}."
        )
    log_rate = brentq(lambda x: r0_at(math.exp(x)) - r0, -700, math.log(fastest), xtol=1e-13)
    return r0, math.exp(log_rate)


def _infectious_days(scenario: Scenario, network: Network) -> float:
    graph = scenario.disease.graph
    if scenario.population.birth_rate:
        faint = 1e-9  # where T is the hazard times the mean time infectious
        return float(_passing(scenario, network)(np.array([faint]))[0]) / faint
    bands = graph.age_bands(network.people.ages)
    return sum(share * graph.infectious_days(age=age) for age, share in bands.items())


def _network_r0(passing: Passing, network: Network) -> Callable[[float], float]:
    if len(network.weights) == len(network.layers) == 0:
        degrees = network.degrees.astype(float)
        onward = degrees @ (degrees - 1) / degrees.sum()
        return lambda rate: float(passing(np.array([rate]))[0] * onward)
    pairs = network.pair_weights()
    weights = np.unique(pairs.data)
    # How many pairs of each weight each person has.
    rows = np.ones(pairs.nnz), np.searchsorted(weights, pairs.data), pairs.indptr.copy()
    tally = sparse.csr_array(rows, shape=(network.size, len(weights)))
    tally.sum_duplicates()
    totals = tally.sum(axis=0)
    if len(weights) > _EXACT_WEIGHTS:
        passing = _interpolated(passing)

    def r0_at(rate: float) -> float:
        chances = passing(rate * weights.astype(float))
        by_person, total = tally @ chances, totals @ chances
        return float((by_person @ by_person - totals @ chances**2) / total) if total > 0 else 0.0

    return r0_at


def transmissibility(scenario: Scenario, network: Network) -> Passing:
    """T as a function of an edge's hazard per day, averaged over infectors."""
    passing, shape = _passing(scenario, network), scenario.disease.dispersion
    if shape is None:
        return passing
    # The mean infectiousness in each of many equally likely bins.
    edges = special.gammaincinv(shape, np.linspace(0, 1, len(_QUANTILES) + 1))
    levels, smooth = (
        np.diff(special.gammainc(shape + 1, edges)) * len(_QUANTILES),
        _interpolated(passing),
    )
    return _interpolated(lambda hazards: smooth(np.outer(hazards, levels)).mean(axis=1))


def _interpolated(passing: Passing) -> Passing:
    """The same function, but cheap for any number of hazards."""
    from scipy.interpolate import CubicSpline

    grid = np.linspace(-18, 18, 721)
    spline = CubicSpline(grid, np.log(passing(np.exp(grid)).clip(min=1e-300)))

    def smooth(hazards: np.ndarray) -> np.ndarray:
        logs = np.log(hazards.clip(min=1e-300))
        # Below the grid T is proportional to the hazard, and above it T is level.
        return np.exp(spline(logs.clip(grid[0], grid[-1])) + np.minimum(logs - grid[0], 0))

    return smooth


def _passing(scenario: Scenario, network: Network) -> Passing:
    """T for someone of average infectiousness, over every path through the stages."""
    graph, step, births = (
        scenario.disease.graph,
        scenario.ensemble.step,
        scenario.population.birth_rate,
    )
    stages = graph.spreading
    escapes = [_escape(graph.stays[stage], step) for stage in stages]
    dying = -math.log1p(-births * step) / step if step else births
    bands = {
        age: (share, graph.branching(age=age)[np.ix_(stages, stages)])
        for age, share in graph.age_bands(network.people.ages).items()
    }

    def passing(hazards: np.ndarray) -> np.ndarray:
        own = np.outer(hazards.clip(min=1e-12), graph.infectiousness[stages])
        either = own + dying
        escaped = np.column_stack([escape(h) for escape, h in zip(escapes, either.T, strict=True)])
        first, any_end = (-np.expm1(-step * h) if step else h for h in (own, either))
        passed = (1 - escaped) * np.divide(first, any_end, np.zeros_like(own), where=any_end > 0)
        # T from a stage on = passed during it + escaped it × T from the next stage on.
        chance = np.zeros(len(hazards))
        for share, onward in bands.values():
            system = np.eye(len(stages)) - escaped[:, :, None] * onward
            chance += share * np.linalg.solve(system, passed[:, :, None])[:, 0, 0]
        return chance * np.minimum(hazards / 1e-12, 1)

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
