"""Fitting a Gompertz curve to reported counts (Quintana, 2021).

    N(t) = K exp(−ln(K/N0) e^(−rt))     t_peak = ln(ln(K/N0))/r     t_90 = t_peak − ln(−ln 0.9)/r

`window` chooses the days, `least_squares` finds the curve, and `uncertainty` gives the intervals.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, TypedDict

import numpy as np
import pandas as pd

from aggregate.display import as_html
from aggregate.estimate import Estimate
from aggregate.growth.curve import Gompertz
from aggregate.growth.least_squares import (
    PARAMETER_COUNT,
    curve_jacobian,
    curve_values,
    nearest_curve,
)
from aggregate.growth.uncertainty import Uncertainty, estimates, levels_off, uncertainties
from aggregate.growth.window import fitting_window, running_kind
from aggregate.parameters import LEVEL
from aggregate.reported import Kind, Reported, as_reported
from aggregate.reported.days import Day, as_day, day_after, day_column, days_since
from aggregate.reported.periods import Period, days_in
from scenario.basics import limits
from scenario.basics.errors import InputError, suggest

Intervals = Literal["plain", "robust"]
# A miss of more than this share of the range of the values is more than noise.
_POOR_FIT = 0.15
# Over fewer days, one weekend's low counts look like the end of a wave.
_SHORTEST_WAVE_DAYS = 9
STILL_GROWING = (
    "Warning: K, t_peak and t_90 are not identified. Growth is still close to exponential, or "
    "has slowed too little, too briefly or too unevenly to show where it will end."
)
_BOTTOMLESS = (
    "Warning: K is not identified. Very different values of it fit this decline about equally "
    "well, so use the fitted curve, not K."
)


class FitOptions(TypedDict, total=False):
    """The arguments of `fit_gompertz` that say how to fit, and not what."""

    daily: bool
    smooth: int
    day_zero: Day | None
    level: float
    intervals: Intervals


@dataclass(frozen=True, eq=False)
class GompertzFit:
    """A Gompertz curve fitted to a series.

    Attributes
    ----------
    parameters
        Estimates of `K`, `N0`, `r`, `c` = ln(K/N0), and of `t_peak` and `t_90` in days after
        `day_zero`. NaN where not identified; a decline has no `t_peak` or `t_90`.
    identified
        Whether the data pin down K, and with it c, t_peak and t_90.
    r_squared, rmse
        Of the values that were fitted. The RMSE divides by n − 3.
    curve
        The best curve, identified or not, as a function of days after `day_zero`.
    day_zero
        The day on which t = 0.
    observed
        The values that were fitted, by the last day of their period.
    kind
        What they are: "cumulative", "daily" or "level".
    level
        The confidence level of all intervals.
    label, notes
        What was counted; the repairs made, and warnings.
    period
        What each value covers: a "day", a "week" or a "month".
    """

    parameters: Mapping[str, Estimate]
    identified: bool
    r_squared: float
    rmse: float
    curve: Gompertz
    day_zero: pd.Timestamp | int
    observed: pd.Series = field(repr=False)
    kind: Kind
    level: float
    label: str
    notes: tuple[str, ...]
    period: Period
    _uncertainty: Uncertainty = field(repr=False)

    def predict(self, days: Iterable[Day] | None = None, *, daily: bool = False) -> pd.DataFrame:
        """N(t), or N′(t) if `daily`, on the days fitted or on `days`: `value`, `low`, `high`.

        The interval bounds the curve, not a future count: for that, use `forecast`.
        """
        return self._band(self._as_index(days), daily=daily, spans=None)

    def predict_counts(self, ends: Iterable[Day] | None = None) -> pd.DataFrame:
        """The same for the new counts in the periods fitted, or in those with these last days."""
        index = self._as_index(ends)
        return self._band(index, daily=True, spans=_spans(index, self.period))

    def _as_index(self, days: Iterable[Day] | None) -> pd.Index:
        index = self.observed.index
        if days is None:
            return index
        if isinstance(days, type(index)):
            return days
        return pd.Index([as_day(day, index) for day in days], dtype=index.dtype)

    def _band(self, index: pd.Index, *, daily: bool, spans: np.ndarray | None) -> pd.DataFrame:
        t = days_since(self.day_zero, index)
        value = curve_values(self.curve, t, daily=daily, spans=spans)
        jacobian = curve_jacobian(self.curve, t, daily=daily, spans=spans)
        margin = self._uncertainty.margin(jacobian, self.level)
        low = value - margin
        may_be_negative = daily and self.curve.growth < 0  # The daily change of a decline.
        if not may_be_negative:
            low = np.maximum(low, 0)
        columns = {"value": value, "low": low, "high": value + margin}
        return pd.DataFrame(columns, index.rename(day_column(index)))

    @property
    def dates(self) -> dict[str, dict[str, pd.Timestamp | int | None]]:
        """`t_peak` and `t_90` as the nearest days of the series; None where there is none."""

        def nearest_day(t: float) -> pd.Timestamp | int | None:
            return day_after(self.day_zero, round(t)) if abs(t) < limits.DAYS else None

        return {
            name: {end: nearest_day(t) for end, t in vars(self.parameters[name]).items()}
            for name in ("t_peak", "t_90")
        }

    def _repr_html_(self) -> str:
        table = pd.DataFrame({name: vars(found) for name, found in self.parameters.items()}).T
        title = f"Gompertz fit: R² {self.r_squared:.4f}, {100 * self.level:g}% intervals"
        return as_html(title, self.label, table, self.notes)


def fit_gompertz(
    series: pd.Series | Reported,
    *,
    kind: str | None = None,
    start: Day | None = None,
    end: Day | None = None,
    daily: bool = False,
    smooth: int = 1,
    day_zero: Day | None = None,
    level: float = 0.95,
    intervals: Intervals = "plain",
) -> GompertzFit:
    """Fit N(t) = K exp(−ln(K/N0) e^(−rt)) by least squares. No starting values are needed.

    Parameters
    ----------
    series
        Counts with dates or day numbers as their index, or what `read_reported` returns.
    kind
        "daily", "cumulative" or "level"; inferred where plain. Daily counts are added up. A
        level, such as beds in use, is fitted as it is, and may fall.
    start, end
        The days to fit. By default from the day the total passes 100, if it gets well past that.
    daily
        Fit N′(t) to the daily counts, not N(t) to their totals. The count of a week or a month is
        matched to the rise of N over it.
    smooth
        First take a centred mean over this many days, which make an odd number of periods.
    day_zero
        The day on which t = 0; by default the first day fitted.
    level
        The confidence level of the intervals, which come from the delta method.
    intervals
        "plain" takes errors as independent and of one size. "robust" lets each error have
        its own size and stay in later totals, as it does in reported counts.

    Raises
    ------
    InputError
        If the series is all zero, flat or shorter than five periods.

    Examples
    --------
    >>> wave = Gompertz.from_peak(final_size=20_000, peak_day=25, rate=0.08)
    >>> fit = fit_gompertz(pd.Series(wave(range(60)).round()), kind="cumulative", day_zero=0)
    >>> round(fit.parameters["K"].value, -1), fit.dates["t_peak"]["value"], fit.identified
    (20000.0, 25, True)
    """
    LEVEL.check(level=level)
    reported = as_reported(series, kind).between(start, end)
    repaired = reported.repaired()
    observed, window_notes = fitting_window(reported, repaired, daily=daily, smooth=smooth)
    zero = as_day(observed.index[0] if day_zero is None else day_zero, observed.index)
    t = days_since(zero, observed.index)
    values = observed.to_numpy()
    period = repaired.period
    spans = _spans(observed.index, period) if daily else None

    curve = nearest_curve(t, values, daily=daily, spans=spans)
    by_method = uncertainties(curve, t, values, daily=daily, spans=spans)
    if intervals not in by_method:
        raise InputError(f"There are no {intervals!r} intervals. {suggest(intervals, by_method)}")
    # Plain errors flatter accumulated noise, and robust ones a short series: both must agree.
    bounded = all(levels_off(curve, each, last_day=t[-1]) for each in by_method.values())
    long_enough = bool(curve.growth < 0 or t[-1] - t[0] >= _SHORTEST_WAVE_DAYS)
    identified = bounded and long_enough

    residuals = values - curve_values(curve, t, daily=daily, spans=spans)
    residual_squares = float(residuals @ residuals)
    total_squares = float(values.var() * len(values))
    warnings = _identification_warnings(curve, identified=identified, last_day=t[-1])
    if not daily:
        warnings += _misfit_warnings(residuals, values)
    return GompertzFit(
        parameters=estimates(curve, by_method[intervals], level=level, identified=identified),
        identified=identified,
        r_squared=1 - residual_squares / total_squares if total_squares else math.nan,
        rmse=math.sqrt(residual_squares / (len(values) - PARAMETER_COUNT)),
        curve=curve,
        day_zero=zero,
        observed=observed,
        kind="daily" if daily else running_kind(repaired),
        level=level,
        label=reported.label,
        notes=(*repaired.notes, *window_notes, *warnings),
        period=period,
        _uncertainty=by_method[intervals],
    )


def _spans(ends: pd.Index, period: Period) -> np.ndarray | None:
    """The days over which the curve rises by each count. A single day's count is its slope."""
    return None if period == "day" else days_in(ends, period)


def _identification_warnings(curve: Gompertz, *, identified: bool, last_day: float) -> list[str]:
    if not identified:
        return [_BOTTOMLESS if curve.growth < 0 else STILL_GROWING]
    if curve.peak_day > last_day:
        return [
            "Warning: the fitted peak lies after the last day, so K, t_peak and t_90 rest on the "
            "Gompertz shape alone, which their intervals take for granted."
        ]
    return []


def _misfit_warnings(residuals: np.ndarray, values: np.ndarray) -> list[str]:
    miss = np.abs(residuals).max() / np.ptp(values)
    if miss > _POOR_FIT:
        return [
            f"The curve misses the data by up to {miss:.0%} of their range. It can follow one "
            "rise or one fall: choose that with --from and --to, or use --split."
        ]
    return []
