"""The Gompertz curve nearest to some counts, found without starting values.

The parameters are always (ln value, growth, rate) of a `Gompertz` held at a day inside the data.
In those terms ln N is linear in all but the rate, which makes the search short and safe.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import leastsq

from aggregate.growth.curve import Gompertz, capped_exp, faded_time, faded_time_slope

PARAMETER_COUNT = 3
# Trial rates, in units of one over the length of the window.
_TRIAL_RATES = np.concatenate([-np.geomspace(8, 0.25, 6), [0], np.geomspace(0.25, 256, 21)])


def nearest_curve(t: np.ndarray, counts: np.ndarray, *, daily: bool = False) -> Gompertz:
    """Least squares of N(t), or of N′(t) if `daily`. Two counts or more must be above zero."""
    # Whatever the unit of the counts, the solver sees numbers near one.
    scale = counts.max()
    shares = counts / scale
    guess = _first_guess(t, shares, daily=daily)

    def curve_of(parameters: np.ndarray) -> Gompertz:
        log_value, growth, rate = map(float, parameters)
        return Gompertz(day=guess.day, value=float(capped_exp(log_value)), growth=growth, rate=rate)

    with np.errstate(all="ignore"):  # The solver backs away from steps that overflow.
        best, *_ = leastsq(
            lambda parameters: predict(curve_of(parameters), t, daily=daily) - shares,
            [math.log(guess.value), guess.growth, guess.rate],
            Dfun=lambda parameters: sensitivity(curve_of(parameters), t, daily=daily),
            full_output=True,
            ftol=1e-12,
            xtol=1e-12,
            maxfev=150,
        )
    curve = curve_of(best)
    return replace(curve, value=curve.value * float(scale))


def predict(curve: Gompertz, t: np.ndarray, *, daily: bool) -> np.ndarray:
    return curve.daily(t) if daily else curve(t)


def sensitivity(curve: Gompertz, t: np.ndarray, *, daily: bool = False) -> np.ndarray:
    """Derivatives of `predict` by the parameters, a row a day."""
    elapsed = t - curve.day
    of_total = log_sensitivity(curve, t)
    if not daily:
        return curve(t)[:, None] * of_total
    of_total[:, 2] -= elapsed
    of_daily = curve.daily(t)[:, None] * of_total
    of_daily[:, 1] += capped_exp(-curve.rate * elapsed) * curve(t)
    return of_daily


def log_sensitivity(curve: Gompertz, t: np.ndarray) -> np.ndarray:
    """Derivatives of ln N by the parameters, a row a day."""
    elapsed = t - curve.day
    by_rate = curve.growth * faded_time_slope(elapsed, curve.rate)
    return np.column_stack([np.ones(len(t)), faded_time(elapsed, curve.rate), by_rate])


def _first_guess(t: np.ndarray, shares: np.ndarray, *, daily: bool) -> Gompertz:
    """For each trial rate, a straight line through the logarithms; then the best of those."""
    change = shares if daily else np.abs(np.diff(shares, prepend=shares[0]))
    day = float(np.average(t, weights=np.maximum(change, 0) + 1e-12))
    rates = _TRIAL_RATES[:, None] / np.ptp(t)
    elapsed = t - day
    positive = shares > 0
    # Errors of logarithms, weighted by the squared count, approximate errors of counts.
    weights = np.where(positive, shares, 0) ** 2 + 1e-12 * positive
    weights /= weights.sum()
    fading = rates * elapsed if daily else np.zeros_like(rates)
    logs = np.log(np.where(positive, shares, 1)) + fading
    faded = faded_time(elapsed, rates)
    centred = faded - (faded @ weights)[:, None]
    spread = np.maximum(centred**2 @ weights, 1e-300)
    growths = (centred * logs) @ weights / spread
    if daily:  # Only a rising curve has daily counts above zero.
        growths = np.maximum(growths, 1e-6)
    intercepts = (logs - growths[:, None] * faded) @ weights
    fitted = capped_exp(intercepts[:, None] + growths[:, None] * faded - fading)
    best = np.argmin(((fitted - shares) ** 2).sum(axis=1))
    value = capped_exp(max(intercepts[best], -100)) / (growths[best] if daily else 1)
    return Gompertz(day=day, value=float(value), growth=growths[best], rate=rates[best, 0])
