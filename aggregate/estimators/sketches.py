"""Back-of-the-envelope readings of reported totals and curves.

They come from a school research project (Catalonia, 2020):

    case fatality = deaths / cases          infections per case = case fatality / infection fatality

Compressing time by a factor k turns the total C(t) into C(kt).
"""

import numpy as np
import pandas as pd

from aggregate.parameters import COUNT, POPULATION, POSITIVE_SHARE, Range
from aggregate.reported import repair
from aggregate.reported.days import consecutive
from aggregate.reported.observed import Observed, check_length
from aggregate.reported.period_values import PeriodValues
from scenario import InputError

_COMPRESSION = Range(1, 1e4, "from 1 to 10,000")


def case_fatality(*, deaths: float, cases: float) -> float:
    """Deaths per reported case.

    Examples
    --------
    >>> round(case_fatality(deaths=27_133, cases=240_660), 4)
    0.1127
    """
    COUNT.check(deaths=deaths)
    POPULATION.check(cases=cases)
    if deaths > cases:
        raise InputError(f"There are more deaths ({deaths:,g}) than cases ({cases:,g}). Swap them?")
    return deaths / cases


def infections_per_case(*, deaths: float, cases: float, infection_fatality: float = 0.01) -> float:
    """How many infections each reported case stands for: case over infection fatality.

    Examples
    --------
    >>> round(infections_per_case(deaths=27_133, cases=240_660, infection_fatality=0.005), 1)
    22.5
    """
    POSITIVE_SHARE.check(infection_fatality=infection_fatality)
    return case_fatality(deaths=deaths, cases=cases) / infection_fatality


def compress_time(cases: Observed, *, factor: float = 2.0, kind: str | None = None) -> pd.Series:
    """Daily counts if the same epidemic had run `factor` times as fast from its first day.

    It is a sketch of no measures: the total stays, and the peak grows by up to `factor`. Weekly
    and monthly counts are first put on a smooth curve of days.

    Examples
    --------
    >>> compress_time(pd.Series([1, 3, 8, 6, 2, 1]), factor=2, kind="daily").tolist()
    [4.0, 14.0, 3.0]
    """
    _COMPRESSION.check(factor=factor)
    repaired = repair(cases, kind)
    counts = PeriodValues.of_counts(repaired)
    name = repaired.label or "The series"
    check_length(len(counts), name, needed=1, period=counts.period, purpose="a sketch")
    daily = counts.on_smooth_days()
    length = int(np.ceil(len(daily) / factor))
    totals = np.r_[0, daily.cumsum()]
    compressed = np.interp(factor * np.arange(length + 1), np.arange(len(totals)), totals)
    days = consecutive(daily.index, shift=0, length=length)
    return pd.Series(np.diff(compressed), days, name=daily.name)
