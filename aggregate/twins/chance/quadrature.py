"""A few weighted values that stand for a positive random variable of mean 1.

The variable V is known by ψ(s) = 1 − E[exp(−s·V)]. An epidemic's outcomes rise with the size of its
start much as 1 − exp(−s·V) does, so a rule that gets ψ right also gets their means right.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from aggregate.twins.parts.gauss import gauss_rule

# A gamma distribution of at least the first shape is as good as one point; of the second, it fits.
_ONE_POINT, _GAMMA_FITS = 25.0, 4.0
_LEAST_SHAPE = 1e-12
_GAUSS_POINTS = 4
# The spacing of the values in ln V.
_FINE, _USUAL = 0.8, 1.25
_MOST_POINTS = 30
_NEGLIGIBLE = 0.002


class Rule(NamedTuple):
    values: np.ndarray
    weights: np.ndarray
    mean_log: float  # E[ln V]


def quadrature_rule(arguments: np.ndarray, psi: np.ndarray) -> Rule:
    """From ψ at arguments s that include 1, and span the reciprocals of all likely values."""
    shape = gamma_shape(psi[np.abs(np.log(arguments)).argmin()])
    if shape >= _ONE_POINT:
        return Rule(values=np.ones(1), weights=np.ones(1), mean_log=0.0)
    if shape >= _GAMMA_FITS:
        roots, weights = special.roots_genlaguerre(_GAUSS_POINTS, shape - 1)
        mean_log = float(special.digamma(shape) - np.log(shape))
        return Rule(values=roots / shape, weights=weights / weights.sum(), mean_log=mean_log)
    spacing = _FINE if shape > 1.5 else _USUAL
    while len((rule := _on_lattice(arguments, psi, spacing)).values) > _MOST_POINTS:
        spacing *= 1.5
    return rule


def gamma_rule(arguments: np.ndarray, *, psi_at_one: float) -> Rule:
    """As if V had a gamma distribution, which it has for SIR."""
    shape = max(gamma_shape(psi_at_one), _LEAST_SHAPE)
    return quadrature_rule(arguments, 1 - (1 + arguments / shape) ** -shape)


def thinned(rule: Rule, points: int) -> Rule:
    """With at most so many values. A slow start's effect is a delay, so the rule is for ln V."""
    if len(rule.values) <= points:
        return rule
    logs, weights = gauss_rule(np.log(rule.values), rule.weights, points)
    return Rule(np.exp(logs), weights, rule.mean_log)


def gamma_shape(psi_at_one: float, highest: float = _ONE_POINT) -> float:
    """That of the gamma distribution with the same ψ(1) = 1 − (1 + 1/k)^(−k)."""

    def surplus(shape: float) -> float:
        return 1 - (1 + 1 / shape) ** -shape - psi_at_one

    if surplus(highest) <= 0:
        return highest
    return optimize.brentq(surplus, _LEAST_SHAPE, highest) if surplus(_LEAST_SHAPE) < 0 else 0.0


def _on_lattice(arguments: np.ndarray, psi: np.ndarray, spacing: float) -> Rule:
    """Values evenly spaced in ln V, with the weights that come closest to ψ in relative terms."""
    lowest, highest = -np.log(arguments.max()), -np.log(arguments.min())
    logs = spacing * np.arange(np.ceil(lowest / spacing), np.floor(highest / spacing))
    values = np.exp(logs)
    kernel = -np.expm1(-np.outer(arguments, values)) / psi[:, None]
    add_up_to_one = np.ones(len(values))
    system = np.vstack([kernel, add_up_to_one])
    weights, _ = optimize.nnls(system, np.ones(len(system)), maxiter=100 * len(values))
    weights /= weights.sum()
    mean_log = float(weights @ logs)

    # A value is needed if it is likely, or if it holds much of the mean.
    needed = weights * np.maximum(values, 1) >= _NEGLIGIBLE
    weights = weights[needed] / weights[needed].sum()
    return Rule(values[needed] / (weights @ values[needed]), weights, mean_log)
