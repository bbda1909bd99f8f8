"""How well the data pin down a fitted Gompertz curve and the numbers read off it.

With J the Jacobian of the fitted values, a change in the counts moves the parameters by
A = (JᵀJ)⁻¹Jᵀ times as much. Independent shocks of sizes σ then give them the covariance F Fᵀ, where
F = A diag(σ). By the delta method, a quantity with the gradient d has the standard error |dᵀF|.
Gradients are by the parameters of `least_squares`: ln value, growth and rate.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from aggregate.estimate import Estimate
from aggregate.growth.curve import Gompertz, capped_exp
from aggregate.growth.least_squares import (
    PARAMETER_COUNT,
    by_parameter,
    curve_jacobian,
    curve_values,
    log_jacobian,
)

UNKNOWN = Estimate(math.nan, math.nan, math.nan)
# K counts as identified once its 95% interval stays within these factors of it. Before the peak,
# a few low days pass for a bend all too easily, so far more is asked.
_WITHIN_AFTER_PEAK = 2.0
_WITHIN_BEFORE_PEAK = 1.1
_IDENTIFYING_LEVEL = 0.95
_RATE_GRADIENT = by_parameter(rate=1)


@dataclass(frozen=True)
class Uncertainty:
    """The covariance of a curve's parameters, as a factor F of F Fᵀ so that it stays positive."""

    factor: np.ndarray  # Axes: parameter, day.
    degrees_of_freedom: int

    def error(self, gradient: np.ndarray) -> np.ndarray:
        """The standard error of a quantity with this gradient (or a row each): the delta method."""
        # This is the norm, without squares that could overflow.
        return np.hypot.reduce(gradient @ self.factor, axis=-1)

    def margin(self, gradient: np.ndarray, level: float) -> np.ndarray:
        """Half the width of its interval."""
        return stdtrit(self.degrees_of_freedom, (1 + level) / 2) * self.error(gradient)


def uncertainties(
    curve: Gompertz,
    t: np.ndarray,
    counts: np.ndarray,
    *,
    daily: bool,
    spans: np.ndarray | None = None,
) -> dict[str, Uncertainty]:
    """The `plain` and the `robust` uncertainty of a least-squares fit.

    The plain one takes errors to be independent and of one size, as textbooks do. The robust one
    is a sandwich estimate: each day's error has its own size and, unless the fit is to daily
    counts, stays in all later values.
    """
    freedom = len(t) - PARAMETER_COUNT
    residuals = counts - curve_values(curve, t, daily=daily, spans=spans)
    # Rounding leaves some doubt even where a curve passes through every count.
    rounding = 1e-12 * counts.max()
    jacobian = curve_jacobian(curve, t, daily=daily, spans=spans)
    influence = _influence(jacobian)
    plain = influence * max(math.sqrt(residuals @ residuals / freedom), rounding)

    inflation: np.ndarray | float = math.sqrt(len(t) / freedom)
    if daily:
        shocks = residuals
        if spans is not None:
            # Among few periods, each draws the curve towards itself, which hides its error (HC3).
            leverage = (jacobian * influence.T).sum(axis=1)
            inflation = 1 / np.maximum(1 - leverage, 1e-3)
    else:
        shocks = np.diff(residuals, prepend=residuals[0])
        # The first value carries the errors of the counts before it, like those seen since.
        counted_since = np.abs(np.diff(counts)).sum()
        before_over_since = min(1, abs(counts[0]) / max(counted_since, rounding))
        shocks[0] = math.sqrt(shocks @ shocks * before_over_since)
        # A shock moves its own day's value and all later ones, so their influences add up.
        influence = np.cumsum(influence[:, ::-1], axis=1)[:, ::-1]
    robust = influence * np.maximum(np.abs(shocks), rounding) * inflation
    return {"plain": Uncertainty(plain, freedom), "robust": Uncertainty(robust, freedom)}


def _influence(jacobian: np.ndarray) -> np.ndarray:
    """How far each parameter (rows) moves with each count (columns).

    A pseudo-inverse would give no error at all to a direction that the data can't see. This gives
    it a huge one.
    """
    # Columns of one size keep the decomposition accurate.
    scales = np.maximum(np.abs(jacobian).max(axis=0), 1e-100)
    left, singular_values, right = np.linalg.svd(jacobian / scales, full_matrices=False)
    return (right.T / np.maximum(singular_values, 1e-16)) @ left.T / scales[:, None]


def levels_off(curve: Gompertz, uncertainty: Uncertainty, *, last_day: float) -> bool:
    """Whether the data show, at 95%, that r is not zero and about where K lies."""
    if not 0 < curve.final_size < math.inf:
        return False
    if uncertainty.margin(_RATE_GRADIENT, _IDENTIFYING_LEVEL) >= abs(curve.rate):
        return False
    within = _WITHIN_AFTER_PEAK
    if curve.growth > 0:
        peak_margin = uncertainty.margin(_day_gradient(curve, curve.peak_day), _IDENTIFYING_LEVEL)
        surely_past_peak = curve.peak_day + peak_margin < last_day
        if not surely_past_peak:
            within = _WITHIN_BEFORE_PEAK
    log_size_margin = uncertainty.margin(_log_size_gradient(curve), _IDENTIFYING_LEVEL)
    return bool(log_size_margin < math.log(within))


def estimates(
    curve: Gompertz, uncertainty: Uncertainty, *, level: float, identified: bool
) -> dict[str, Estimate]:
    """K, N0, r, c, t_peak and t_90. Those that rest on K are unknown unless it is `identified`."""

    def around(value: float, gradient: np.ndarray) -> Estimate:
        margin = float(uncertainty.margin(gradient, level))
        return Estimate(value, low=value - margin, high=value + margin)

    def around_logarithm(value: float, log_gradient: np.ndarray) -> Estimate:
        # For numbers that may be uncertain by orders of magnitude, but never change sign.
        factor = float(capped_exp(uncertainty.margin(log_gradient, level)))
        low, high = sorted([value / factor, value * factor])  # The value may be negative.
        return Estimate(value, low, high)

    growth = curve.growth
    rate = curve.rate
    found = dict.fromkeys(["K", "N0", "r", "c", "t_peak", "t_90"], UNKNOWN)
    found["N0"] = around_logarithm(curve.initial, log_jacobian(curve, np.zeros(1))[0])
    found["r"] = around(rate, _RATE_GRADIENT)
    if not identified:
        return found
    found["K"] = around(curve.final_size, curve.final_size * _log_size_gradient(curve))
    if growth == 0:
        return found
    # ln c = ln growth − ln rate + rate · day
    log_c_gradient = by_parameter(growth=1 / growth, rate=curve.day - 1 / rate)
    found["c"] = around_logarithm(curve.displacement, log_c_gradient)
    if growth > 0:
        for name, day in (("t_peak", curve.peak_day), ("t_90", curve.day_90)):
            found[name] = around(day, _day_gradient(curve, day))
    return found


def _log_size_gradient(curve: Gompertz) -> np.ndarray:
    """Of ln K = ln value + growth/rate."""
    by_rate = -curve.growth / curve.rate / curve.rate
    return by_parameter(log_value=1, growth=1 / curve.rate, rate=by_rate)


def _day_gradient(curve: Gompertz, day: float) -> np.ndarray:
    """Of the day on which ln(K/N) has a given size: curve.day + ln(growth/(rate · size))/rate."""
    by_rate = -(1 / curve.rate + day - curve.day) / curve.rate
    return by_parameter(growth=1 / curve.growth / curve.rate, rate=by_rate)
