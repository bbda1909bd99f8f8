"""R from weekly or monthly counts, by rebuilding their days (after Nash et al., 2023).

Expectation-maximisation begins with a period's count spread evenly, and repeats two steps:

1. R is the count over the infectivity Λ, summed over the rebuilt days.
2. That R implies a growth rate r, by 1/R = Σ_k w(k) e^(−rk). The count is spread again, in
   proportion to e^(rt).

A period's Λ rests on no later period, so they are settled one after another. The first has no R,
and is taken to grow as it does towards the second.

The last axis of every array is the period or the day. An axis before it holds redrawn series.
"""

import numpy as np
from scipy.special import logsumexp, softmax

_MOST_STEPS = 50
_SETTLED_GROWTH = 1e-6
# Growth rates a day, among which that of an R is looked up.
_GROWTH_RATES = np.linspace(-1, 2, 1201)
# Keeps the logarithm of an empty period finite.
_NEXT_TO_NOBODY = 1e-3


def infectivity_by_period(counts: np.ndarray, days: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Σ Λ over each period, from the serial interval's `weights` at lags of 0, 1, 2, ... days."""
    log_r = log_r_at(_GROWTH_RATES, weights)
    # The share of a case's infectiousness that is spent within so many days.
    spent = np.cumsum(weights)
    ends = np.cumsum(days)
    rebuilt = np.zeros((*counts.shape[:-1], ends[-1]))
    infectivity = np.zeros(counts.shape)

    def spent_by(last_day: int, onsets: np.ndarray) -> np.ndarray:
        return spent.take(last_day - onsets, mode="clip")

    for period, (start, end) in enumerate(zip(ends - days, ends, strict=True)):
        count = counts[..., period, None]
        earlier_days = np.arange(max(start - len(weights), 0), start)
        own_days = np.arange(start, end)
        falling_here = spent_by(end - 1, earlier_days) - spent_by(start - 1, earlier_days)
        from_earlier = rebuilt[..., earlier_days] @ falling_here

        growth = _first_growth(counts, days) if period == 0 else np.zeros(count.shape[:-1])
        for _ in range(_MOST_STEPS):
            rebuilt[..., start:end] = count * softmax(growth[..., None] * own_days, axis=-1)
            total = from_earlier + rebuilt[..., start:end] @ spent_by(end - 1, own_days)
            r = (count[..., 0] + _NEXT_TO_NOBODY) / (total + _NEXT_TO_NOBODY)
            implied = np.interp(np.log(r), log_r, _GROWTH_RATES)
            if period == 0 or np.abs(implied - growth).max() < _SETTLED_GROWTH:
                break
            growth = np.asarray(implied)
        infectivity[..., period] = total
    return infectivity


def log_r_at(growth_rates: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """ln R in steady growth at each rate, when infections come after whole days."""
    lags = np.arange(len(weights))
    return -logsumexp(-growth_rates[:, None] * lags, b=weights, axis=1)


def _first_growth(counts: np.ndarray, days: np.ndarray) -> np.ndarray:
    log_rates = np.log((counts[..., :2] + _NEXT_TO_NOBODY) / days[:2])
    return np.asarray((log_rates[..., 1] - log_rates[..., 0]) / days[:2].mean())
