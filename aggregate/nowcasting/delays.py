"""The share of a count that is in after each delay, by the chain ladder.

Recent periods show only their short delays, so the shares are built from the longest delay down.
With C(t, k) the count of period t after the delay k, and sums over the periods that show both,

    F(k − 1) / F(k) = Σ w C(t, k − 1) / Σ w C(t, k)          F(longest delay) = 1

The weights w fade with the time since the report, as habits of reporting change. Each weekday
has its own ratios, drawn towards those of all days where its counts are few.
"""

import numpy as np

from aggregate.nowcasting.triangle import Triangle

_HALF_LIFE_DAYS = 21
_SHORTEST_HALF_LIFE = 6  # periods
# The ratio of all days counts for as much as this many late reports of a weekday's own.
_PRIOR_REPORTS = 2


def shares_reported(triangle: Triangle) -> np.ndarray:
    """F, by period and delay. Corrections that take counts away are left out."""
    known = triangle.growing_by(triangle.changes.clip(min=0)).known
    before = known[:, :-1]
    after = known[:, 1:]
    weights = np.where(np.isnan(before + after), 0.0, _fading(triangle))
    weekdays = np.arange(len(triangle)) % triangle.cycle
    on_weekday = weekdays == np.arange(triangle.cycle)[:, np.newaxis]
    # Axes: weekday, delay.
    added = on_weekday @ (weights * np.nan_to_num(after - before))
    totals = on_weekday @ (weights * np.nan_to_num(after))

    # The reverse-time hazard: of the reports up to a delay, the share that came at it.
    all_totals = totals.sum(axis=0)
    common_hazard = added.sum(axis=0) / np.where(all_totals > 0, all_totals, np.inf)
    prior_total = _PRIOR_REPORTS / np.maximum(common_hazard, 1e-9)
    hazard = (added + prior_total * common_hazard) / (totals + prior_total)

    ratios = np.column_stack([1 - hazard, np.ones(triangle.cycle)]).clip(min=0)
    shares = np.cumprod(ratios[:, ::-1], axis=1)[:, ::-1]
    return shares[weekdays]


def _fading(triangle: Triangle) -> np.ndarray:
    """By period, and delay from 1 on."""
    half_life = max(_HALF_LIFE_DAYS / triangle.period_days, _SHORTEST_HALF_LIFE)
    since_report = triangle.ages[:, np.newaxis] - np.arange(1, triangle.longest_delay + 1)
    return 0.5 ** (since_report.clip(min=0) / half_life)
