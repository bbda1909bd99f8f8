"""The default forecast: a Gompertz curve through the last value that follows recent days.

On a Gompertz curve the relative growth ln(N(t)/N(t−1)) fades as g e^(−rt), with t = 0 today. For
totals, g and r come from a quasi-Poisson regression of the daily counts n, with weights w that
discount older days:

    E[n(t)] = g e^(−rt) x(t)          x(t) = logarithmic mean of N(t−1) and N(t) × weekday factor

For a given r the best g is Σ w n / Σ w x e^(−rt). Then, with φ the dispersion and a normal prior,
r minimises

    (r − prior mean)² / (2 · prior sd²) − Σ w n (ln g − rt) / φ

Arrays go by day, the oldest first, unless a comment says otherwise.
"""

import math

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import exprel

from aggregate.growth.curve import capped_exp, faded_time
from aggregate.growth.forecasting.history import History
from aggregate.growth.forecasting.settings import CountTrend, LevelTrend
from aggregate.reported.days import WEEK
from aggregate.smoothing import recency_weights

RECENT_DAYS = 4 * WEEK
_WEEKS_OF_RHYTHM = 6
_LEVEL_HALF_LIVES = (0.5, 2, 6, 18)
_ROUNDS = 6
_RATE_BOUNDS = (-0.1, 1.0)
_RELATIVE_NOISE_BOUNDS = (0.02, 3)
_FASTEST_GROWTH = 0.5
# Below 1, so that no weekday's factor is zero.
_MOST_TRUST_IN_RHYTHM = 0.98


def follow_counts(history: History, days: int, settings: CountTrend) -> np.ndarray:
    """The totals on each of the next days."""
    counts = history.changes[-RECENT_DAYS:]
    if not counts.any():
        return np.full(days, history.values[-1])
    t = np.arange(1 - len(counts), 1)
    ahead = np.arange(1, days + 1)
    rhythm = weekday_factors(history.changes)
    # A day's count is its relative growth times this.
    exposure = _logarithmic_mean(history.values[-len(counts) - 1 :]) * rhythm[t % WEEK]
    prior_rate = settings.base_rate + settings.rate_by_growth * math.sqrt(recent_growth(history))

    def growth_at(rate: float, weights: np.ndarray) -> float:
        return (weights @ counts) / (weights @ (exposure * np.exp(-rate * t)))

    def best_rate(weights: np.ndarray, dispersion: float) -> float:
        def misfit(rate: float) -> float:
            log_likelihood = (weights * counts) @ (math.log(growth_at(rate, weights)) - rate * t)
            penalty = ((rate - prior_rate) / settings.rate_doubt) ** 2 / 2
            return penalty - log_likelihood / dispersion

        return minimize_scalar(misfit, bounds=_RATE_BOUNDS, options={"xatol": 1e-6}).x

    # The noise sets how far back to look, and can only be measured around a fit: so refit.
    rate = prior_rate
    noise_weights = recency_weights(len(counts), WEEK)
    weights = noise_weights
    for _ in range(_ROUNDS):
        fitted = growth_at(rate, weights) * exposure * np.exp(-rate * t)
        weighted_total = noise_weights @ fitted
        dispersion = max(noise_weights @ (counts - fitted) ** 2 / weighted_total, history.unit)
        relative_noise = math.sqrt(dispersion * weighted_total / (noise_weights @ fitted**2))
        half_life = settings.half_life * np.clip(relative_noise, *_RELATIVE_NOISE_BOUNDS) ** 0.5
        weights = recency_weights(len(counts), half_life)
        rate = best_rate(weights, dispersion)

    # Growth that fades goes on fading, but growth that quickens can't do so for long.
    elapsed = ahead if rate > 0 else faded_time(ahead, settings.easing_rate)
    growths = growth_at(rate, weights) * np.exp(-rate * elapsed) * rhythm[ahead % WEEK]
    return history.values[-1] * capped_exp(np.cumsum(growths))


def follow_level(history: History, days: int, settings: LevelTrend) -> np.ndarray:
    """The level on each of the next days. It may turn, so r is set and only growth is estimated."""
    growths = level_growths(history)
    # Candidate forecasts of the next day's growth. Axes of `means`: candidate, day.
    remembered = [_running_mean(growths, half_life) for half_life in _LEVEL_HALF_LIVES]
    no_growth = np.zeros(len(growths))
    means = np.array([*remembered, no_growth])
    errors = growths[1:] - means[:, :-1]
    misses = errors**2 @ recency_weights(len(growths) - 1, WEEK) + 1e-12  # Never zero: it divides.
    growth = np.average(means[:, -1], weights=(misses.min() / misses) ** settings.selectivity)
    rate = settings.rising_rate if growth > 0 else settings.falling_rate
    return history.values[-1] * capped_exp(growth * faded_time(np.arange(1, days + 1), rate))


def _running_mean(values: np.ndarray, half_life: float) -> np.ndarray:
    """For each day, the mean of the values up to it, with older ones discounted."""
    weights = recency_weights(len(values), half_life)
    return np.cumsum(weights * values) / np.cumsum(weights)


def level_growths(history: History) -> np.ndarray:
    """ln(N(t)/N(t−1)) on recent days. One unit is added, as a level may be zero."""
    return np.diff(np.log(history.values[-RECENT_DAYS - 1 :] + history.unit))


def recent_growth(history: History) -> float:
    """The size of the relative change a day over the last week."""
    week = history.values[-WEEK - 1 :] + history.unit
    return min(abs(math.log(week[-1] / week[0])) / (len(week) - 1), _FASTEST_GROWTH)


def weekday_factors(counts: np.ndarray) -> np.ndarray:
    """How much each weekday reports, over an average day. The last day's weekday comes first.

    The pattern is shrunk towards none by as much as noise could explain it (James–Stein).
    """
    weeks = min((len(counts) - WEEK + 1) // WEEK, _WEEKS_OF_RHYTHM)
    if weeks < 2:
        return np.ones(WEEK)
    half = WEEK // 2
    # Each count beside the mean of the week around it. Axes: week, weekday.
    usual = np.convolve(counts, np.ones(WEEK) / WEEK, "valid")[-weeks * WEEK :].reshape(weeks, WEEK)
    seen = counts[:-half][-weeks * WEEK :].reshape(weeks, WEEK)
    ratios = np.divide(seen, usual, out=np.ones_like(usual), where=usual > 0)
    factors = ratios.mean(axis=0)
    if factors.var() < 1e-12:
        return np.ones(WEEK)
    noise = ratios.var(axis=0, ddof=1).mean() / weeks
    trust = np.clip(1 - noise / factors.var(ddof=1), 0, _MOST_TRUST_IN_RHYTHM)
    shrunk = 1 + trust * (factors / factors.mean() - 1)
    # The last column is the weekday `half` days before the last day, so column half − 1 is the
    # last day's own.
    return np.roll(shrunk, -(half - 1))


def _logarithmic_mean(totals: np.ndarray) -> np.ndarray:
    """(N(t) − N(t−1)) / ln(N(t)/N(t−1)), which is N(t) itself where nothing changes."""
    return totals[:-1] * exprel(np.diff(np.log(totals)))
