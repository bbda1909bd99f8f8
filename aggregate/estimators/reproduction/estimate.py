"""One way in to all the methods, with results that can be set side by side."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from aggregate.display import as_html
from aggregate.estimators.reproduction.estimation import Estimation
from aggregate.estimators.reproduction.methods import DailyEstimation
from aggregate.estimators.reproduction.period_methods import PeriodEstimation
from aggregate.parameters import DAYS, LEVEL, STAY, Range, check_choice
from aggregate.quantiles import median_and_interval
from aggregate.reported import Reported, as_reported, repair
from aggregate.reported.days import WEEK
from aggregate.reported.observed import Observed, as_companion
from aggregate.reported.period_values import USUAL_DAYS, count_periods, periods_in
from aggregate.reported.periods import Period
from aggregate.reported.versions import INCLUDES_NOWCAST, of_each_version, widened
from scenario import InputError

METHODS = ("cori", "growth", "ratio", "sir", "deaths")
COVID_SI_MEAN = 4.7
COVID_SI_SD = 2.9
_SI_MEAN = Range(1.001, 3650, "more than 1 day (--si-mean), and at most 3,650")
_SI_SD = Range(0, 3650, "from 0 to 3,650 days (--si-sd)")
_LONGEST_SERIES_DAYS = 7300
_NEARLY_ZERO = 0.05  # of R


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
    period
        Of the cases. For a "week" or "month" there is an estimate a period, dated by its last day.
    """

    estimates: pd.DataFrame = field(repr=False)
    methods: tuple[str, ...]
    level: float
    label: str
    notes: tuple[str, ...]
    period: Period = "day"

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
    imported: Observed | None = None,
    si_mean: float | None = None,
    si_sd: float | None = None,
    infectious_days: float = 7.0,
    window: int = WEEK,
    level: float = 0.95,
) -> Reproduction:
    """Estimate the reproduction number for each day, week or month that has enough counts.

    Parameters
    ----------
    series
        Reported cases, by date or day number; or a nowcast's `corrected`.
    method
        One or several of "cori" (the renewal equation, as in EpiEstim), "growth" (from the growth
        rate), "ratio" (ρ7), "sir" (new cases over removals) and "deaths"; or "all", for each that
        the data allow.
    kind
        "daily", "cumulative" or "level". Inferred where it is plain.
    recovered, deaths
        For "sir" and "deaths"; counted as `series` is, unless they come from `read_reported`.
        When "deaths" is the only method, `series` may itself hold the deaths.
    imported
        Those of the cases who were infected elsewhere, counted as `series` is. They infect others,
        but do not count as infected here (Thompson et al., 2019).
    si_mean, si_sd
        The serial interval in days, for "cori" and "growth". COVID-19's 4.7 and 2.9 if not given.
    infectious_days
        For "deaths".
    window
        Days pooled in each estimate, rounded up to whole periods. "ratio" has its own.
    level
        Of the intervals, which cover the noise in the counts, and a nowcast's uncertainty.

    Examples
    --------
    >>> doubling_weekly = pd.Series([100 * 2 ** (day / 7) for day in range(40)])
    >>> found = estimate_rt(doubling_weekly, kind="daily", method=["cori", "growth"])
    >>> found.estimates.groupby("method").value.last().round(1).to_dict()
    {'cori': 1.5, 'growth': 1.5}
    """
    DAYS.check(window=window)
    LEVEL.check(level=level)
    STAY.check(infectious_days=infectious_days)
    asked = _methods_asked(method)
    if "all" in asked:
        lacks_data = {"sir": recovered is None, "deaths": deaths is None}
        chosen = [name for name in METHODS if name in asked or not lacks_data.get(name)]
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
    uses_serial_interval = "cori" in chosen or "growth" in chosen
    if uses_serial_interval and si_mean is None and si_sd is None:
        notes.append(
            f"Assumed the serial interval of COVID-19: mean {COVID_SI_MEAN} days, standard "
            f"deviation {COVID_SI_SD}. For another disease, set --si-mean and --si-sd."
        )
    serial_mean, serial_sd = _serial_interval(si_mean, si_sd)

    def estimation_by(period: Period) -> Estimation:
        pooled = periods_in(window, period)
        if period != "day":
            notes.append(
                f"There is one estimate a {period}, with a window of "
                f"{count_periods(pooled, period)}."
            )
        return (DailyEstimation if period == "day" else PeriodEstimation)(
            reported=reported,
            repaired=repaired,
            recovered=recovered,
            deaths=deaths,
            imported=imported,
            si_mean=serial_mean,
            si_sd=serial_sd,
            infectious_days=infectious_days,
            period=period,
            window=pooled,
            level=level,
            notes=notes,
        )

    tables = {}
    refusals = []
    for name in chosen:
        try:
            period = _period_for(name, reported, recovered, deaths)
            tables[name] = _with_all_doubt(estimation_by(period), name)
        except InputError as error:
            if name in asked:
                raise
            refusals.append(error)
            notes.append(f"No estimate by {name}: {error}")
    if not tables:
        raise refusals[0]
    if reported.versions is not None:
        notes.append(INCLUDES_NOWCAST)
    estimates = pd.concat(tables, names=["method"]).reset_index()
    return Reproduction(
        estimates=estimates,
        methods=tuple(tables),
        level=level,
        label=reported.label,
        notes=tuple(dict.fromkeys(notes)),
        period=reported.period,
    )


def _with_all_doubt(estimation: Estimation, method: str) -> pd.DataFrame:
    """With that about the counts themselves, if they come from a nowcast."""
    table = estimation.run(method)[["value", "low", "high"]]

    def values_from(version: Reported) -> np.ndarray:
        other = replace(estimation, reported=version, repaired=repair(version), notes=[])
        return other.run(method)["value"].reindex(table.index).to_numpy()

    others = of_each_version(estimation.reported, values_from)
    levels = median_and_interval(estimation.level)
    wider = widened(table.to_numpy(), levels, others, offset=_NEARLY_ZERO)
    return pd.DataFrame(wider, table.index, table.columns)


def _period_for(
    method: str, cases: Reported, recovered: Observed | None, deaths: Observed | None
) -> Period:
    """The longest among the series that this method uses."""
    companions = {"sir": [recovered, deaths], "deaths": [deaths]}.get(method, [])
    periods = [as_companion(each, cases.kind).period for each in companions if each is not None]
    if method != "deaths" or deaths is None:
        periods.append(cases.period)
    return max(periods, key=USUAL_DAYS.__getitem__)


def _methods_asked(method: str | Sequence[str]) -> list[str]:
    names = [method] if isinstance(method, str) else list(method)
    if not names:
        names = [""]  # Refused below, with the list of choices.
    return [check_choice("method", name, (*METHODS, "all")) for name in names]


def _serial_interval(mean: float | None, sd: float | None) -> tuple[float, float]:
    """The mean and standard deviation as given, or else COVID-19's."""
    if mean is None and sd is None:
        return COVID_SI_MEAN, COVID_SI_SD
    if mean is None or sd is None:
        raise InputError("A serial interval needs both --si-mean and --si-sd. Give the other too.")
    _SI_MEAN.check(si_mean=mean)
    _SI_SD.check(si_sd=sd)
    return mean, sd
