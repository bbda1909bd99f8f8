"""The Gompertz curve nearest to some counts, found without starting values.

The parameters are always (ln value, growth, rate) of a `Gompertz` held at a day inside the data.
With u the days since that day and F(u) = (1 − e^(−rate · u))/rate,

    ln N = ln value + growth · F(u)          ln N′ = ln N + ln growth − rate · u

So ln N is linear in all but the rate, which makes the search short and safe.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import leastsq

from aggregate.growth.curve import Gompertz, capped_exp, faded_time, faded_time_slope

# The places along every axis of parameters.
LOG_VALUE, GROWTH, RATE = range(3)
PARAMETER_COUNT = 3
# Trial rates, in units of one over the length of the window.
_TRIAL_RATES = np.concatenate([-np.geomspace(8, 0.25, 6), [0], np.geomspace(0.25, 256, 21)])
# Added to weights, so that they can't all be zero.
_LEAST_WEIGHT = 1e-12
_LEAST_DAILY_GROWTH = 1e-6
_LEAST_LOG_VALUE = -100


def by_parameter(*, log_value: float = 0.0, growth: float = 0.0, rate: float = 0.0) -> np.ndarray:
    """A vector with a number for each parameter, such as a gradient."""
    vector = np.empty(PARAMETER_COUNT)
    vector[LOG_VALUE] = log_value
    vector[GROWTH] = growth
    vector[RATE] = rate
    return vector


def nearest_curve(
    t: np.ndarray, counts: np.ndarray, *, daily: bool = False, spans: np.ndarray | None = None
) -> Gompertz:
    """Least squares of `curve_values`. Two counts or more must be above zero."""
    # Whatever the unit of the counts, the solver sees numbers near one.
    scale = counts.max()
    shares = counts / scale
    if spans is None:
        guess = _first_guess(t, shares, daily=daily)
    else:
        guess = _first_guess(t - spans / 2, shares / spans, daily=True)

    def curve_of(parameters: np.ndarray) -> Gompertz:
        return Gompertz(
            day=guess.day,
            value=float(capped_exp(parameters[LOG_VALUE])),
            growth=float(parameters[GROWTH]),
            rate=float(parameters[RATE]),
        )

    with np.errstate(all="ignore"):  # The solver backs away from steps that overflow.
        best, *_ = leastsq(
            lambda parameters: (
                curve_values(curve_of(parameters), t, daily=daily, spans=spans) - shares
            ),
            by_parameter(log_value=math.log(guess.value), growth=guess.growth, rate=guess.rate),
            Dfun=lambda parameters: curve_jacobian(
                curve_of(parameters), t, daily=daily, spans=spans
            ),
            full_output=True,  # Without it, running out of steps raises a warning.
            ftol=1e-12,
            xtol=1e-12,
            maxfev=150,
        )
    curve = curve_of(best)
    return replace(curve, value=curve.value * float(scale))


def curve_values(
    curve: Gompertz, t: np.ndarray, *, daily: bool, spans: np.ndarray | None = None
) -> np.ndarray:
    """N(t), or N′(t) if `daily`; or with `spans`, the rise of N over so many days up to t."""
    if spans is not None:
        return curve(t) - curve(t - spans)
    return curve.daily(t) if daily else curve(t)


def curve_jacobian(
    curve: Gompertz, t: np.ndarray, *, daily: bool = False, spans: np.ndarray | None = None
) -> np.ndarray:
    """Derivatives of `curve_values`. Axes: day, parameter."""
    if spans is not None:
        return curve_jacobian(curve, t) - curve_jacobian(curve, t - spans)
    of_logarithm = log_jacobian(curve, t)
    if not daily:
        return curve(t)[:, None] * of_logarithm
    # The product rule on N′ = growth · e^(−rate · u) · N, with no division by a growth of zero.
    elapsed = t - curve.day
    of_logarithm[:, RATE] -= elapsed
    of_daily = curve.daily(t)[:, None] * of_logarithm
    of_daily[:, GROWTH] += capped_exp(-curve.rate * elapsed) * curve(t)
    return of_daily


def log_jacobian(curve: Gompertz, t: np.ndarray) -> np.ndarray:
    """Derivatives of ln N. Axes: day, parameter."""
    elapsed = t - curve.day
    derivatives = np.empty((len(t), PARAMETER_COUNT))
    derivatives[:, LOG_VALUE] = 1
    derivatives[:, GROWTH] = faded_time(elapsed, curve.rate)
    derivatives[:, RATE] = curve.growth * faded_time_slope(elapsed, curve.rate)
    return derivatives


def _first_guess(t: np.ndarray, shares: np.ndarray, *, daily: bool) -> Gompertz:
    """For each trial rate, a straight line through the logarithms; then the best of those.

    The line is ln N = intercept + growth · F(u). For daily counts it is
    ln N′ + rate · u = intercept + growth · F(u), and the intercept includes ln growth.
    Arrays of two axes go by trial rate, then by day.
    """
    # The curve is held at the middle of the action, where the data say most about it.
    change = shares if daily else np.abs(np.diff(shares, prepend=shares[0]))
    day = float(np.average(t, weights=np.maximum(change, 0) + _LEAST_WEIGHT))
    elapsed = t - day
    rates = _TRIAL_RATES[:, None] / np.ptp(t)

    # Errors of logarithms, weighted by the squared count, approximate errors of counts.
    positive = shares > 0
    weights = np.where(positive, shares**2 + _LEAST_WEIGHT, 0)
    weights /= weights.sum()

    fading = rates * elapsed if daily else np.zeros_like(rates)
    logs = np.log(np.where(positive, shares, 1)) + fading
    faded = faded_time(elapsed, rates)
    centred = faded - (faded @ weights)[:, None]
    variances = np.maximum(centred**2 @ weights, 1e-300)
    growths = (centred * logs) @ weights / variances
    if daily:  # Only a rising curve has daily counts above zero.
        growths = np.maximum(growths, _LEAST_DAILY_GROWTH)
    intercepts = (logs - growths[:, None] * faded) @ weights

    fitted = capped_exp(intercepts[:, None] + growths[:, None] * faded - fading)
    best = np.argmin(((fitted - shares) ** 2).sum(axis=1))
    value = capped_exp(max(intercepts[best], _LEAST_LOG_VALUE))
    if daily:
        value = value / growths[best]
    return Gompertz(day=day, value=float(value), growth=growths[best], rate=rates[best, 0])
