"""R from the balance of new cases and removals (Mora, 2020).

In an SIR model with I active and X removed, I′ = βSI − γI and X′ = γI. So, from smoothed daily
increments, with the day as the last axis of every array:

    βS = (I + X)′/I          γ = X′/I          R = βS/γ = 1 + dI/dX
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import exprel

from aggregate.display import as_html
from aggregate.parameters import DAYS
from aggregate.reported import as_reported
from aggregate.reported.days import WEEK, consecutive, day_column
from aggregate.reported.observed import (
    CaseStates,
    Flows,
    Observed,
    case_states,
    check_length,
    flows_between,
    span,
)
from aggregate.reported.period_values import periods_in
from aggregate.reported.periods import Period
from aggregate.smoothing import centred_mean, divided, trailing_sum
from scenario import InputError

_LARGEST_LOG_GROWTH = 100


@dataclass(frozen=True, eq=False)
class SIRRates:
    """The rates of an SIR model, read off the data day by day.

    Attributes
    ----------
    table
        By day: the smoothed `active` cases I, `transmission_rate` βS, `removal_rate` γ and
        `reproduction_number`. NaN where undefined.
    label, notes
        What was counted, and the repairs made.
    period
        For a "week" or "month", a row has the rates of the window that ends with that period,
        and the active cases at its end.
    """

    table: pd.DataFrame = field(repr=False)
    label: str
    notes: tuple[str, ...]
    period: Period = "day"

    def project(self, days: int = 14) -> pd.Series:
        """Active cases on the days after the last rates, if those hold: I e^((βS − γ)t)."""
        DAYS.check(days=days)
        last = self.table.iloc[-1]
        if not last["active"] > 0:
            raise InputError(
                "There are no active cases at the end to project. Set an earlier --to."
            )
        growth = last["transmission_rate"] - last["removal_rate"]
        if np.isnan(growth):
            raise InputError("The last rates are unknown, for want of data. Set an earlier --to.")
        exponent = growth * np.arange(1, days + 1)
        if exponent[-1] > _LARGEST_LOG_GROWTH:
            raise InputError(f"The last growth rate can't hold for {days} days. Project fewer.")
        index = consecutive(self.table.index[-1:], shift=1, length=days)
        return pd.Series(last["active"] * np.exp(exponent), index, name="active")

    def _repr_html_(self) -> str:
        return as_html("SIR rates", self.label, self.table, self.notes)


def sir_rates(
    cases: Observed,
    *,
    recovered: Observed | None,
    deaths: Observed | None = None,
    kind: str | None = None,
    window: int = WEEK,
) -> SIRRates:
    """βS = (I + X)′/I, γ = X′/I and R = 1 + dI/dX, where X are the recovered and the dead.

    Parameters
    ----------
    cases
        Daily or cumulative cases or, as a level, the active ones.
    recovered, deaths
        Counted as `cases` is, unless they come from `read_reported`.
    kind
        That of `cases`. Inferred where it is plain.
    window
        Days in the centred mean that smooths each series. Weeks and months are pooled whole.

    Examples
    --------
    >>> cases = pd.Series([100, 130, 160, 190, 220])
    >>> rates = sir_rates(cases, recovered=cases / 3, kind="cumulative", window=3)
    >>> rates.table.reproduction_number.round(6).tolist()
    [3.0, 3.0]
    """
    DAYS.check(window=window)
    reported = as_reported(cases, kind)
    states = case_states(reported, recovered, deaths)
    pooled = periods_in(window, states.period)
    flows = flows_in_and_out(states, reported.label, pooled)
    rates_of = _rates_by_day if states.period == "day" else _rates_by_period
    table = rates_of(states, flows, pooled)
    return SIRRates(
        table=table.rename_axis(day_column(table.index)),
        label=reported.label,
        notes=states.notes,
        period=states.period,
    )


def _rates_by_day(states: CaseStates, flows: Flows, window: int) -> pd.DataFrame:
    active = centred_mean(states.table["active"].to_numpy(), window)[1:]
    columns = {
        "active": active,
        "transmission_rate": divided(centred_mean(flows.cases, window), active),
        "removal_rate": divided(centred_mean(flows.removals, window), active),
        "reproduction_number": balance(flows.cases, flows.removals, window=window),
    }
    table = pd.DataFrame(columns, states.table.index[1:])
    return table.iloc[window // 2 : len(table) - window // 2]


def _rates_by_period(states: CaseStates, flows: Flows, window: int) -> pd.DataFrame:
    """The events in the window over its person-days of illness."""

    def pooled(values: np.ndarray) -> np.ndarray:
        return trailing_sum(np.where(states.is_step_data, values, np.nan), window)

    active = states.table["active"].to_numpy()
    log_active = np.log(np.where(active > 0, active, np.nan))
    # Within a period the active cases change exponentially, as the projection has them do.
    person_days = pooled(states.days * active[:-1] * exprel(np.diff(log_active)))
    columns = {
        "active": np.where(states.is_data, active, np.nan)[1:],
        "transmission_rate": divided(pooled(flows.cases), person_days),
        "removal_rate": divided(pooled(flows.removals), person_days),
        "reproduction_number": divided(pooled(flows.cases), pooled(flows.removals)),
    }
    return pd.DataFrame(columns, states.table.index[1:]).iloc[window - 1 :]


def flows_in_and_out(states: CaseStates, label: str, window: int) -> Flows:
    """New cases and removals from the second period on, if they are enough for this method."""
    ends = states.table.index
    check_length(
        len(ends),
        label or "The series",
        needed=window + 1,
        period=states.period,
        purpose="the sir method",
    )
    flows = flows_between(states.table)
    if not flows.removals.any():
        raise InputError(
            f"Nobody recovers or dies from {span(ends)}, so the sir method has no "
            "estimate. Check --recovered, or use another --method."
        )
    return flows


def balance(new: np.ndarray, removed: np.ndarray, *, window: int) -> np.ndarray:
    """1 + dI/dX, which is new cases over removals."""
    return divided(centred_mean(new, window), centred_mean(removed, window))
