"""The edge-based equations of Miller, Slim and Volz (2012), for any stages and with cohorts.

They are exact for a large random network of given degrees, as long as nobody is infected twice.
Take a person of mask cohort m and vaccine cohort v, and one of their edges:

    θ[m, v]        the chance that the edge has not passed the disease to them
    φ[m, v, n, k]  the part of θ in which the far end is in mask cohort n and state k of a case
    u[m, v]        the chance that they were no initial case, and have had no imported infection
    X[m, v, k]     the share of all people who are in these cohorts and in state k of a case

With ψ the generating function of the degrees, w[m, v] the cohorts' shares, ι a state's
infectiousness, h[m, v, n] the hazard along the edge, and η[v] that from outside:

    susceptible[m, v] = w · u · ψ(θ)
    dθ/dt = −Σnk h · ι · φ
    du/dt = −η · u
    dX/dt = progression(X) + in the first state, w · (η · u · ψ(θ) − u · ψ′(θ) · dθ/dt)
    dφ/dt = progression(φ) − h · ι · φ
            + in the first state, Σv w · (η · u · ψ′(θ) − u · ψ″(θ) · dθ/dt) / ψ′(1)

The last sum is over the far end's cohorts (n, v).
At the start θ = 1 and u = 1 − ρ, and the initial share ρ of X and of φ is in the first state.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from aggregate.twins.chance.branching import OnNetwork
from aggregate.twins.chance.random_start import random_start
from aggregate.twins.parts import describing
from aggregate.twins.parts.conditions import Conditions, Detail
from aggregate.twins.parts.edges import degree_moments, edge_passage, edge_rate
from aggregate.twins.parts.integration import check_equations
from aggregate.twins.parts.omissions import ignored, of_equal_edges, of_loops
from aggregate.twins.parts.solving import (
    TICKS,
    check_states,
    first_that_fits,
    refuse_returns_to_susceptible,
    twin_of,
)
from aggregate.twins.parts.twin import Twin
from scenario import Scenario
from scenario.counts import Counts
from scenario.setting import Setting


class _State(NamedTuple):
    theta: np.ndarray
    not_imported: np.ndarray  # u
    people: np.ndarray  # X, with a first axis for the one place
    phi: np.ndarray


class _GeneratingFunction:
    """ψ(x) = Σk p[k] · x^k."""

    def __init__(self, degree_shares: np.ndarray) -> None:
        degrees = np.flatnonzero(degree_shares)
        # By order of the derivative, and degree.
        falling_factorials = np.array([np.ones(len(degrees)), degrees, degrees * (degrees - 1)])
        self._coefficients = falling_factorials * degree_shares[degrees]
        self._powers = np.array([degrees, degrees - 1, degrees - 2]).clip(min=0)

    def with_derivatives(self, x: np.ndarray) -> np.ndarray:
        """ψ(x), ψ′(x) and ψ″(x), along a new first axis."""
        terms = x[..., None, None].clip(0, 1) ** self._powers * self._coefficients
        return np.moveaxis(terms.sum(axis=-1), -1, 0)


class _Equations:
    def __init__(self, tau: float, conditions: Conditions) -> None:
        self.conditions = conditions
        self.tau = tau
        self.states = conditions.states
        (self.shares,) = conditions.shares  # w
        self.mean_degree = degree_moments(conditions.setting).mean
        self.generating = _GeneratingFunction(conditions.setting.degree_shares)

    def start(self) -> _State:
        (seeded,) = self.conditions.places.seeded  # ρ
        (entering,) = self.states.infected(self.conditions.at(0).positive)
        far_ends = seeded * self.shares.sum(axis=1)[:, None] * entering
        return _State(
            theta=np.ones(self.shares.shape),
            not_imported=np.full(self.shares.shape, 1 - seeded),
            people=seeded * self.conditions.shares[..., None] * entering,
            phi=np.broadcast_to(far_ends, (*self.shares.shape, *far_ends.shape)),
        )

    def change(self, day: float, state: _State) -> _State:
        now = self.conditions.at(day)
        (rates,) = now.rates
        (entering,) = self.states.infected(now.positive)
        hazard = self.tau * edge_passage(self.conditions, now)
        passing = hazard[..., None] * self.states.giving * state.phi
        along_edges = passing.sum(axis=(2, 3))  # −dθ/dt
        from_outside = now.imports * now.susceptibility[0] * state.not_imported  # −du/dt
        psi, psi_1, psi_2 = self.generating.with_derivatives(state.theta)

        cases = self.shares * (from_outside * psi + state.not_imported * psi_1 * along_edges)
        far_cases = self.shares * (from_outside * psi_1 + state.not_imported * psi_2 * along_edges)
        far_ends_infected = far_cases.sum(axis=1) / self.mean_degree  # by their mask cohort
        return _State(
            theta=-along_edges,
            not_imported=-from_outside,
            people=now.progression(state.people) + cases[..., None] * entering,
            phi=state.phi @ rates - passing + far_ends_infected[:, None] * entering,
        )

    def read(self, by_day: _State) -> Counts:
        return self.states.counts_of_cases(by_day.people.sum(axis=(1, 2, 3)))


def edge_based(scenario: Scenario, setting: Setting) -> Twin:
    degree_moments(setting)  # refuses a population without edges before any other work
    refuse_returns_to_susceptible(scenario)

    def conditions_that_fit(ticks: int) -> Conditions:
        detail = Detail(shapes=True, groups=True, places=False, ticks=ticks)
        conditions = Conditions(scenario, setting, detail)
        _, masks, vaccines = conditions.shares.shape
        check_equations(masks * vaccines * masks * len(conditions.states))
        check_states(conditions)
        return conditions

    conditions = first_that_fits(conditions_that_fit, TICKS)
    tau = edge_rate(conditions)
    return twin_of(
        "edge_based",
        "The edge-based model",
        partial(_Equations, tau),
        conditions,
        description=_describe(conditions, tau),
        ignores=(*ignored(conditions, of_equal_edges(setting)), *of_loops(setting)),
        chance=partial(random_start, conditions, OnNetwork),
    )


def _describe(conditions: Conditions, tau: float) -> describing.Description:
    (_of_susceptible, *of_cases), parameters = describing.describe_stages(conditions, "new")
    shedding = describing.shedding_text(conditions, "φ[{}]")
    equations = [
        "ψ(x) = Σk p[k]·x^k,  susceptible = N·(1 − ρ)·ψ(θ),  new = −d susceptible/dt,  θ(0) = 1",
        f"dθ/dt = −h·{shedding},  h = {describing.hazard_text(conditions)}",
        "φ[X] is the share of edges that lead to stage X and have not passed the disease on.",
        "From ρ in the first stage, it follows the equations below but loses h·infectiousness·φ[X]",
        "and has new = −(1 − ρ)·ψ″(θ)/ψ′(1)·dθ/dt.",
        *of_cases,
        *describing.explain_factors(conditions),
    ]
    parameters["τ"] = tau
    degree_shares = conditions.setting.degree_shares
    for degree in np.flatnonzero(degree_shares)[: describing.MOST_LISTED]:
        parameters[f"p[{degree}]"] = degree_shares[degree]
    return describing.Description(equations, parameters)
