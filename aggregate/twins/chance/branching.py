"""The early epidemic as a branching process, in which no case uses up another's contacts.

Fix a day T and a number σ, and let Z be the active cases on day T that descend from one case.
Then y(t) = 1 − E[exp(−σ·Z)], for a case of some type at time t, solves Kolmogorov's backward
equations from y(T) = 1 − exp(−σ). With σ = ∞, y is the chance that the chain is still going; for a
tiny σ, it is σ·E[Z].

Arrays have a first axis for the values of σ, and a last one for the phases of an active case.
"""

from typing import NamedTuple, Protocol

import numpy as np
from scipy import optimize, special

from aggregate.twins.parts.conditions import Conditions, Forcing
from aggregate.twins.parts.edges import degree_moments, edge_passage, edge_rate
from aggregate.twins.parts.twin import NotApplicable
from scenario.basics import limits

# Classes of infectiousness, and the larger degrees, grow by these factors from one to the next.
_INFECTIOUSNESS_RATIO, _DEGREE_RATIO = 1.7, 1.15
_DEGREES_ONE_BY_ONE = 20


class Branching(Protocol):
    conditions: Conditions
    shape: tuple[int, ...]  # of y, for one σ

    def backward(self, now: Forcing, y: np.ndarray) -> np.ndarray:
        """−dy/dt."""

    def of_initial_case(self, y: np.ndarray) -> np.ndarray:
        """By σ. Without initial cases, that of anyone."""

    def of_import(self, now: Forcing, y: np.ndarray) -> np.ndarray:
        """By σ. An import that meets a protected person leads to nothing."""


class InfectiousnessClasses(NamedTuple):
    shares: np.ndarray
    levels: np.ndarray  # ν, whose mean is 1


def infectiousness_classes(dispersion: float | None) -> InfectiousnessClasses:
    """The gamma distribution of individual infectiousness in bins, each at its own mean."""
    if dispersion is None:
        return InfectiousnessClasses(shares=np.ones(1), levels=np.ones(1))
    # The bins span all but the first and the last hundredth of transmission.
    low, high = special.gammaincinv(dispersion + 1, [0.01, 0.99])
    count = max(4, int(np.ceil(np.log(high / low) / np.log(_INFECTIOUSNESS_RATIO))))
    edges = np.array([0, *np.geomspace(low, high, count + 1), np.inf])
    shares = np.diff(special.gammainc(dispersion, edges))
    transmission = np.diff(special.gammainc(dispersion + 1, edges))
    return InfectiousnessClasses(shares, levels=transmission / shares)


class ActivePhases:
    """The part of a twin's phases that an active case passes through."""

    def __init__(self, conditions: Conditions) -> None:
        phases = conditions.phases
        self.marked = np.isin(phases.stage, phases.graph.spreading) & ~phases.naive
        self.entry = phases.infected[self.marked]
        self.infectiousness = phases.infectiousness[self.marked]
        self._block = (slice(None), *np.ix_(self.marked, self.marked))
        self._births = conditions.births

    def __len__(self) -> int:
        return len(self.entry)

    def rates(self, now: Forcing) -> np.ndarray:
        """Q: by place, from phase to phase. A case that leaves these phases is lost."""
        return (now.rates + self._births)[self._block]


class WellMixed:
    """y[σ, a, m, ν, k] is by place, mask cohort, class of infectiousness and phase.

        −dy/dt = Q·y + ν · ι[k] · (1 − y) · Σ b[a, m → a′, m′] · ȳ[a′, m′]

    b is the rate at which an infectious person causes cases, and ȳ the mean y of a new case.
    """

    def __init__(self, conditions: Conditions, beta: np.ndarray) -> None:
        self.conditions = conditions
        self.phases = ActivePhases(conditions)
        self.classes = infectiousness_classes(conditions.scenario.disease.dispersion)
        places, masks, _ = conditions.shares.shape
        self.shape: tuple[int, ...] = (places, masks, len(self.classes.shares), len(self.phases))
        self._beta_per_person = beta / conditions.places.shares
        self._shedding = np.outer(self.classes.levels, self.phases.infectiousness)

    def _of_new_case(self, y: np.ndarray) -> np.ndarray:
        return y @ self.phases.entry @ self.classes.shares

    def _susceptible(self, now: Forcing) -> np.ndarray:
        """The share of all people by place and mask cohort, weighted by susceptibility."""
        return np.einsum("amv,av->am", self.conditions.shares, now.susceptibility)

    def backward(self, now: Forcing, y: np.ndarray) -> np.ndarray:
        reached = (self._of_new_case(y) * self._susceptible(now)) @ now.inward.T  # σ, place, layer
        by_layer = np.einsum("lab,sal->sbl", self._beta_per_person, reached) * now.level
        force = (by_layer @ now.outward)[..., None, None] * self._shedding
        progression = y @ self.phases.rates(now).transpose(0, 2, 1)[:, None]
        step = self.conditions.step
        if not step:
            return progression + (1 - y) * force
        # In a step, a case makes a Poisson number of contacts and then moves on.
        return progression + (1 - y - step * progression) * -np.expm1(-step * force) / step

    def of_initial_case(self, y: np.ndarray) -> np.ndarray:
        seeded = self.conditions.places.seeded
        chances = self.conditions.shares.sum(axis=2)
        if seeded.any():
            chances = chances * seeded[:, None]
        return np.tensordot(self._of_new_case(y), chances / chances.sum())

    def of_import(self, now: Forcing, y: np.ndarray) -> np.ndarray:
        return np.tensordot(self._of_new_case(y), self._susceptible(now))


