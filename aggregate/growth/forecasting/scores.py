"""Scoring forecasts against what happened."""

import numpy as np
import pandas as pd

# The median and the ends of the 10%, 20%, ... 90%, 95% and 98% intervals, as forecast hubs use.
SCORED_PROBABILITIES = np.array([0.01, 0.025, *np.linspace(0.05, 0.95, 19), 0.975, 0.99])


def weighted_interval_score(
    quantiles: np.ndarray, outcomes: np.ndarray, probabilities: np.ndarray = SCORED_PROBABILITIES
) -> np.ndarray:
    """The score of Bracher, Ray, Gneiting and Reich (2021), for each row of quantiles.

    It is twice the mean pinball loss: the absolute error, for a forecast that claims certainty.
    For quantiles x_q and an outcome y, it is the mean over q of 2(q − 1[y < x_q])(y − x_q).

    >>> weighted_interval_score(np.full((1, 23), 100.0), np.array([90.0])).round(9).tolist()
    [10.0]
    """
    misses = outcomes[..., None] - quantiles
    slopes = np.where(misses < 0, probabilities - 1, probabilities)
    return 2 * np.mean(misses * slopes, axis=-1)


def score_table(forecasts: pd.DataFrame) -> pd.DataFrame:
    """A row for each method and horizon, from the rows of one backtest or of several."""
    scored = forecasts.assign(relative=forecasts["interval_score"] / forecasts["observed"])
    table = scored.groupby(["method", "horizon"], sort=False).agg(
        forecasts=("error", "size"),
        median_error=("error", "median"),
        mean_error=("error", "mean"),
        coverage=("covered", "mean"),
        interval_score=("interval_score", "mean"),
        relative_interval_score=("relative", "mean"),
    )
    # Methods stay in the order asked for, and within each the horizons rise.
    by_horizon = table.reset_index().sort_values("horizon", kind="stable")
    methods = by_horizon.groupby("method", sort=False)
    return pd.concat([rows for _, rows in methods], ignore_index=True)
