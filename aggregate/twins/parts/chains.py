"""A stay as a few exponential phases: a phase-type distribution with exactly the stay's mean.

An epidemic that grows at the rate s depends on a stay T through its Laplace transform E[exp(−sT)].
So that is the measure of a chain. The chain with the stay's variance is taken if its transform is
close, and otherwise the shortest that can be fitted to the transform.
"""

import math
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from scenario.sections.stages import Stay

MOST_PHASES_A_STAGE = 30
# The values of s at which transforms are compared, per mean stay, and the gap that counts as close.
_GROWTH_RATES = np.geomspace(0.05, 8, 24)
_CLOSE = 0.002
# A fit may take so many phases more than the variance alone does.
_MOST_EXTRA_PHASES = 4
# Per mean stay. Quicker phases than those of a fixed stay would make the equations stiff.
_SLOWEST_RATE, _QUICKEST_RATE = 1e-3, MOST_PHASES_A_STAGE
# The weight that turns a row of a least-squares problem into a constraint.
_BINDING = 1e3


class Likeness(Enum):
    """How much of a stay its chain follows."""

    EXACT = auto()
    CLOSE = auto()  # the Laplace transform
    ROUGH = auto()  # no chain that is short and slow enough comes close
    VARIANCE = auto()
    MEAN = auto()


class Chain(NamedTuple):
    entry: np.ndarray  # the share that starts in each phase
    rates: np.ndarray  # from phase to phase, with all that leaves a phase on the diagonal
    likeness: Likeness


def chain_of(stay: Stay | None, *, shaped: bool, step: float, skew: bool) -> Chain:
    """With the stay's mean; if `shaped`, its variance; and with `skew`, all of its shape."""
    if stay is None:
        return Chain(np.ones(1), np.zeros((1, 1)), Likeness.EXACT)
    shape = stay.gamma_shape
    is_erlang = stay.distribution != "lognormal" and math.isclose(shape, np.round(shape))
    if is_erlang and shape == 1:
        return _with_variance(stay.mean, 1, Likeness.EXACT)
    if not shaped:
        return _with_variance(stay.mean, 1, Likeness.MEAN)
    if step:
        return _in_steps(stay, step)
    if shape > MOST_PHASES_A_STAGE:
        return _with_variance(stay.mean, MOST_PHASES_A_STAGE, Likeness.ROUGH)
    if is_erlang:
        return _with_variance(stay.mean, shape, Likeness.EXACT)

    simple = _with_variance(stay.mean, shape, Likeness.VARIANCE)
    if _is_close(simple, stay):
        return simple._replace(likeness=Likeness.CLOSE)
    if not skew:
        return simple
    fitted = _fitted(stay)
    return fitted if _is_close(fitted, stay) else fitted._replace(likeness=Likeness.ROUGH)


def _with_variance(mean: float, shape: float, likeness: Likeness) -> Chain:
    """With the variance mean² / shape."""
    if shape < 1:
        # A quick and a slow phase side by side, which share the mean equally.
        quick = (1 + math.sqrt((1 - shape) / (1 + shape))) / 2
        entry = np.array([quick, 1 - quick])
        return Chain(entry, np.diag(-2 * entry / mean), likeness)
    # An Erlang chain, whose first phase some skip if the shape is not whole (Tijms's mixture).
    length = math.ceil(shape - 1e-9)
    root = math.sqrt(max(length * (1 + (1 - length) / shape), 0))
    skipping = max(length / shape - root, 0) / (1 + 1 / shape)
    entry = np.zeros(length)
    entry[0] = 1 - skipping
    entry[1:2] = skipping
    return Chain(entry, _in_series(np.full(length, (length - skipping) / mean)), likeness)


def _in_series(rates: np.ndarray) -> np.ndarray:
    return np.diag(rates[:-1], k=1) - np.diag(rates)