class OnNetwork:
    """y[σ, m, ν, j, k] is by mask cohort, class of infectiousness, unused edges and phase.

        −dy[j]/dt = Q·y[j] + j · τ · ν · ι[k] · u · (y[j − 1] + (1 − y[j − 1]) · g − y[j])

    An edge is used once. With h the passage to the person at its other end, it is used at the
    relative rate u = E[h²]/E[h], and then starts a chain that counts for g = E[h·ȳ]/u. That is
    exact if h is the same for all, or 0 for some. The network is taken to be a tree.
    """

    def __init__(self, conditions: Conditions) -> None:
        self.conditions = conditions
        self.phases = ActivePhases(conditions)
        self.classes = infectiousness_classes(conditions.scenario.disease.dispersion)
        (self._cohorts,) = conditions.shares

        degree_shares = conditions.setting.degree_shares
        degrees = np.arange(len(degree_shares))
        edges = _grid_of_degrees(int(degrees[-1]))
        self._edges_of_anyone = _spread_over(edges, degrees, degree_shares)
        reached = degrees * degree_shares / (degrees @ degree_shares)
        self._edges_of_contact = _spread_over(edges, degrees[1:] - 1, reached[1:])
        self._gaps = np.diff(edges)[:, None]
        self.shape: tuple[int, ...] = (
            len(self._cohorts),
            len(self.classes.shares),
            len(edges),
            len(self.phases),
        )
        tau = self._rate_along_an_edge()
        # By ν, j (from 1 on) and k.
        self._use = tau * np.einsum(
            "n,j,k->njk", self.classes.levels, edges[1:], self.phases.infectiousness
        )

    def _rate_along_an_edge(self) -> float:
        """τ that gives the scenario's R0, with cases as unequal as they are."""
        conditions = self.conditions
        if len(self.classes.shares) == 1 or not np.isfinite(conditions.setting.r0):
            return edge_rate(conditions)
        excess_degree = degree_moments(conditions.setting).excess

        def surplus_of_r0(rate: float) -> float:
            hazards = rate * self.classes.levels
            passing = [hazard * conditions.infectious_days(hazard).item() for hazard in hazards]
            return excess_degree * (self.classes.shares @ passing) - conditions.setting.r0

        if not surplus_of_r0(1e-12) < 0 < surplus_of_r0(limits.RATE_PER_DAY):
            raise NotApplicable("edges of equal weight can't carry this R0")
        return optimize.brentq(surplus_of_r0, 1e-12, limits.RATE_PER_DAY, rtol=1e-6)

    def _of_new_case(self, y: np.ndarray, edges: np.ndarray) -> np.ndarray:
        return y @ self.phases.entry @ edges @ self.classes.shares

    def backward(self, now: Forcing, y: np.ndarray) -> np.ndarray:
        passage = edge_passage(self.conditions, now)  # h, by the target's cohorts and own mask
        weighted = self._cohorts[..., None] * passage
        mean = weighted.sum(axis=(0, 1)).clip(min=1e-300)
        use = ((weighted * passage).sum(axis=(0, 1)) / mean).clip(min=1e-300)  # u
        started = self._of_new_case(y, self._edges_of_contact) @ weighted.sum(axis=1) / use  # g

        with_edges = y[..., 1:, :]
        # Between the larger degrees of the grid, y[j − 1] is read off a straight line.
        with_one_fewer = with_edges - np.diff(y, axis=-2) / self._gaps
        after_use = with_one_fewer + (1 - with_one_fewer) * started[..., None, None, None]
        (rates,) = self.phases.rates(now)
        change = y @ rates.T
        change[..., 1:, :] += use[:, None, None, None] * self._use * (after_use - with_edges)
        return change

    def of_initial_case(self, y: np.ndarray) -> np.ndarray:
        return self._of_new_case(y, self._edges_of_anyone) @ self._cohorts.sum(axis=1)

    def of_import(self, now: Forcing, y: np.ndarray) -> np.ndarray:
        (susceptibility,) = now.susceptibility
        return self._of_new_case(y, self._edges_of_anyone) @ (self._cohorts @ susceptibility)


def _grid_of_degrees(highest: int) -> np.ndarray:
    grid = list(range(min(highest, _DEGREES_ONE_BY_ONE) + 1))
    while grid[-1] < highest:
        grid.append(min(round(grid[-1] * _DEGREE_RATIO), highest))
    return np.array(grid)


def _spread_over(grid: np.ndarray, degrees: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Each degree's share is split between its two neighbours in the grid, keeping the mean."""
    return np.array([shares @ np.interp(degrees, grid, unit) for unit in np.eye(len(grid))])
