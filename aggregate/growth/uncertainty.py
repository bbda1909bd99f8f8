"""How well the data pin down a fitted Gompertz curve and the numbers read off it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from aggregate.estimate import Estimate
from aggregate.growth.curve import Gompertz, capped_exp
from aggregate.growth.least_squares import (
    PARAMETER_COUNT,
    log_sensitivity,
    predict,
    sensitivity,
)

UNKNOWN = Estimate(math.nan, math.nan, math.nan)
# K counts as identified once its 95% interval stays within these factors of it. Before the peak,
# a few low days pass for a bend all too easily, so far more is asked.
_WITHIN_AFTER_PEAK, _WITHIN_BEFORE_PEAK = 2.0, 1.1


@dataclass(frozen=True)
class Uncertainty:
    """The covariance of a curve's parameters, as a factor F of F Fᵀ so that it stays positive."""

    factor: np.ndarray
    degrees_of_freedom: int

    def error(self, gradient: np.ndarray) -> np.ndarray:
        """The standard error of a quantity with this gradient (or a row each): the delta method."""
        return np.hypot.reduce(gradient @ self.factor, axis=-1)

    def margin(self, gradient: np.ndarray, level: float) -> np.ndarray:
        """Half the width of its interval."""
        return stdtrit(self.degrees_of_freedom, (1 + level) / 2) * self.error(gradient)


def uncertainties(
    curve: Gompertz, t: np.ndarray, counts: np.ndarray, *, daily: bool
) -> dict[str, Uncertainty]:
    """The `plain` and the `robust` uncertainty of a least-squares fit.

    The plain one takes errors to be independent and of one size, as textbooks do. The robust one
    is a sandwich estimate: each day's error has its own size and, unless the fit is to daily
    counts, stays in all later values.
    """
    freedom = len(t) - PARAMETER_COUNT
    residuals = counts - predict(curve, t, daily=daily)
    # Rounding leaves some doubt even where a curve passes through every count.
    rounding = 1e-12 * counts.max()
    influence = _influence(sensitivity(curve, t, daily=daily))
    plain = influence * max(math.sqrt(residuals @ residuals / freedom), rounding)

    if daily:
        shocks = residuals
    else:
        shocks = np.diff(residuals, prepend=residuals[0])
        # The first value carries the errors of the counts before it, like those seen since.
        moved = np.abs(np.diff(counts)).sum()
        shocks[0] = math.sqrt(shocks @ shocks * min(1, abs(counts[0]) / max(moved, rounding)))
        influence = np.cumsum(influence[:, ::-1], axis=1)[:, ::-1]
    robust = influence * np.maximum(np.abs(shocks), rounding) * math.sqrt(len(t) / freedom)
    return {"plain": Uncertainty(plain, freedom), "robust": Uncertainty(robust, freedom)}


def _influence(jacobian: np.ndarray) -> np.ndarray:
    """How far each parameter (rows) moves with each count (columns).

    A pseudo-inverse would give no error at all to a direction that the data can't see. This gives
    it a huge one.
    """
    scales = np.maximum(np.abs(jacobian).max(axis=0), 1e-100)
    left, strengths, right = np.linalg.svd(jacobian / scales, full_matrices=False)
    return (right.T / np.maximum(strengths, 1e-16)) @ left.T / scales[:, None]


def levels_off(curve: Gompertz, uncertainty: Uncertainty, *, last_day: float) -> bool:
    """Whether the data show, at 95%, that r is not zero and about where K lies."""
    if not 0 < curve.final_size < math.inf:
        return False
    if uncertainty.margin(np.array([0, 0, 1.0]), 0.95) >= abs(curve.rate):
        return False
    within = _WITHIN_AFTER_PEAK
    if curve.growth > 0:
        latest_peak = curve.peak_day + uncertainty.margin(
            _day_gradient(curve, curve.peak_day), 0.95
        )
        within = _WITHIN_AFTER_PEAK if latest_peak < last_day else _WITHIN_BEFORE_PEAK
    return bool(uncertainty.margin(_log_size_gradient(curve), 0.95) < math.log(within))


def estimates(
    curve: Gompertz, uncertainty: Uncertainty, *, level: float, identified: bool
) -> dict[str, Estimate]:
    """K, N0, r, c, t_peak and t_90. Those that rest on K are unknown unless it is `identified`."""

    def around(value: float, gradient: np.ndarray) -> Estimate:
        margin = float(uncertainty.margin(gradient, level))
        return Estimate(value, value - margin, value + margin)

    def around_logarithm(value: float, log_gradient: np.ndarray) -> Estimate:
        # For numbers that may be uncertain by orders of magnitude, but never change sign.
        factor = float(capped_exp(uncertainty.margin(log_gradient, level)))
        return Estimate(value, *sorted([value / factor, value * factor]))

    growth, rate = curve.growth, curve.rate
    found = dict.fromkeys(["K", "N0", "r", "c", "t_peak", "t_90"], UNKNOWN)
    found["N0"] = around_logarithm(curve.initial, log_sensitivity(curve, np.zeros(1))[0])
    found["r"] = around(rate, np.array([0, 0, 1.0]))
    if not identified:
        return found
    found["K"] = around(curve.final_size, curve.final_size * _log_size_gradient(curve))
    if growth == 0:
        return found
    found["c"] = around_logarithm(
        curve.displacement, np.array([0, 1 / growth, curve.day - 1 / rate])
    )
    if growth > 0:
        for name, day in (("t_peak", curve.peak_day), ("t_90", curve.day_90)):
            found[name] = around(day, _day_gradient(curve, day))
    return found


def _log_size_gradient(curve: Gompertz) -> np.ndarray:
    return np.array([1, 1 / curve.rate, -curve.growth / curve.rate / curve.rate])


def _day_gradient(curve: Gompertz, day: float) -> np.ndarray:
    """For the day on which the curve reaches a given share of K."""
    by_rate = -(1 / curve.rate + day - curve.day) / curve.rate
    return np.array([0, 1 / curve.growth / curve.rate, by_rate])
