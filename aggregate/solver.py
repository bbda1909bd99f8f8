"""The one ODE solver behind the twins and the classic models."""

from collections.abc import Callable, Iterable
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp

from scenario import InputError

Derivative = Callable[[float, np.ndarray], ArrayLike]
# LSODA copes with rates that are far apart, but needs a full Jacobian for that.
_MOST_FOR_A_JACOBIAN = 200
# The absolute tolerance over the relative one, so that small shares stay accurate.
_ABSOLUTE_OVER_RELATIVE = 1e-4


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
    times = np.asarray(times, dtype=float)
    state = np.asarray(initial, dtype=float)
    states = np.tile(state, (len(times), 1))
    restarts = sorted({times[0], times[-1], *(t for t in breaks if times[0] < t < times[-1])})
    for start, end in pairwise(restarts):
        # A rate that jumps at `end` belongs to the next piece.
        just_before_end = np.nextafter(end, start)
        wanted = (times > start) & (times <= end)
        piece = solve_ivp(
            lambda t, y, latest=just_before_end: derivative(min(t, latest), y),
            (start, end),
            state,
            method="LSODA" if len(state) <= _MOST_FOR_A_JACOBIAN else "RK45",
            t_eval=np.union1d(times[wanted], end),
            rtol=tolerance,
            atol=tolerance * _ABSOLUTE_OVER_RELATIVE,
        )
        if not piece.success:
            raise InputError(
                f"The equations could not be solved between days {start:g} and {end:g} "
                f"({piece.message}). Check for extreme rates."
            )
        # The solver also gives the state at `end`, wanted or not, for the next piece to start from.
        states[wanted] = piece.y.T[: wanted.sum()]
        state = piece.y[:, -1]
    return states
