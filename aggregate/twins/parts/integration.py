"""Following a twin's equations through the days, with the triggers reviewed after each."""

from collections.abc import Callable
from itertools import count, pairwise

import numpy as np
import pandas as pd

from aggregate.solver import Derivative, solve_ode
from aggregate.twins.parts.conditions import Conditions
from aggregate.twins.twin import NotApplicable
from scenario import InputError
from scenario.sections.measures import Trigger

MOST_EQUATIONS = 60_000
_MOST_EVALUATIONS, _EVALUATIONS_A_DAY = 20_000, 100


def integrate(
    change: Derivative,
    initial: np.ndarray,
    conditions: Conditions,
    read: Callable[[np.ndarray], np.ndarray],
) -> pd.DataFrame:
    """People by day. `read` turns states (a row each) into shares, laid out as counts."""
    scenario, size = conditions.scenario, conditions.setting.size
    graph = scenario.disease.graph
    advance = _stepper(change, conditions.step) if conditions.step else _solver(change, conditions)
    # Triggers need a stop each day. Other stops only keep a long run's states out of memory.
    stride = 1 if scenario.triggers else max(1, 5_000_000 // len(initial))
    counts, state, on = [*size * read(initial[None])], initial, frozenset[Trigger]()
    for first, last in pairwise([*range(0, scenario.days, stride), scenario.days]):
        new = counts[-1][-2] - (counts[-2][-2] if first else 0)
        on = frozenset(
            trigger
            for trigger in scenario.triggers
            if trigger.stays_on(trigger in on, graph.count(trigger.quantity, counts[-1][:-2], new))
        )
        conditions.switch(on)
        states = advance(state, np.arange(first, last + 1))[1:]
        counts, state = [*counts, *size * read(states)], states[-1]
    columns = [*graph.names, "total_infections", "ever_infected"]
    return pd.DataFrame(np.clip(counts, 0, None), columns=columns)


def check_equations(number: int) -> None:
    if number > MOST_EQUATIONS:
        raise NotApplicable(
            f"it would take {number:,} equations, and the limit is {MOST_EQUATIONS:,}"
        )


def _solver(change: Derivative, conditions: Conditions) -> Callable[..., np.ndarray]:
    calls, most = count(), _MOST_EVALUATIONS + _EVALUATIONS_A_DAY * conditions.scenario.days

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


def _stepper(change: Derivative, step: float) -> Callable[..., np.ndarray]:
    def advance(state: np.ndarray, days: np.ndarray) -> np.ndarray:
        """The state after the last whole step of each day."""
        states = [state]
        for first, last in pairwise(np.floor(days / step + 1e-9).astype(int)):
            for number in range(first, last):
                state = state + step * np.asarray(change(round(number * step, 9), state))
            states.append(state)
        return np.array(states)

    return advance
