"""One way in to all the methods, with results that can be set side by side."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from aggregate.display import as_html
from aggregate.estimators.deaths import reproduction_from_deaths
from aggregate.estimators.indicators import rho7
from aggregate.estimators.reproduction.removals import balance, flows_in_and_out
from aggregate.estimators.reproduction.renewal import cori, growth_rates, r_from_growth
from aggregate.estimators.reproduction.resampling import with_interval
from aggregate.parameters import DAYS, LEVEL, STAY, Range, check_choice
from aggregate.reported import Repaired, Reported, as_reported, repair
from aggregate.reported.days import WEEK, day_column, name_days
from aggregate.reported.observed import (
    Observed,
    as_companion,
    case_states,
    check_enough,
    counts_or_level,
    is_flat,
)
from aggregate.smoothing import trailing_sum
from scenario import InputError

METHODS = ("cori", "growth", "ratio", "sir", "deaths")
COVID_SI_MEAN, COVID_SI_SD = 4.7, 2.9
_SI_MEAN = Range(1.001, 3650, "more than 1 day (--si-mean), and at most 3,650")
_SI_SD = Range(0, 3650, "from 0 to 3,650 days (--si-sd)")
# With fewer cases in a window, the posterior's spread is above 30% of its mean.
_FEW_CASES = 12
_LONGEST_SERIES_DAYS = 7300


@dataclass(frozen=True, eq=False)
class Reproduction:
    """R(t) by one method or several.

    Attributes
    ----------
    estimates
        A row for each `method` and `date` (or `day`) that has an estimate: `value`, `low`, `high`.
    methods
        Those that gave estimates, in the order asked for.
    level, label, notes
        The level of the intervals; what was counted; repairs, assumptions and warnings.
    """

    estimates: pd.DataFrame = field(repr=False)
    methods: tuple[str, ...]
    level: float
    label: str
    notes: tuple[str, ...]

    def by_day(self, method: str | None = None) -> pd.DataFrame:
        """One method's `value`, `low` and `high` by day; the first method's if none is named."""
        chosen = check_choice("method", method or self.methods[0], self.methods)
        rows = self.estimates[self.estimates["method"] == chosen].drop(columns="method")
        return rows.set_index(rows.columns[0])

    def _repr_html_(self) -> str:
        values = pd.concat(
            {name: self.by_day(name)["value"] for name in self.methods}, axis=1, sort=True
        )
        return as_html("R(t)", self.label, values, self.notes)


def estimate_rt(
    series: Observed,
    *,
    method: str | Sequence[str] = "cori",
    kind: str | None = None,
    recovered: Observed | None = None,
    deaths: Observed | None = None,
    si_mean: float | None = None,
    si_sd: float | None = None,
    infectious_days: float = 7.0,
    window: int = WEEK,
    level: float = 0.95,
) -> Reproduction:
    """Estimate the reproduction number on each day.

    Parameters
    ----------
    series
        Reported cases, by date or day number.
    method
        One or several of "cori" (the renewal equation, as in EpiEstim), "growth" (from the growth
        rate), "ratio" (ρ7), "sir" (new cases over removals) and "deaths"; or "all", for each that
        the data allow.
    kind
        "daily", "cumulative" or "level". Inferred where it is plain.
    recovered, deaths
        For "sir" and "deaths"; counted as `series` is, unless they come from `read_reported`.
        When "deaths" is the only method, `series` may itself hold the deaths.
    si_mean, si_sd
        The serial interval in days, for "cori" and "growth". COVID-19's 4.7 and 2.9 if not given.
    infectious_days
        For "deaths".
    window
        Days pooled in each estimate. "ratio" has its own.
    level
        Of the intervals, which cover the noise in the counts and nothing else.

    Examples
    --------
    >>> doubling_weekly = pd.Series(100 * 2 ** (np.arange(40) / 7))
    >>> found = estimate_rt(doubling_weekly, kind="daily", method=["cori", "growth"])
    >>> found.estimates.groupby("method").value.last().round(1).to_dict()
    {'cori': 1.5, 'growth': 1.5}
    """
    DAYS.check(window=window)
    LEVEL.check(level=level)
    STAY.check(infectious_days=infectious_days)
    asked = [method] if isinstance(method, str) else list(method)
    asked = [check_choice("method", name, (*METHODS, "all")) for name in asked or [""]]
    if "all" in asked:
        lacking = {"sir": recovered is None, "deaths": deaths is None}
        chosen = [name for name in METHODS if name in asked or not lacking.get(name)]
    else:
        chosen = list(dict.fromkeys(asked))
    if "deaths" in chosen and deaths is None and len(chosen) > 1:
        raise InputError(
            "Beside other methods, deaths needs its own series. Give it with --deaths."
        )

    reported = as_reported(series, kind)
    repaired = repair(reported)
    if len(repaired.series) > _LONGEST_SERIES_DAYS:
        raise InputError(
            f"R(t) is estimated for at most {_LONGEST_SERIES_DAYS:,} days at a time, and there "
            f"are {len(repaired.series):,}. Choose some with --from and --to."
        )
    notes = list(repaired.notes)
    interval = _serial_interval(si_mean, si_sd, notes if {"cori", "growth"} & {*chosen} else [])
    work = _Estimation(
        reported, repaired, recovered, deaths, *interval, infectious_days, window, level, notes
    )
    tables, refusals = {}, []
    for name in chosen:
        try:
            tables[name] = work.run(name)
        except InputError as error:
            if name in asked:
                raise
            refusals.append(error)
            notes.append(f"No estimate by {name}: {error}")
    if not tables:
        raise refusals[0]
    estimates = pd.concat(tables, names=["method"]).reset_index()
    return Reproduction(
        estimates, tuple(tables), level, reported.label, tuple(dict.fromkeys(notes))
    )


def _serial_interval(mean: float | None, sd: float | None, notes: list[str]) -> tuple[float, float]:
    if mean is None and sd is None:
        notes.append(
            f"Assumed the serial interval of COVID-19: mean {COVID_SI_MEAN} days, standard "
            f"deviation {COVID_SI_SD}. For another disease, set --si-mean and --si-sd."
        )
        return COVID_SI_MEAN, COVID_SI_SD
    if mean is None or sd is None:
        raise InputError("A serial interval needs both --si-mean and --si-sd. Give the other too.")
    _SI_MEAN.check(si_mean=mean)
    _SI_SD.check(si_sd=sd)
    return mean, sd


@dataclass(frozen=True)
class _Estimation:
    """The methods. Each gives its days, and rows of values and interval ends."""

    reported: Reported
    repaired: Repaired
    recovered: Observed | None
    deaths: Observed | None
    si_mean: float
    si_sd: float
    infectious_days: float
    window: int
    level: float
    notes: list[str]

    def run(self, method: str) -> pd.DataFrame:
        methods: dict[str, Callable[[], tuple[pd.Index, np.ndarray]]] = {
            "cori": self._cori,
            "growth": self._growth,
            "ratio": self._ratio,
            "sir": self._sir,
            "deaths": self._deaths,
        }
        days, rows = methods[method]()
        known = np.flatnonzero(~np.isnan(rows[0]))
        if not len(known):
            raise InputError(
                f"{self.reported.label or 'The series'} has too few counts for any estimate by "
                f"{method}. Choose other days with --from and --to, or another --method."
            )
        if len(gaps := np.setdiff1d(np.arange(known[0], known[-1]), known)):
            self.notes.append(
                f"{method}: undefined, for want of counts, on {name_days(days, gaps)}."
            )
        table = pd.DataFrame(rows.T, days.rename(day_column(days)), ["value", "low", "high"])
        return table.iloc[known]

    def _cases(self, method: str, *, days: int) -> pd.Series:
        check_enough(self.repaired, days=days, purpose=f"the {method} method")
        values = counts_or_level(self.repaired)
        if self.repaired.kind == "level":
            self.notes.append(
                "The series is a level, used in place of new cases. It grows at their rate but "
                "trails them, so R(t) is late and smoothed, and its intervals are too narrow."
            )
        if is_flat(values):
            self.notes.append("Warning: the series is flat, with the same count on every day.")
        return values

    def _cori(self) -> tuple[pd.Index, np.ndarray]:
        cases = self._cases("cori", days=max(self.window, int(self.si_mean)) + 1)
        counts = cases.to_numpy()
        rows = cori(
            counts, si_mean=self.si_mean, si_sd=self.si_sd, window=self.window, level=self.level
        )
        few = np.flatnonzero((trailing_sum(counts, self.window) < _FEW_CASES) & (rows[0] > 0))
        if len(few):
            self.notes.append(
                f"cori: fewer than {_FEW_CASES} cases in the window on "
                f"{name_days(cases.index, few)}, so the prior pulls those estimates up."
            )
        if counts[0] >= _FEW_CASES:
            settled = round(self.window + self.si_mean + 2 * self.si_sd)
            self.notes.append(
                "cori: the series starts in mid-epidemic. The cases before it are unknown, so "
                f"estimates in its first {settled} days are too high."
            )
        return cases.index, rows

    def _growth(self) -> tuple[pd.Index, np.ndarray]:
        def statistic(counts: np.ndarray) -> np.ndarray:
            return r_from_growth(
                growth_rates(counts, self.window),
                generation_days=self.si_mean,
                generation_sd_days=self.si_sd,
            )

        cases = self._cases("growth", days=2 * self.window)
        return cases.index, with_interval(statistic, cases.to_numpy(), level=self.level)

    def _ratio(self) -> tuple[pd.Index, np.ndarray]:
        cases = self._cases("ratio", days=2 * WEEK)
        return cases.index, with_interval(rho7, cases.to_numpy(), level=self.level)

    def _sir(self) -> tuple[pd.Index, np.ndarray]:
        states, notes = case_states(self.reported, self.recovered, self.deaths)
        self.notes.extend(notes)
        check_enough(self.repaired, days=self.window + 1, purpose="the sir method")
        flows = flows_in_and_out(states, self.reported.label, self.window)
        statistic = partial(balance, window=self.window)
        return states.index[1:], with_interval(statistic, *flows, level=self.level)

    def _deaths(self) -> tuple[pd.Index, np.ndarray]:
        deaths = self.repaired
        if self.deaths is not None:
            deaths = repair(as_companion(self.deaths, self.reported.kind))
            own = [note for note in deaths.notes if note not in self.reported.notes]
            self.notes.extend(f"Deaths: {note}" for note in own)
        counts = deaths.daily
        check_enough(deaths, days=self.window + 1, purpose="the deaths method")
        self.notes.append(
            "deaths: estimates are dated by the deaths, which come weeks after the infections. "
            "Where deaths fall faster than cases can end, R is shown as 0."
        )
        statistic = partial(
            reproduction_from_deaths, infectious_days=self.infectious_days, window=self.window
        )
        return counts.index, with_interval(statistic, counts.to_numpy(), level=self.level).clip(0)
