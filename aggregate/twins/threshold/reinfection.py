"""The threshold of the pairwise equations, where people can be infected again.

While cases are few, a new one starts κ pairs of a case and a susceptible contact, with κ the excess
degree. Each pair then goes through the phases of its two people, who infect each other M times in
all, and each of those infections starts κ more pairs. So outbreaks begin where κ·M = 1, while
R0 = κ·T counts only a pair's first infection.

For SIS, M = τ/γ and T = τ/(τ + γ), so that the critical R0 is κ/(κ + 1).
"""

import math

import numpy as np
from scipy import sparse
from scipy.optimize import brentq
from scipy.sparse.linalg import spsolve

from aggregate.twins.parts.twin import NotApplicable
from aggregate.twins.threshold.course import Course

_MOST_PHASES = 100
# Of the hazard along an edge times the days infectious.
_LEAST_EXPOSURE, _MOST_EXPOSURE = 1e-9, 1e4


def critical_r0_with_reinfection(course: Course, excess_degree: float) -> float | None:
    """None if no rate of transmission is enough."""
    if len(course.phases) > _MOST_PHASES:
        raise NotApplicable("the stages make too many pairs of phases")
    pair = _Pair(course)

    def log_growth(log_hazard: float) -> float:
        return math.log(excess_degree * pair.infections(math.exp(log_hazard)))

    lowest = math.log(_LEAST_EXPOSURE / course.infectious_days)
    highest = math.log(_MOST_EXPOSURE / course.infectious_days)
    if log_growth(highest) <= 0:
        return None
    hazard = math.exp(brentq(log_growth, lowest, highest, xtol=1e-9))
    return excess_degree * course.transmissibility(hazard)


class _Pair:
    """The Markov chain of two contacts' phases, for as long as either may yet infect the other."""

    def __init__(self, course: Course) -> None:
        phases = course.phases
        kept = ~phases.naive  # whether someone was infected before makes no difference here
        rates = sparse.csr_array(course.rates[np.ix_(kept, kept)])
        susceptible = phases.susceptible[kept]
        infectiousness = phases.infectiousness[kept]
        infected = phases.infected[kept]
        spreading = np.isin(phases.stage[kept], phases.graph.spreading)

        shedding = sparse.diags_array(infectiousness)
        catching = sparse.csr_array(np.outer(susceptible, infected) - np.diag(susceptible))
        # Rates between states of the pair, those of transmission for a hazard of 1.
        progression = sparse.kronsum(rates, rates)
        transmission = sparse.kron(shedding, catching) + sparse.kron(catching, shedding)
        infecting = np.kron(infectiousness, susceptible) + np.kron(susceptible, infectiousness)

        active = np.flatnonzero(np.logical_or.outer(spreading, spreading))
        self._progression = sparse.csc_array(progression)[np.ix_(active, active)]
        self._transmission = sparse.csc_array(transmission)[np.ix_(active, active)]
        self._infecting = infecting[active]
        self._start = np.kron(infected, susceptible)[active]

    def infections(self, hazard: float) -> float:
        """M, from a new case and a susceptible contact."""
        leaving = -(self._progression + hazard * self._transmission)
        from_each_state = spsolve(leaving, hazard * self._infecting)
        return float(self._start @ from_each_state)
