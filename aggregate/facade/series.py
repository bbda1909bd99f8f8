"""Reported series, their days, and the data sets."""

from aggregate.estimators.reporting import ReportingOfEvents, reports_with_both_dates
from aggregate.reported import Repaired, as_reported
from aggregate.reported.datasets import catalogue, dataset_at, find_dataset, locate
from aggregate.reported.days import consecutive, day_after, name_day, offsets
from aggregate.reported.kinds import UnclearKindError
from aggregate.reported.observed import counts_or_level
from aggregate.reported.period_values import (
    ADJECTIVES,
    USUAL_DAYS,
    PeriodValues,
    count_periods,
    periods_in,
)
from aggregate.reported.periods import Period, all_ends, period_of, starts_of
from aggregate.reported.series import first_days, values_by_period
from aggregate.reported.sources import UnclearFileError

__all__ = [
    "ADJECTIVES",
    "USUAL_DAYS",
    "Period",
    "PeriodValues",
    "Repaired",
    "ReportingOfEvents",
    "UnclearFileError",
    "UnclearKindError",
    "all_ends",
    "as_reported",
    "catalogue",
    "consecutive",
    "count_periods",
    "counts_or_level",
    "dataset_at",
    "day_after",
    "find_dataset",
    "first_days",
    "locate",
    "name_day",
    "offsets",
    "period_of",
    "periods_in",
    "reports_with_both_dates",
    "starts_of",
    "values_by_period",
]
