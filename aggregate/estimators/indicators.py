"""The surveillance indicators ρ7, IA14 and EPG, as Quintana (2021) uses them.

From the daily cases n, with the day as the last axis of every array:

    ρ(t) = (n(t−1) + n(t) + n(t+1)) / (n(t−6) + n(t−5) + n(t−4))     ρ7 = its centred 7-day mean
    IA14 = the cases of the last 14 days per 100,000 people          EPG = ρ7 · IA14

From weekly counts, ρ and ρ7 are both (a week's cases / those of the week before)^(5/7).
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from aggregate.display import as_html
from aggregate.parameters import POPULATION
from aggregate.reported import Repaired, repair
from aggregate.reported.days import WEEK, day_column
from aggregate.reported.observed import Observed, check_enough
from aggregate.reported.period_values import PeriodValues, periods_in
from aggregate.reported.periods import Period
from aggregate.smoothing import centred_mean, divided, lagged, trailing_sum
from scenario import InputError

_PER_PEOPLE = 100_000
RHO_LAG_DAYS = 5


@dataclass(frozen=True, eq=False)
class Indicators:
    """Incidence indicators.

    Attributes
    ----------
    table
        By day: `cases`, `rho`, `rho7` and, given a population, `ia14` and `epg`. NaN where the
        days that one needs are lacking; `rho7` and `epg` end four days before the data do.
    label, notes
        What was counted, and the repairs made.
    period
        "day", or "week" if each row is the week that ends on its day.
    """

    table: pd.DataFrame = field(repr=False)
    label: str
    notes: tuple[str, ...]
    period: Period = "day"

    def _repr_html_(self) -> str:
        return as_html("Incidence indicators", self.label, self.table, self.notes)


def incidence_indicators(
    cases: Observed, *, population: float | None = None, kind: str | None = None
) -> Indicators:
    """ρ7, the spread; IA14, two weeks' cases per 100,000; and their product, the risk EPG.

    Parameters
    ----------
    cases
        Daily or cumulative cases, reported or from a fitted curve.
    population
        Needed for IA14 and EPG.
    kind
        "daily" or "cumulative". Inferred where it is plain.

    Examples
    --------
    >>> steady = pd.Series([50] * 21)
    >>> table = incidence_indicators(steady, population=1_000_000, kind="daily").table
    >>> table.loc[15, ["rho7", "ia14", "epg"]].tolist()
    [1.0, 70.0, 70.0]
    """
    repaired = repair(cases, kind)
    series = PeriodValues.of_counts(repaired)
    fortnight = periods_in(2 * WEEK, series.period)
    counts = series.with_gaps
    if series.period == "day":
        columns = {"cases": counts, "rho": rho(counts), "rho7": rho7(counts)}
    else:
        check_weekly(repaired, purpose="Each indicator")
        columns = {"cases": counts, "rho": weekly_rho(counts), "rho7": weekly_rho(counts)}
    check_enough(repaired, periods=fortnight, purpose="each indicator")
    if population is not None:
        POPULATION.check(population=population)
        columns["ia14"] = trailing_sum(counts, fortnight) * _PER_PEOPLE / population
        columns["epg"] = columns["rho7"] * columns["ia14"]
    return Indicators(
        table=pd.DataFrame(columns, series.ends.rename(day_column(series.ends))),
        label=repaired.label,
        notes=(*repaired.notes, *series.notes_on_gaps()),
        period=series.period,
    )


def check_weekly(repaired: Repaired, *, purpose: str) -> None:
    if repaired.period == "month":
        raise InputError(
            f"{purpose} is about the last two weeks, which monthly counts can't show. Use daily "
            "or weekly counts, or estimate R(t) by --method growth, without --population."
        )


def weekly_rho(cases: np.ndarray) -> np.ndarray:
    """Five days' worth of the growth from the week before."""
    return divided(cases, lagged(cases, 1)) ** (RHO_LAG_DAYS / WEEK)


def rho(cases: np.ndarray) -> np.ndarray:
    """The three days around each day, over the three days five days before."""
    three_days = centred_mean(cases, 3)
    return divided(three_days, lagged(three_days, RHO_LAG_DAYS))


def rho7(cases: np.ndarray) -> np.ndarray:
    """The mean of ρ over the week around each day."""
    return centred_mean(rho(cases), WEEK)
