"""Fitting a Gompertz curve to a series of counts."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from aggregate.estimate import Estimate
from aggregate.growth.curve import Gompertz
from aggregate.growth.days import Day, days_since
from aggregate.growth.least_squares import PARAMETER_COUNT, nearest_curve
from aggregate.growth.uncertainty import (
    check_level,
    estimates,
    levels_off,
    uncertainties,
)
from scenario import InputError


@dataclass(frozen=True)
class GompertzFit:
    curve: Gompertz
    day_zero: Any
    parameters: Mapping[str, Estimate]
    identified: bool
    r_squared: float
    rmse: float

    def predict(self, days: Iterable[Day]) -> pd.DataFrame:
        """The fitted curve on these days, in the column `value`."""
        index = pd.Index(list(days))
        return pd.DataFrame({"value": self.curve(days_since(self.day_zero, index))}, index=index)


def fit_gompertz(
    series: pd.Series,
    *,
    kind: str = "cumulative",
    start: Day | None = None,
    end: Day | None = None,
    level: float = 0.95,
) -> GompertzFit:
    """Least squares of a Gompertz curve to cumulative counts, from `start` to `end`."""
    check_level(level)
    totals = (series.cumsum() if kind == "daily" else series).dropna().loc[start:end]
    if len(totals) < 5 or (totals > 0).sum() < 3 or totals.nunique() < 3:
        raise InputError("The series is too short or too flat to fit a Gompertz curve.")
    t, counts = days_since(totals.index[0], totals.index), totals.to_numpy(float)
    curve = nearest_curve(t, counts)
    doubts = uncertainties(curve, t, counts, daily=False)
    identified = all(levels_off(curve, doubt) for doubt in doubts.values())
    squares = float(((counts - curve(t)) ** 2).sum())
    return GompertzFit(
        curve=curve,
        day_zero=totals.index[0],
        parameters=estimates(curve, doubts["plain"], level=level, identified=identified),
        identified=identified,
        r_squared=1 - squares / float(counts.var() * len(t)),
        rmse=math.sqrt(squares / (len(t) - PARAMETER_COUNT)),
    )
