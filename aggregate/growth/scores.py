"""Scoring forecasts against what happened."""

import numpy as np
import pandas as pd

from aggregate.quantiles import HUB_LEVELS, weighted_interval_score


def score_table(forecasts: pd.DataFrame) -> pd.DataFrame:
    """A row for each method and horizon, from the rows of one backtest or of several."""
    above_zero = forecasts["observed"].where(forecasts["observed"] > 0)
    scored = forecasts.assign(relative=forecasts["interval_score"] / above_zero)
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


def judged(rows: pd.DataFrame, quantiles: np.ndarray) -> pd.DataFrame:
    """Axes of `quantiles`: row; then the value, low and high, followed by the scored levels."""
    observed = rows.pop("observed").to_numpy()
    shown, scored = np.hsplit(quantiles, [-len(HUB_LEVELS)])
    value, low, high = shown.T
    return rows.assign(
        value=value,
        low=low,
        high=high,
        observed=observed,
        error=np.abs(value / np.where(observed > 0, observed, np.nan) - 1),
        covered=(low <= observed) & (observed <= high),
        interval_score=weighted_interval_score(scored, observed),
    )
