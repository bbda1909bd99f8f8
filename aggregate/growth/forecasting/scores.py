"""Scoring forecasts against what happened."""

import pandas as pd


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
