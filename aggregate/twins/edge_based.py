"""The edge-based equations of Miller, Slim and Volz, for any stages and with cohorts.

They are exact for a large random network of given degrees, as long as nobody is infected twice.
θ is the chance that an edge has not yet passed the disease to a person of some cohort, and φ splits
it by the phase and the mask cohort of the edge's other end.
"""

import numpy as np

from aggregate.twins.parts import describing
from aggregate.twins.parts.conditions import Conditions, Detail
from aggregate.twins.parts.edges import degree_moments, edge_rate, passage
from aggregate.twins.parts.integration import check_equations, integrate
from aggregate.twins.twin import NotApplicable, Twin
from scenario import Scenario
from scenario.sections.stage_graph import SUSCEPTIBLE
from scenario.setting import Setting


def edge_based(scenario: Scenario, setting: Setting) -> Twin:
    mean_degree, _ = degree_moments(setting)
    graph = scenario.disease.graph
    if graph.reinfects or scenario.population.birth_rate:
        raise NotApplicable("people become susceptible again")
    if graph.stays[SUSCEPTIBLE]:
        raise NotApplicable("susceptible people move to other stages without being infected")
    conditions = Conditions(scenario, setting, Detail(shapes=True, groups=True, places=False))
    phases, shares, rate = conditions.phases, conditions.shares[0], edge_rate(conditions)
    infectiousness, infected, seeded = (
        phases.infectiousness,
        phases.infected,
        conditions.places.seeded[0],
    )
    ends_shape = (*shares.shape, len(shares), len(phases))
    check_equations(int(np.prod(ends_shape)))

    degrees = np.flatnonzero(setting.degree_shares)
    falling = np.array([np.ones(len(degrees)), degrees, degrees * (degrees - 1)])
    terms, powers = (
        falling * setting.degree_shares[degrees],
        (degrees - np.arange(3)[:, None]).clip(0),
    )
    cuts = np.cumsum([shares.size, shares.size, shares.size * len(phases)])

    def generating(theta: np.ndarray) -> np.ndarray:
        """ψ, ψ′ and ψ″."""
        return np.moveaxis(
            (theta[..., None, None].clip(0, 1) ** powers * terms).sum(axis=-1), -1, 0
        )

    def change(day: float, state: np.ndarray) -> np.ndarray:
        now = conditions.at(day)
        # `untouched` is the chance of no infection from outside the network.
        theta, untouched = state[: cuts[1]].reshape(2, *shares.shape)
        people = state[cuts[1] : cuts[2]].reshape(1, *shares.shape, -1)
        ends = state[cuts[2] :].reshape(ends_shape)
        passing = rate * passage(conditions, now)[..., None] * infectiousness * ends
        along_edges = passing.sum(axis=(2, 3))
        imported = untouched * now.imports * now.susceptibility
        psi = generating(theta)
        cases = shares * (imported * psi[0] + untouched * psi[1] * along_edges)
        new_ends = shares * (imported * psi[1] + untouched * psi[2] * along_edges) / mean_degree
        flows = (
            -along_edges,
            -imported,
            now.progress(people) + cases[..., None] * infected,
            ends @ now.rates[0] - passing + new_ends.sum(axis=1)[:, None] * infected,
        )
        return np.concatenate([flow.ravel() for flow in flows])

    def read(states: np.ndarray) -> np.ndarray:
        people = states[:, cuts[1] : cuts[2]].reshape(len(states), -1, len(phases)).sum(axis=1)
        total = people.sum(axis=1)
        return phases.counts(people + np.outer(1 - total, phases.susceptible), total)

    start = (
        np.ones(shares.shape),
        np.full(shares.shape, 1 - seeded),
        seeded * shares[..., None] * infected,
        np.broadcast_to(seeded * shares.sum(axis=1)[:, None] * infected, ends_shape),
    )
    counts = integrate(change, np.concatenate([part.ravel() for part in start]), conditions, read)
    ignores = describing.ignored(conditions, on_network=True)
    ignores += ("clustering",) * (setting.clustering > describing.NOTABLE_CLUSTERING)
    return Twin(
        "edge_based",
        "The edge-based model",
        counts,
        ignores,
        *describing.edge_based(conditions, rate),
    )
