"""Following a twin's equations through the days, with the triggers reviewed after each."""

from collections.abc import Callable
from itertools import count, pairwise

import numpy as np
import pandas as pd

from aggregate.solver import Derivative, solve_ode
from aggregate.twins.parts.conditions import Conditions
from aggregate.twins.parts.layout import Layout, State
from aggregate.twins.parts.twin import NotApplicable
from scenario import InputError
from scenario.counts import Counts, column_names
from scenario.sections.trigger import Trigger

MOST_EQUATIONS = 60_000
_MOST_EVALUATIONS, _EVALUATIONS_A_DAY = 20_000, 100
MOST_VALUES_HELD = 5_000_000

# From a state and some days, the first of them the state's own, to the state on each.
_Advance = Callable[[np.ndarray, np.ndarray], np.ndarray]


def integrate(
    change: Callable[[float, State], State],
    start: State,
    conditions: Conditions,
    read: Callable[[State], Counts],
) -> pd.DataFrame:
    """People by day. `read` turns states, with the day as a first axis, into shares."""
    scenario = conditions.scenario
    layout = Layout(start)

    def derivative(day: float, vector: np.ndarray) -> np.ndarray:
        return layout.join(change(day, layout.split(vector)))

    def people(vectors: np.ndarray) -> Counts:
        return Counts(conditions.setting.size * read(layout.split(vectors)).array)

    step = conditions.step
    advance = stepper(derivative, step) if step else _solver(derivative, conditions)
    # Triggers need a stop each day. Other stops only keep a long run's states out of memory.
    stride = 1 if conditions.rows.triggers else max(1, MOST_VALUES_HELD // layout.size)
    vector = layout.join(start)
    days = list(people(vector[None]))
    on = frozenset[Trigger]()
    for first, last in pairwise([*range(0, scenario.days, stride), scenario.days]):
        latest = Counts.stack(days[-2:])
        on = conditions.rows.switched_on(on, latest.final.stages, latest.new_infections[-1])
        conditions.switch(on)
        vectors = advance(vector, np.arange(first, last + 1))[1:]
        days.extend(people(vectors))
        vector = vectors[-1]
    counts = Counts.stack(days).array.clip(min=0)
    return pd.DataFrame(counts, columns=column_names(scenario.disease.graph))


def check_equations(number: int) -> None:
    if number > MOST_EQUATIONS:
        raise NotApplicable(
            f"it would take {number:,} equations, and the limit is {MOST_EQUATIONS:,}"
        )


def _solver(change: Derivative, conditions: Conditions) -> _Advance:
    calls = count()
    most = _MOST_EVALUATIONS + _EVALUATIONS_A_DAY * conditions.scenario.days

    def counted(day: float, state: np.ndarray) -> np.ndarray:
        if next(calls) > most:
            raise NotApplicable("the rates are too far apart for its equations to be solved")
        return np.asarray(change(day, state))

    def advance(state: np.ndarray, days: np.ndarray) -> np.ndarray:
        try:
            return solve_ode(counted, state, days, breaks=conditions.breaks, tolerance=1e-7)
        except InputError:
            raise NotApplicable("its equations could not be solved at these rates") from None

    return advance


def stepper(change: Derivative, step: float) -> _Advance:
    def advance(state: np.ndarray, days: np.ndarray) -> np.ndarray:
        """The state after the last whole step of each day."""
        states = [state]
        for first, last in pairwise(np.floor(days / step + 1e-9).astype(int)):
            for number in range(first, last):
                state = state + step * np.asarray(change(round(number * step, 9), state))
            states.append(state)
        return np.array(states)

    return advance
