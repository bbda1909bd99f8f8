"""The one ODE solver behind the twins and the classic models."""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import LSODA, RK23, RK45

from scenario import InputError

Derivative = Callable[[float, np.ndarray], ArrayLike]
# LSODA copes with rates that are far apart, but needs a full Jacobian for that.
_MOST_FOR_A_JACOBIAN = 200
# The absolute tolerance over the relative one, so that small shares stay accurate.
NEGLIGIBLE_OVER_TOLERANCE = 1e-4


def solve_ode(
    derivative: Derivative,
    initial: ArrayLike,
    times: ArrayLike,
    *,
    breaks: Iterable[float] = (),
    tolerance: float = 1e-9,
) -> np.ndarray:
    """The state at each of `times` (axes: time, variable), from `initial` at the first of them.

    The solver restarts at each of `breaks`, the times at which a rate jumps or bends, so that it
    can't stride over a short measure. Tolerances suit both counts and shares of a population.

    >>> solve_ode(lambda t, y: -y, [1.0], [0, 1]).round(6).tolist()
    [[1.0], [0.367879]]
    """
    negligible = tolerance * NEGLIGIBLE_OVER_TOLERANCE
    blocks = states_by_step(
        derivative, initial, times, breaks=breaks, tolerance=tolerance, negligible=negligible
    )
    return np.concatenate(list(blocks))


def states_by_step(
    derivative: Derivative,
    initial: ArrayLike,
    times: ArrayLike,
    *,
    breaks: Iterable[float],
    tolerance: float,
    negligible: float,
    has_quick_rates: bool = False,
    first_step: float | None = None,
) -> Iterator[np.ndarray]:
    """The rows of `solve_ode`, a few at a time, so that they need not all be held or found."""
    times = np.asarray(times, dtype=float)
    state = np.asarray(initial, dtype=float)
    method = LSODA
    # LSODA starts slowly, so it does not suit a span that one step may cover.
    if len(state) > _MOST_FOR_A_JACOBIAN or first_step:
        # Where quick rates limit the steps, the lower order takes fewer evaluations a day.
        method = RK23 if has_quick_rates else RK45
    restarts = sorted({times[0], times[-1], *(t for t in breaks if times[0] < t < times[-1])})
    done = int(times.searchsorted(times[0], side="right"))
    yield np.tile(state, (done, 1))
    for start, end in pairwise(restarts):
        # A rate that jumps at `end` belongs to the next piece.
        just_before_end = np.nextafter(end, start)
        solver = method(
            lambda t, y, latest=just_before_end: derivative(min(t, latest), y),
            start,
            state,
            end,
            rtol=tolerance,
            atol=negligible,
            first_step=first_step and min(first_step, end - start),
        )
        while solver.status == "running":
            message = solver.step()
            if solver.status == "failed":
                raise InputError(
                    f"The equations could not be solved between days {start:g} and {end:g} "
                    f"({message}). Check for extreme rates."
                )
            reached = int(times.searchsorted(solver.t, side="right"))
            if reached > done:
                yield solver.dense_output()(times[done:reached]).T
                done = reached
        state = solver.y
