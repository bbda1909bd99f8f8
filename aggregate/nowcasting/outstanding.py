"""The reports that are still to come, and how far off such estimates have been.

Delays change in ways that no model of them foresees: holidays, backlogs, a new form. So the
estimate is made again for each recent day, from what was known then, and compared with what has
come in since. The errors beyond those of counting set the spread σ of a factor e^(σz − σ²/2), of
mean 1, on all that is outstanding. σ depends on the age of a count, and z is standard normal and
common to all. Corrections that take counts away are foreseen in the same way, and subtracted.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.special import softmax

from aggregate.nowcasting.delays import shares_reported
from aggregate.nowcasting.incidence import LogIncidence, log_incidence
from aggregate.nowcasting.triangle import Triangle
from aggregate.parameters import LARGEST_COUNT

# The complete periods before the incomplete ones that show the trend.
_EARLIER_PERIODS = 28
_PAST_NOWCASTS = 70
# Errors on neighbouring days are much alike, so it takes about this many to learn one thing.
_DAYS_AN_ERROR_LASTS = 7
_SPREADS = np.geomspace(0.02, 2, 40)
# Before any error is known, σ is lognormal with this median and this deviation of its logarithm.
_USUAL_SPREAD = 0.2
_SPREAD_LOG_SD = 0.7


@dataclass(frozen=True, eq=False)
class Outstanding:
    """For the last periods, oldest first. `shares` is by period and delay."""

    shares: np.ndarray
    shares_in: np.ndarray
    incidence: LogIncidence

    @classmethod
    def of(cls, triangle: Triangle) -> Self:
        recent = slice(-triangle.longest_delay - _EARLIER_PERIODS, None)
        shares = shares_reported(triangle)[recent]
        shares_in = shares[np.arange(len(shares)), triangle.delays_passed[recent]]
        counts = triangle.within_longest_delay[recent]
        is_known = ~np.isnan(counts)
        incidence = log_incidence(
            np.where(is_known, counts, 0.0),
            np.where(is_known, shares_in, 0.0),
            period_days=triangle.period_days,
        )
        return cls(shares, shares_in, incidence)

    def __len__(self) -> int:
        return len(self.shares)


def draw_outstanding(
    triangle: Triangle, *, window: int, draws: int, rng: np.random.Generator
) -> np.ndarray:
    """By draw and period, for the last ones. The spread is learnt on sums of `window` periods."""
    changes = triangle.changes
    added = _draw_growth(triangle.growing_by(changes.clip(min=0)), window, draws, rng)
    if (changes >= 0).all():
        return added
    withdrawn = _draw_growth(triangle.growing_by(-changes.clip(max=0)), window, draws, rng)
    return added - withdrawn


def _draw_growth(
    triangle: Triangle, window: int, draws: int, rng: np.random.Generator
) -> np.ndarray:
    """Of counts that never fall."""
    outstanding = Outstanding.of(triangle)
    log_rates = rng.multivariate_normal(*outstanding.incidence, draws, method="eigh")
    spreads = _draw_spreads(triangle, window, rng.random(draws))
    spreads = spreads[:, triangle.delays_passed[-len(outstanding) :]]
    log_factors = spreads * rng.standard_normal((draws, 1)) - spreads**2 / 2
    expected = (1 - outstanding.shares_in) * np.exp(log_rates + log_factors)
    return rng.poisson(expected.clip(max=LARGEST_COUNT))


def _draw_spreads(triangle: Triangle, window: int, uniforms: np.ndarray) -> np.ndarray:
    """σ by draw and age, from its posterior on a grid."""
    log_prior = -0.5 * (np.log(_SPREADS / _USUAL_SPREAD) / _SPREAD_LOG_SD) ** 2
    ages = triangle.longest_delay + 1
    # Estimates from less than half the record were worse for that reason alone.
    past_nowcasts = min(_PAST_NOWCASTS, len(triangle) // 2)
    log_likelihoods = np.zeros((past_nowcasts, ages, len(_SPREADS)))
    shares_to_come = np.zeros((past_nowcasts, ages))
    for n in range(past_nowcasts):
        evidence = _evidence(triangle, n + 1, window)
        known = min(ages, len(evidence.shares_to_come))
        log_likelihoods[n, :known] = evidence.log_likelihood[:known]
        shares_to_come[n, :known] = evidence.shares_to_come[:known]
    # Where hardly anything was to come, an error by a large factor is of no account.
    usual_shares = shares_to_come.sum(axis=0) / max(past_nowcasts, 1)
    weights = np.minimum(shares_to_come / np.maximum(usual_shares, 1e-12), 1)
    weights /= _DAYS_AN_ERROR_LASTS if triangle.period == "day" else 1
    log_posterior = log_prior + np.sum(weights[..., np.newaxis] * log_likelihoods, axis=0)
    running = softmax(log_posterior, axis=1).cumsum(axis=1)
    return np.column_stack([np.interp(uniforms, each, _SPREADS) for each in running])


class _Evidence(NamedTuple):
    """From one past estimate, by the age then of a window's last period."""

    log_likelihood: np.ndarray  # and by σ
    shares_to_come: np.ndarray


def _evidence(triangle: Triangle, ago: int, window: int) -> _Evidence:
    then = triangle.earlier(ago)
    past = Outstanding.of(then)
    periods = np.arange(len(then) - len(past), len(then))
    arrived = triangle.within_longest_delay[periods] - then.latest[periods]
    shares_now = past.shares[np.arange(len(past)), triangle.delays_passed[periods]]
    rates = np.where(np.isnan(arrived), 0.0, np.exp(past.incidence.mean))
    due = rates * (shares_now - past.shares_in)
    due_in_the_end = rates * (1 - past.shares_in)

    windows = _window_sums(len(past), window)[::-1]
    expected = windows @ due + 1
    errors = np.log((windows @ np.nan_to_num(arrived) + 1) / expected)
    parts = windows * due / expected[:, np.newaxis]
    of_counting = 1 / expected + np.sum((parts @ past.incidence.covariance) * parts, axis=1)
    variances = of_counting[:, np.newaxis] + _SPREADS**2
    surprises = errors[:, np.newaxis] + _SPREADS**2 / 2
    log_likelihood = -0.5 * (surprises**2 / variances + np.log(variances))
    # An estimate counts as far as its time has run.
    weights = np.minimum(windows @ due / (windows @ due_in_the_end + 1), 1)
    shares_to_come = windows @ due_in_the_end / (windows @ rates + 1)
    return _Evidence(weights[:, np.newaxis] * log_likelihood, shares_to_come)


def _window_sums(periods: int, window: int) -> np.ndarray:
    """The matrix that sums the `window` periods up to each."""
    return np.tri(periods) - np.tri(periods, k=-window)
