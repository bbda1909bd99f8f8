"""The edge-based equations of Miller, Slim and Volz (2012), for any stages and with cohorts.

They are exact for a large random network of given degrees, as long as nobody is infected twice.
Take a person of mask cohort m and vaccine cohort v, and one of their edges:

    θ[m, v]        the chance that the edge has not passed the disease to them
    φ[m, v, n, k]  the part of θ in which the far end is in mask cohort n and phase k of a case
    u[m, v]        the chance that they were no initial case, and have had no imported infection
    X[m, v, k]     the share of all people who are in these cohorts and in phase k of a case

With ψ the generating function of the degrees, w[m, v] the cohorts' shares, ι a phase's
infectiousness, h[m, v, n] the hazard along the edge, and η[v] that from outside:

    susceptible[m, v] = w · u · ψ(θ)
    dθ/dt = −Σnk h · ι · φ
    du/dt = −η · u
    dX/dt = progression(X) + in the first phase, w · (η · u · ψ(θ) − u · ψ′(θ) · dθ/dt)
    dφ/dt = progression(φ) − h · ι · φ
            + in the first phase, Σv w · (η · u · ψ′(θ) − u · ψ″(θ) · dθ/dt) / ψ′(1)

The last sum is over the far end's cohorts (n, v).
At the start θ = 1 and u = 1 − ρ, and the initial share ρ of X and of φ is in the first phase.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from aggregate.twins.chance.branching import OnNetwork
from aggregate.twins.chance.random_start import random_start
from aggregate.twins.parts import describing
from aggregate.twins.parts.conditions import Conditions, Detail
from aggregate.twins.parts.edges import degree_moments, edge_passage, edge_rate
from aggregate.twins.parts.integration import check_equations, integrate
from aggregate.twins.parts.omissions import ignored
from aggregate.twins.parts.start import AS_STATED, Start
from aggregate.twins.parts.twin import NotApplicable, Twin
from scenario import Scenario
from scenario.counts import Counts
from scenario.sections.stage_graph import SUSCEPTIBLE
from scenario.setting import Setting

_NOTABLE_CLUSTERING = 0.01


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


def edge_based(scenario: Scenario, setting: Setting) -> Twin:
    degree_moments(setting)  # refuses a population without edges before any other work
    _refuse_returns_to_susceptible(scenario)
    conditions = Conditions(scenario, setting, Detail(shapes=True, groups=True, places=False))
    counts = _solve(conditions, AS_STATED)
    ignores = ignored(conditions, on_network=True)
    if setting.clustering > _NOTABLE_CLUSTERING:
        ignores += ("clustering",)
    description = _describe(conditions, edge_rate(conditions))
    return Twin(
        name="edge_based",
        title="The edge-based model",
        counts=counts,
        ignores=ignores,
        equations=tuple(description.equations),
        parameters=description.parameters,
        solve_from=partial(_solve, conditions),
        random_start=partial(random_start, conditions, partial(OnNetwork, conditions), counts),
    )


def _solve(stated: Conditions, start: Start) -> pd.DataFrame:
    conditions = stated.started(start)
    setting = conditions.setting
    mean_degree = degree_moments(setting).mean
    phases = conditions.phases
    (shares,) = conditions.shares  # w
    (seeded,) = conditions.places.seeded  # ρ
    tau = edge_rate(conditions)
    phi_shape = (*shares.shape, len(shares), len(phases))
    check_equations(int(np.prod(phi_shape)))
    generating = _GeneratingFunction(setting.degree_shares)

    def change(day: float, state: _State) -> _State:
        now = conditions.at(day)
        (rates,) = now.rates
        hazard = tau * edge_passage(conditions, now)
        passing = hazard[..., None] * phases.infectiousness * state.phi
        along_edges = passing.sum(axis=(2, 3))  # −dθ/dt
        from_outside = now.imports * now.susceptibility[0] * state.not_imported  # −du/dt
        psi, psi_1, psi_2 = generating.with_derivatives(state.theta)

        cases = shares * (from_outside * psi + state.not_imported * psi_1 * along_edges)
        far_cases = shares * (from_outside * psi_1 + state.not_imported * psi_2 * along_edges)
        far_ends_infected = far_cases.sum(axis=1) / mean_degree  # by the far end's mask cohort
        return _State(
            theta=-along_edges,
            not_imported=-from_outside,
            people=now.progression(state.people) + cases[..., None] * phases.infected,
            phi=state.phi @ rates - passing + far_ends_infected[:, None] * phases.infected,
        )

    def read(by_day: _State) -> Counts:
        cases = by_day.people.sum(axis=(1, 2, 3))  # by day and phase
        infections = cases.sum(axis=1)
        return phases.counts(cases + np.outer(1 - infections, phases.susceptible), infections)

    mask_shares = shares.sum(axis=1)
    initial = _State(
        theta=np.ones(shares.shape),
        not_imported=np.full(shares.shape, 1 - seeded),
        people=seeded * conditions.shares[..., None] * phases.infected,
        phi=np.broadcast_to(seeded * mask_shares[:, None] * phases.infected, phi_shape),
    )
    return integrate(change, initial, conditions, read)


def _refuse_returns_to_susceptible(scenario: Scenario) -> None:
    graph = scenario.disease.graph
    if graph.reinfects or scenario.population.birth_rate:
        raise NotApplicable("people become susceptible again")
    if graph.stays[SUSCEPTIBLE]:
        raise NotApplicable("susceptible people move to other stages without being infected")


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
