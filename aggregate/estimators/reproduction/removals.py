"""R from the balance of new cases and removals (Mora, 2020).

In an SIR model with I active and X removed, I′ = βSI − γI and X′ = γI. So, from smoothed daily
increments, with the day as the last axis of every array:

    βS = (I + X)′/I          γ = X′/I          R = βS/γ = 1 + dI/dX
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from aggregate.display import as_html
from aggregate.parameters import DAYS
from aggregate.reported import as_reported
from aggregate.reported.days import WEEK, consecutive, day_column
from aggregate.reported.observed import (
    DailyFlows,
    Observed,
    case_states,
    check_length,
    daily_flows,
    span,
)
from aggregate.smoothing import centred_mean, divided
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
    """

    table: pd.DataFrame = field(repr=False)
    label: str
    notes: tuple[str, ...]

    def project(self, days: int = 14) -> pd.Series:
        """Active cases on the days after the last rates, if those hold: I e^((βS − γ)t)."""
        DAYS.check(days=days)
        last = self.table.iloc[-1]
        if not last["active"] > 0:
            raise InputError(
                "There are no active cases at the end to project. Set an earlier --to."
            )
        exponent = (last["transmission_rate"] - last["removal_rate"]) * np.arange(1, days + 1)
        if exponent[-1] > _LARGEST_LOG_GROWTH:
            raise InputError(f"The last growth rate can't hold for {days} days. Project fewer.")
        index = consecutive(self.table.index, shift=len(self.table), length=days)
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
        Days in the centred mean that smooths each series.

    Examples
    --------
    >>> cases = pd.Series([100, 130, 160, 190, 220])
    >>> rates = sir_rates(cases, recovered=cases / 3, kind="cumulative", window=3)
    >>> rates.table.reproduction_number.round(6).tolist()
    [3.0, 3.0]
    """
    reported = as_reported(cases, kind)
    states, notes = case_states(reported, recovered, deaths)
    flows = flows_in_and_out(states, reported.label, window)
    active = centred_mean(states["active"].to_numpy(), window)[1:]
    columns = {
        "active": active,
        "transmission_rate": divided(centred_mean(flows.cases, window), active),
        "removal_rate": divided(centred_mean(flows.removals, window), active),
        "reproduction_number": balance(flows.cases, flows.removals, window=window),
    }
    table = pd.DataFrame(columns, states.index[1:].rename(day_column(states.index)))
    with_full_window = table.iloc[window // 2 : len(table) - window // 2]
    return SIRRates(table=with_full_window, label=reported.label, notes=tuple(notes))


def flows_in_and_out(states: pd.DataFrame, label: str, window: int) -> DailyFlows:
    """New cases and removals from the second day on, if they are enough for this method."""
    DAYS.check(window=window)
    check_length(states.index, label or "The series", days=window + 1, purpose="the sir method")
    flows = daily_flows(states)
    if not flows.removals.any():
        raise InputError(
            f"Nobody recovers or dies from {span(states.index)}, so the sir method has no "
            "estimate. Check --recovered, or use another --method."
        )
    return flows


def balance(new: np.ndarray, removed: np.ndarray, *, window: int) -> np.ndarray:
    """1 + dI/dX, which is new cases over removals."""
    return divided(centred_mean(new, window), centred_mean(removed, window))
