"""Pairwise equations, closed with House and Keeling's correction for clustering.

They follow people and pairs of neighbours, each by cohort and phase, so reinfection is no obstacle.
Of the degrees they keep only the mean and the variance.
"""

import numpy as np

from aggregate.twins.parts import describing
from aggregate.twins.parts.conditions import Conditions, Detail
from aggregate.twins.parts.edges import degree_moments, edge_rate, passage
from aggregate.twins.parts.integration import check_equations, integrate
from aggregate.twins.twin import Twin
from scenario import Scenario
from scenario.setting import Setting

# Keeps a ratio of two vanishing shares finite.
_TRACE = 1e-12


def pairwise(scenario: Scenario, setting: Setting) -> Twin:
    mean_degree, onward = degree_moments(setting)
    conditions = Conditions(
        scenario, setting, Detail(shapes=True, groups=True, places=False, bins=3)
    )
    phases, shares, rate = conditions.phases, conditions.shares, edge_rate(conditions)
    start = shares[..., None] * phases.start(conditions.places.seeded)[0]
    states, clustering, kappa = start.size, setting.clustering, onward / mean_degree
    check_equations(states**2)
    masks, vaccines, phase = np.indices(start.shape[1:]).reshape(3, -1)
    open_ = np.flatnonzero(phases.susceptible[phase])
    # Each row moves one person from a susceptible state to just infected, in the same cohort.
    infection = (
        np.kron(np.eye(shares.size), np.tile(phases.infected, (len(phases), 1))) - np.eye(states)
    )[open_]
    shedding = rate * phases.infectiousness[phase]

    # Each state's counterpart among those who have been infected before.
    usual = np.arange(states) - phase + phases.counterparts[phase]
    pooling, naive = np.eye(states)[usual], phases.naive[phase[open_]]

    def closure(hazards: np.ndarray, people: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        """How fast a susceptible person with a given neighbour is infected by their other ones."""
        direct, people = hazards * pairs[open_], people + _TRACE
        apart = (direct.sum(axis=1) / people[open_])[:, None]
        around = pairs / people
        in_triangles = (direct / (around[open_] @ pairs + _TRACE)) @ around
        in_triangles *= (pairs[open_].sum(axis=1) / people[open_])[:, None]
        return kappa * ((1 - clustering) * apart + clustering * in_triangles)

    def change(day: float, state: np.ndarray) -> np.ndarray:
        now, counts = conditions.at(day), state[:-1].reshape(states + 1, states)
        people, pairs = counts[0].clip(0), counts[1:].clip(0)
        hazards = passage(conditions, now)[masks[open_], vaccines[open_]][:, masks] * shedding
        direct, imported = (
            hazards * pairs[open_],
            now.imports * now.susceptibility[0, vaccines[open_]],
        )
        by_others = closure(hazards, people, pairs) * pairs[open_]
        if naive.any():
            # Counting the never infected must not change the epidemic. So the closure is taken
            # over all susceptible people, and those infected before get what is left of it.
            pooled = (pooling.T @ counts[1:]).clip(0)
            whole = closure(hazards, (counts[0] @ pooling).clip(0), pooled @ pooling)[:, usual]
            by_others[~naive] = (whole * pooled[open_])[~naive] - by_others[naive]
        by_others += imported[:, None] * pairs[open_]
        cases = direct.sum(axis=1) + imported * people[open_]

        rows = counts.reshape(states + 1, *start.shape)
        flows = (now.progress(rows) + rows @ conditions.births).reshape(counts.shape)
        one_end = flows[1:] + (direct + by_others).T @ infection
        return np.concatenate(
            [flows[0] + cases @ infection, (one_end + one_end.T).ravel(), [cases.sum()]]
        )

    def read(found: np.ndarray) -> np.ndarray:
        return phases.counts(
            found[:, :states].reshape(len(found), -1, len(phases)).sum(axis=1), found[:, -1]
        )

    initial = [
        start.ravel(),
        mean_degree * np.outer(start, start).ravel(),
        conditions.places.seeded,
    ]
    counts = integrate(change, np.concatenate(initial), conditions, read)
    ignores = describing.ignored(conditions, on_network=True)
    if scenario.contacts.kind not in ("random", "regular"):
        ignores += ("all of the degrees but their mean and variance",)
    described = describing.pairwise(conditions, rate, mean_degree, kappa)
    return Twin("pairwise", "The pairwise model", counts, ignores, *described)
