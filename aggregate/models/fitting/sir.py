"""The SIR curve nearest to one reported series, by least squares.

`sir_search` has the equations and the search; this checks the series and describes the result.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from aggregate.display import as_html
from aggregate.estimate import Estimate
from aggregate.models.classic import KermackMcKendrick
from aggregate.models.fitting.quality import (
    POOR_R_SQUARED,
    closeness,
)
from aggregate.models.fitting.sir_search import SIRSearch, sir_estimates
from aggregate.parameters import LEVEL, POPULATION, check_initial
from aggregate.reported import Kind, Repaired, repair
from aggregate.reported.days import day_after, day_column, offsets
from aggregate.reported.observed import (
    Observed,
    check_enough,
    check_length,
    is_flat,
    span,
)
from aggregate.reported.period_values import PeriodValues
from aggregate.reported.periods import Period
from scenario import InputError

_FEWEST_PERIODS = 5
_IDENTIFIED_WITHIN = 3
# Noise may take the sum of daily counts somewhat past the population, but not past this factor.
_MOST_COUNTED = 1.5


@dataclass(frozen=True, eq=False)
class SIRFit:
    """An SIR model fitted to a series.

    Attributes
    ----------
    parameters
        Estimates of `beta` and `gamma` (a day), `r0`, `infectious_days` and, if it was fitted,
        `initial_infected`.
    identified
        Whether the data tell β and γ, each within a factor of three.
    r_squared, rmse
        Of the level, or of each period's counts.
    attack_rate
        The share that the model has infected by the last day.
    curves
        By the last day of each period fitted: `observed`, `fitted`, and the model's
        `susceptible`, `infectious` and `recovered`.
    model, population, initial_infected, day_zero
        All that is needed to solve the model again, or further.
    kind, level, label, notes
        What was fitted, "level" or "daily"; the level of the intervals; what was counted; the
        repairs made, and warnings.
    period
        What each value covers: a "day", a "week" or a "month".
    """

    parameters: Mapping[str, Estimate]
    identified: bool
    r_squared: float
    rmse: float
    attack_rate: float
    curves: pd.DataFrame = field(repr=False)
    model: KermackMcKendrick
    population: float
    initial_infected: float
    day_zero: pd.Timestamp | int
    kind: Kind
    level: float
    label: str
    notes: tuple[str, ...]
    period: Period = "day"

    def _repr_html_(self) -> str:
        table = pd.DataFrame(self.parameters.values(), index=list(self.parameters))
        return as_html(f"SIR fit, R² {self.r_squared:.4f}", self.label, table, self.notes)


def fit_sir(
    series: Observed,
    *,
    population: float,
    initial_infected: float | None = None,
    kind: str | None = None,
    level: float = 0.95,
) -> SIRFit:
    """Fit β and γ by least squares. No starting values are needed.

    Parameters
    ----------
    series
        A level is matched to the infectious; counts or totals, period by period, to the new
        infections. Every case is taken to be reported.
    population
        The people at risk.
    initial_infected
        The infectious on the day before the first count begins. Fitted if not given.
    kind
        "daily", "cumulative" or "level". Inferred where it is plain.
    level
        Of the intervals, which allow each period's error its own size.

    Examples
    --------
    >>> from aggregate import read_reported
    >>> fit = fit_sir(read_reported("boarding_school"), population=763, initial_infected=1)
    >>> round(fit.parameters["beta"].value, 3), round(fit.parameters["gamma"].value, 3)
    (1.669, 0.443)
    """
    LEVEL.check(level=level)
    POPULATION.check(population=population)
    if initial_infected is not None:
        POPULATION.check(initial_infected=initial_infected)
        check_initial(initial_infected, population)
    repaired = repair(series, kind)
    series = _values_to_fit(repaired, population)
    observed = series.values
    daily = not series.is_level
    # Day 0 is the day before the first count begins, or before the first level.
    first_end = int(series.days[0]) if daily else 1
    ends = first_end + offsets(series.ends)
    found = SIRSearch(
        shares=observed.to_numpy() / population,
        ends=ends,
        days=series.days,
        daily=daily,
        seed=None if initial_infected is None else initial_infected / population,
    ).solve()

    parameters = sir_estimates(found, population, level)
    if initial_infected is None:
        initial_infected = parameters["initial_infected"].value
    model = KermackMcKendrick(
        transmission_rate=parameters["beta"].value, recovery_rate=parameters["gamma"].value
    )
    by_day = model.solve(
        population=population, initial_infected=initial_infected, days=int(ends[-1])
    )
    states = by_day.iloc[ends]
    if daily:
        new = by_day["new_infections"].to_numpy()
        spans = zip(ends - series.days, ends, strict=True)
        fitted = np.array([new[before + 1 : end + 1].sum() for before, end in spans])
    else:
        fitted = states["infectious"].to_numpy()
    curves = states.set_axis(observed.index.rename(day_column(observed.index)))
    curves = curves.assign(observed=observed, fitted=fitted)
    r_squared, rmse = closeness(observed.to_numpy(), fitted, parameters=len(found.x))
    at_a_bound = found.active_mask.any()
    identified = not at_a_bound and all(
        parameters[name].high < _IDENTIFIED_WITHIN * parameters[name].value
        for name in ("beta", "gamma")
    )
    return SIRFit(
        parameters=parameters,
        identified=identified,
        r_squared=r_squared,
        rmse=rmse,
        attack_rate=float(1 - states["susceptible"].iloc[-1] / population),
        curves=curves[["observed", "fitted", *model.compartments]],
        model=model,
        population=population,
        initial_infected=initial_infected,
        day_zero=day_after(observed.index[0], -first_end),
        kind="daily" if daily else "level",
        level=level,
        label=repaired.label,
        notes=(
            *repaired.notes,
            *PeriodValues.of(repaired).notes_on_gaps(),
            *_sir_warnings(parameters, identified, r_squared),
        ),
        period=series.period,
    )


def _values_to_fit(repaired: Repaired, population: float) -> PeriodValues:
    check_enough(repaired, periods=_FEWEST_PERIODS, purpose="an SIR fit")
    name = repaired.label or "The series"
    series = PeriodValues.of(repaired)
    series = series[series.is_data]
    series = series[series.values.gt(0).cummax().to_numpy()]  # From the first count on.
    values = series.values
    check_length(
        int((values > 0).sum()),
        f"{name}, without its zeros,",
        needed=_FEWEST_PERIODS,
        period=series.period,
        purpose="an SIR fit",
    )
    if is_flat(values):
        raise InputError(
            f"{name} is flat ({span(values.index)}), so there is no epidemic curve to fit. "
            "Check the column and --kind, or choose other days with --from and --to."
        )
    people = values.max() if repaired.kind == "level" else values.sum()
    if values.max() > population or people > _MOST_COUNTED * population:
        raise InputError(
            f"{name} counts {people:,.0f} people, more than the population of {population:,g}. "
            "Check --population and --kind."
        )
    return series


def _sir_warnings(
    parameters: Mapping[str, Estimate], identified: bool, r_squared: float
) -> list[str]:
    warnings = []
    if not identified:
        warnings.append(
            "Warning: β and γ are not identified. Until the susceptible run short only their "
            "difference shows, and very different pairs fit about equally well."
        )
    if parameters["infectious_days"].value < 1:
        warnings.append(
            "Warning: the fit needs an illness of less than a day. That happens when measures, "
            "not immunity, ended the wave, or when most cases go unreported."
        )
    if r_squared < POOR_R_SQUARED:
        warnings.append(
            f"Warning: the curve fits poorly (R² {r_squared:.2f}). The model has one wave and "
            "constant rates; choose such a spell with --from and --to."
        )
    return warnings
