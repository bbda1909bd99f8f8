"""The days that a backtest forecasts from."""

import numpy as np
import pandas as pd

from aggregate.growth.refits import MOST_REFITS
from aggregate.reported.days import WEEK, Day, as_day, day_after, name_day
from scenario import InputError


def choose_origins(given: pd.Series, first: Day | None, last: Day | None) -> pd.Index:
    """The days of these reports from `first` to `last`."""
    days = given.index
    if first is None:
        first_count = days[np.argmax(given.to_numpy() != 0)]
        halfway = days[len(days) // 2]
        first = min(day_after(first_count, 2 * WEEK), halfway)
    start = as_day(first, days)
    end = None if last is None else as_day(last, days)
    origins = given.loc[start:end].index
    if origins.empty:
        raise InputError(
            f"The backtest has no origins. Give the earlier day first, within the series "
            f"({name_day(days[0])} to {name_day(days[-1])})."
        )
    if len(origins) > MOST_REFITS:
        raise InputError(
            f"A backtest from {len(origins):,} origins is past the limit of {MOST_REFITS:,}. "
            "Choose a shorter range with --backtest."
        )
    return origins
