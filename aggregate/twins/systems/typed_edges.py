"""Edge-based equations for types of edge (Miller and Volz, 2013), with cohorts and any stages.

Take a target of mask cohort m and vaccine cohort v, and an edge of type e that leads to them:

    θ[m, v, e]        the chance that the edge has not passed the disease to them
    φ[m, v, n, k, e]  the part of θ in which its source is in mask cohort n and state k of a case
    u[a, v]           the chance that someone in place a has had no imported infection
    X[a, m, v, k]     the share of all people who are in these cohorts and in state k of a case

A person of profile r has D[r, e] edges of type e, and is an initial case with the chance ρ[r].
With h[m, v, n, e] the hazard along the edge, ι a state's infectiousness and η that from outside:

    S[r] = (1 − ρ[r]) · u · Πe θ[e]^D[r, e]
    p[e] = Σnk h · ι · φ / θ[e]          λ[r] = η + Σe D[r, e] · p[e]
    dθ/dt = −p · θ          du/dt = −η · u
    dX/dt = progression(X) + in the first state, Σr share[r] · S[r] · λ[r]
    dφ/dt = progression(φ) − h · ι · φ + in the first state, ⟨S[r] · (λ[r] − p[e*]) / θ[e*]⟩

The last mean is over the sources of edges of type e. It leaves out the way back, e*, since the
target can't have infected the source while still susceptible.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from aggregate.twins.parts import describing
from aggregate.twins.parts.conditions import Conditions, Forcing
from aggregate.twins.structure.edge_types import EdgeTypes
from scenario.counts import Counts

# Keeps a logarithm and a ratio finite where an edge has surely passed the disease.
_TRACE = 1e-12


class TypedState(NamedTuple):
    """The type of edge is the last axis, which is by far the longest."""

    theta: np.ndarray
    not_imported: np.ndarray  # u
    people: np.ndarray  # X
    phi: np.ndarray  # only for the states that are spreading


def equations_a_type(conditions: Conditions) -> int:
    _, masks, vaccines = conditions.shares.shape
    return masks * vaccines * (1 + masks * int(conditions.states.spreading.sum()))


class TypedEdges:
    def __init__(self, types: EdgeTypes, conditions: Conditions) -> None:
        self.types = types
        self.conditions = conditions
        self.states = conditions.states
        self.spreading = np.flatnonzero(self.states.spreading)
        self.giving = self.states.giving[self.spreading]
        self.seeded = (types.seeded * conditions.start.initial).clip(max=1)  # ρ

        # The means over the sources of each type, and the sums over each place, of a profile.
        ends = types.degrees.T.tocsr()[types.reverse] * types.shares
        self.over_sources = sparse.csr_array(ends / ends.sum(axis=1).clip(min=_TRACE)[:, None])
        profiles = np.arange(len(types.shares))
        shape = (len(conditions.shares), len(profiles))
        self.over_places = sparse.csr_array((types.shares, (types.places, profiles)), shape=shape)

        self.cohorts = conditions.shares / conditions.places.shares[:, None, None]  # within a place
        self.cohorts_of_sources = np.moveaxis(self.cohorts, 0, -1)[..., types.source_places]
        self.weights = types.weights * conditions.travel(types.target_places, types.source_places)
        self.age_bands = self._age_bands()

    def _age_bands(self) -> list[tuple[int, np.ndarray | slice]]:
        """For each band with a course of its own: a place in it, and its sources' types."""
        if not self.conditions.scenario.disease.graph.by_age:
            return [(0, slice(None))]
        ages = self.conditions.places.ages
        _, places = np.unique(ages, return_index=True)
        ages_of_sources = ages[self.types.source_places]
        return [(place, np.flatnonzero(ages_of_sources == ages[place])) for place in places]

    def start(self) -> TypedState:
        places, masks, vaccines = self.cohorts.shape
        (entering,) = self.states.infected(self.conditions.at(0).positive)
        seeded_sources = self.cohorts_of_sources.sum(axis=1) * (self.over_sources @ self.seeded)
        phi = seeded_sources[:, None] * entering[self.spreading, None]
        seeded_places = self.cohorts * (self.over_places @ self.seeded)[:, None, None]
        return TypedState(
            theta=np.ones((masks, vaccines, len(self.types.reverse))),
            not_imported=np.ones((places, vaccines)),
            people=seeded_places[..., None] * entering,
            phi=np.broadcast_to(phi, (masks, vaccines, *phi.shape)),
        )

    def change(self, day: float, state: TypedState) -> TypedState:
        now = self.conditions.at(day)
        types = self.types
        (entering,) = self.states.infected(now.positive)
        hazard = self._hazard(now)
        theta = state.theta.clip(min=_TRACE)
        passing = (hazard * (self.giving @ state.phi)).sum(axis=2)  # −dθ/dt
        # Rounding must not make an edge more dangerous than a source can be.
        pressure = np.minimum(passing / theta, hazard.max() * self.giving.max())  # p
        from_outside = now.imports * now.susceptibility  # η

        susceptible = self.susceptible(state)
        force = _along_last_axis(types.degrees, pressure) + from_outside.T[:, types.places]  # λ
        cases = susceptible * force
        cases_by_place = np.moveaxis(_along_last_axis(self.over_places, cases), -1, 0)

        sources_infected = _along_last_axis(self.over_sources, cases)
        way_back = np.take(pressure, types.reverse, axis=-1)
        sources_infected -= way_back * _along_last_axis(self.over_sources, susceptible)
        sources_infected *= self.cohorts_of_sources / np.take(theta, types.reverse, axis=-1)

        phi = self._progression_of_sources(now, state.phi)
        by_mask = sources_infected.sum(axis=1)
        for k, position in enumerate(self.spreading):  # which skips the many factors of 0
            if self.giving[k]:
                phi[..., k, :] -= self.giving[k] * hazard * state.phi[..., k, :]
            if entering[position]:
                phi[..., k, :] += entering[position] * by_mask
        new_cases = (self.cohorts * cases_by_place)[..., None] * entering
        return TypedState(
            theta=-passing,
            not_imported=-from_outside * state.not_imported,
            people=now.progression(state.people) + new_cases,
            phi=phi,
        )

    def susceptible(self, state: TypedState) -> np.ndarray:
        """S, by mask cohort, vaccine cohort and profile."""
        log_theta = np.log(state.theta.clip(min=_TRACE))
        escaped = np.exp(_along_last_axis(self.types.degrees, log_theta))
        return (1 - self.seeded) * state.not_imported.T[:, self.types.places] * escaped

    def risks(self, state: TypedState) -> np.ndarray:
        """By profile: the chance of having been infected."""
        cohorts = self.cohorts[self.types.places]
        return (1 - np.einsum("rmv,mvr->r", cohorts, self.susceptible(state))).clip(0, 1)

    def _hazard(self, now: Forcing) -> np.ndarray:
        """h, by the target's cohorts, the source's mask cohort and the type."""
        passage = np.einsum("l,lm,ln->mnl", now.level, now.inward, now.outward)
        between_masks = self.conditions.setting.continuous_rate * passage @ self.weights
        if not self.conditions.usable.vaccine_like:
            return between_masks[:, None]
        susceptibility = np.take(now.susceptibility.T, self.types.target_places, axis=-1)
        return between_masks[:, None] * susceptibility[:, None]

    def _progression_of_sources(self, now: Forcing, phi: np.ndarray) -> np.ndarray:
        rates = now.rates[:, self.spreading[:, None], self.spreading]
        if len(self.age_bands) == 1:
            return rates[0].T @ phi
        change = np.empty_like(phi)
        for place, types in self.age_bands:
            change[..., types] = rates[place].T @ phi[..., types]
        return change

    def read(self, by_day: TypedState) -> Counts:
        return self.states.counts_of_cases(by_day.people.sum(axis=(1, 2, 3)))


def _along_last_axis(matrix: sparse.csr_array, values: np.ndarray) -> np.ndarray:
    rows = values.reshape(-1, values.shape[-1])
    return np.array([matrix @ row for row in rows]).reshape(*values.shape[:-1], -1)


def describe_typed_edges(conditions: Conditions, opening: list[str]) -> describing.Description:
    """The `opening` says what θ[e], e*, S and the sources of e are."""
    (_of_susceptible, *of_cases), parameters = describing.describe_stages(conditions, "new")
    shedding = describing.shedding_text(conditions, "φ[e,{}]")
    equations = [
        *opening,
        f"dθ[e]/dt = −h·w[e]·{shedding},  h = {describing.hazard_text(conditions)},  θ[e](0) = 1",
        "φ[e,X] is the part of θ[e] in which the source is in stage X; w[e] is the edge's weight.",
        "From ρ in the first stage it follows the equations below, less h·w·infectiousness·φ[e,X],",
        "with new = −d(S of the source/θ[e*])/dt. For people, new = −d susceptible/dt.",
        *of_cases,
        *describing.explain_factors(conditions),
    ]
    parameters["τ"] = conditions.setting.continuous_rate
    return describing.Description(equations, parameters)
