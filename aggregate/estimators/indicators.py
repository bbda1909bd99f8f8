"""The surveillance indicators ρ7, IA14 and EPG, as Quintana (2021) uses them.

From the daily cases n, with the day as the last axis of every array:

    ρ(t) = (n(t−1) + n(t) + n(t+1)) / (n(t−6) + n(t−5) + n(t−4))     ρ7 = its centred 7-day mean
    IA14 = the cases of the last 14 days per 100,000 people          EPG = ρ7 · IA14
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from aggregate.display import as_html
from aggregate.parameters import POPULATION
from aggregate.reported import repair
from aggregate.reported.days import WEEK, day_column
from aggregate.reported.observed import Observed, check_enough
from aggregate.smoothing import centred_mean, divided, lagged, trailing_sum

_PER_PEOPLE = 100_000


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
    """

    table: pd.DataFrame = field(repr=False)
    label: str
    notes: tuple[str, ...]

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
    daily = repaired.daily
    check_enough(repaired, days=2 * WEEK, purpose="each indicator")
    counts = daily.to_numpy()
    columns = {"cases": counts, "rho": rho(counts), "rho7": rho7(counts)}
    if population is not None:
        POPULATION.check(population=population)
        columns["ia14"] = trailing_sum(counts, 2 * WEEK) * _PER_PEOPLE / population
        columns["epg"] = columns["rho7"] * columns["ia14"]
    table = pd.DataFrame(columns, daily.index.rename(day_column(daily.index)))
    return Indicators(table=table, label=repaired.label, notes=repaired.notes)


def rho(cases: np.ndarray) -> np.ndarray:
    """The three days around each day, over the three days five days before."""
    three_days = centred_mean(cases, 3)
    return divided(three_days, lagged(three_days, 5))


def rho7(cases: np.ndarray) -> np.ndarray:
    """The mean of ρ over the week around each day."""
    return centred_mean(rho(cases), WEEK)