def _in_steps(stay: Stay, step: float) -> Chain:
    """With the variance of the stay in whole steps, as far as phases of a step or more allow."""
    steps = stay.mean / step
    # A phase of whole steps varies less than an exponential one, and rounding a stay to steps
    # adds a sixth of a squared step to its variance.
    shape = 1 / (1 / min(stay.gamma_shape, MOST_PHASES_A_STAGE) + 1 / steps + 1 / (6 * steps**2))
    if steps < 2:  # no room for a second phase, or for a quick one
        return _with_variance(stay.mean, 1, Likeness.MEAN)
    if shape > math.floor(steps) or stay.gamma_shape > MOST_PHASES_A_STAGE:
        return _with_variance(stay.mean, min(shape, math.floor(steps)), Likeness.ROUGH)
    return _with_variance(stay.mean, shape, Likeness.VARIANCE)


def _is_close(chain: Chain, stay: Stay) -> bool:
    """A chain's transform is entry · (s − rates)⁻¹ · the rates of leaving the chain."""
    rates = chain.rates * stay.mean
    resolvents = np.linalg.inv(_GROWTH_RATES[:, None, None] * np.eye(len(rates)) - rates)
    transform = chain.entry @ resolvents @ -rates.sum(axis=1)
    wanted = _transform(stay.distribution, stay.gamma_shape)
    return bool(np.abs(transform - wanted).max() <= _CLOSE)


def _transform(distribution: str, shape: float) -> np.ndarray:
    """Of a stay with the mean 1 and the variance 1 / shape."""
    if distribution != "lognormal":
        return (1 + _GROWTH_RATES / shape) ** -shape
    log_variance = math.log1p(1 / shape)
    scores, weights = special.roots_hermitenorm(100)
    stays = np.exp(math.sqrt(log_variance) * scores - log_variance / 2)
    return np.exp(-np.outer(_GROWTH_RATES, stays)) @ weights / weights.sum()


def _fitted(stay: Stay) -> Chain:
    """Phases in series, each with a rate of its own, that people may enter anywhere."""
    # Similar stays share their rates, which are costly to find. The entry follows every change.
    rates = _fitted_rates(stay.distribution, float(f"{stay.gamma_shape:.3g}"))
    entry, _ = _best_entry(rates, _transform(stay.distribution, stay.gamma_shape))
    entry = entry / entry.sum()
    mean = entry @ _means_by_entry(rates)
    return Chain(entry, _in_series(rates * mean / stay.mean), Likeness.CLOSE)


@lru_cache(maxsize=1000)
def _fitted_rates(distribution: str, shape: float) -> np.ndarray:
    """Of the shortest series that is close, or else nearly as good as the longest allowed."""
    wanted = _transform(distribution, shape)

    def gaps(log_rates: np.ndarray) -> np.ndarray:
        return _best_entry(np.exp(np.sort(log_rates)), wanted)[1]

    bounds = np.log([_SLOWEST_RATE, _QUICKEST_RATE])
    fewest = max(2, math.ceil(shape))
    tried = []
    for length in range(fewest, fewest + _MOST_EXTRA_PHASES + 1):
        # The slow phases, which make the tail, come first.
        guess = np.geomspace(min(shape, length) / 2, min(2 * length, _QUICKEST_RATE - 1), length)
        fit = optimize.least_squares(gaps, np.log(guess), bounds=bounds, max_nfev=40)
        rates = np.exp(np.sort(fit.x))
        gap = np.abs(fit.fun).max()
        if gap <= 0.75 * _CLOSE:  # with a margin for the similar stays
            return rates
        tried.append((gap, rates))
    least_gap = min(gap for gap, _ in tried)
    return next(rates for gap, rates in tried if gap <= least_gap + _CLOSE)


def _best_entry(rates: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Shares that add up to 1 and give the mean 1, and the gaps that they leave."""
    of_each_phase = rates / (rates + _GROWTH_RATES[:, None])
    transforms_by_entry = np.cumprod(of_each_phase[:, ::-1], axis=1)[:, ::-1]
    constraints = _BINDING * np.array([np.ones(len(rates)), _means_by_entry(rates)])
    system = np.vstack([transforms_by_entry, constraints])
    target = np.concatenate([wanted, [_BINDING, _BINDING]])
    entry, _ = optimize.nnls(system, target, maxiter=100 * len(rates))
    return entry, system @ entry - target


def _means_by_entry(rates: np.ndarray) -> np.ndarray:
    return np.cumsum(1 / rates[::-1])[::-1]
