"""Predictions as quantiles, in the format of the forecast hubs, and their score."""

import numpy as np
import pandas as pd

# The median, and the ends of the 10%, 20%, ... 90%, 95% and 98% intervals.
HUB_LEVELS = np.r_[0.01, 0.025, np.arange(1, 20) / 20, 0.975, 0.99]


def median_and_interval(level: float) -> np.ndarray:
    """The probabilities of a forecast's value, low and high."""
    return np.array([0.5, (1 - level) / 2, (1 + level) / 2])


def hub_table(
    quantiles: np.ndarray,
    *,
    reference_date: pd.Timestamp | int,
    location: str,
    horizons: np.ndarray,
    ends: pd.Index,
) -> pd.DataFrame:
    """A row for each target and level. Axes of `quantiles`: target, and level of `HUB_LEVELS`.

    `reference_date` is the last day observed. A target is named by its last day, in `ends`, and
    by its horizon, the periods from the reference date to then.
    """
    levels = len(HUB_LEVELS)
    return pd.DataFrame(
        {
            "reference_date": reference_date,
            "location": location,
            "horizon": np.repeat(horizons, levels),
            "target_end_date": ends.repeat(levels),
            "output_type": "quantile",
            "output_type_id": np.tile(HUB_LEVELS, len(ends)),
            "value": quantiles.ravel(),
        }
    )


def weighted_interval_score(
    quantiles: np.ndarray, outcomes: np.ndarray, probabilities: np.ndarray = HUB_LEVELS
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
