"""Pairwise equations, closed with the correction for clustering of House and Keeling.

They follow people and pairs of neighbours, so reinfection is no obstacle. Of the degrees they keep
only the mean n and the variance.

A *class* is a mask cohort, a vaccine cohort and a phase. Below, A and B are any classes, S is a
susceptible one, and I is summed over all.

    [A]      the share of people in class A
    [AB]     the pairs of neighbours per person, counted from both ends; at first n · [A] · [B]
    h[S, I]  the hazard along an edge from I to S, and η[S] that from outside

    cases[S] = Σ h[S, I] · [SI] + η[S] · [S]
    d[A]/dt = progression + births − cases, if A is susceptible + cases, if A is the first phase

Each end of a pair moves in the same way. The S of a pair [SB] is infected at the rate

    h[S, B] · [SB] + Σ h[S, I] · [ISB] + η[S] · [SB]

and with κ = ⟨k(k − 1)⟩/n² and the clustering coefficient φ, triples are closed by

    [ISB] = κ · [SI] · [SB] / [S] · (1 − φ + φ · ΣA [SA] · ([IB] / [B]) / ΣA ([SA] · [AI] / [A]))
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from aggregate.twins.chance.branching import OnNetwork
from aggregate.twins.chance.random_start import random_start
from aggregate.twins.parts import describing
from aggregate.twins.parts.conditions import Conditions, Detail
from aggregate.twins.parts.edges import degree_moments, edge_passage, edge_rate
from aggregate.twins.parts.integration import MOST_EQUATIONS, check_equations, integrate
from aggregate.twins.parts.omissions import ignored
from aggregate.twins.parts.start import AS_STATED, Start
from aggregate.twins.parts.twin import Twin
from scenario import Scenario
from scenario.counts import Counts
from scenario.setting import Setting

# Keeps a ratio of two vanishing shares finite.
_TRACE = 1e-12
# The equations grow as the square of the cohorts.
_BINS = 3


class _State(NamedTuple):
    people: np.ndarray  # [A]
    pairs: np.ndarray  # [AB]
    infections: np.ndarray  # all so far


class _Equations:
    """Arrays by S have a row only for each susceptible class."""

    def __init__(self, conditions: Conditions) -> None:
        self.conditions = conditions
        phases = conditions.phases
        degrees = degree_moments(conditions.setting)
        self.mean_degree = degrees.mean
        self.kappa = degrees.excess / degrees.mean
        self.tau = edge_rate(conditions)

        # By the one place, mask cohort, vaccine cohort and phase; flattened, these are the classes.
        self.shape = (*conditions.shares.shape, len(phases))
        classes = int(np.prod(self.shape))
        check_equations(classes**2)
        _, self.mask, self.vaccine, phase = np.indices(self.shape).reshape(len(self.shape), -1)
        self.susceptible = np.flatnonzero(phases.susceptible[phase])
        self.infectiousness = phases.infectiousness[phase]

        # By S and A: infection takes one person from S to the first phase of the same cohorts.
        to_first_phase = np.tile(phases.infected, (len(phases), 1))
        arrivals = np.kron(np.eye(conditions.shares.size), to_first_phase)
        self.infection = (arrivals - np.eye(classes))[self.susceptible]

        # Each class's counterpart among those who have been infected before.
        self.counterpart = np.arange(classes) - phase + phases.counterparts[phase]
        self.pooling = np.eye(classes)[self.counterpart]
        self.is_naive = phases.naive[phase[self.susceptible]]

    def start(self) -> _State:
        conditions = self.conditions
        (seeded,) = conditions.places.seeded
        people = (conditions.shares[..., None] * conditions.phases.start(seeded)).ravel()
        return _State(people, pairs=self.mean_degree * np.outer(people, people), infections=seeded)

    def change(self, day: float, state: _State) -> _State:
        now = self.conditions.at(day)
        people = state.people.clip(min=0)
        susceptible_pairs = state.pairs[self.susceptible].clip(min=0)  # [SB]
        own_mask, own_vaccine = self.mask[self.susceptible], self.vaccine[self.susceptible]
        passage = edge_passage(self.conditions, now)[own_mask, own_vaccine][:, self.mask]
        hazard = self.tau * passage * self.infectiousness  # h[S, I]
        from_outside = now.imports * now.susceptibility[0, own_vaccine]  # η[S]

        by_partner = hazard * susceptible_pairs
        cases = by_partner.sum(axis=1) + from_outside * people[self.susceptible]
        by_others = self._infections_by_other_neighbours(hazard, state)
        ends_infected = by_partner + by_others + from_outside[:, None] * susceptible_pairs

        def moved(by_class: np.ndarray) -> np.ndarray:
            """Progression and births, along the last axis."""
            split = by_class.reshape(-1, *self.shape)
            return (now.progression(split) + split @ self.conditions.births).reshape(by_class.shape)

        at_one_end = moved(state.pairs) + ends_infected.T @ self.infection
        return _State(
            people=moved(state.people) + cases @ self.infection,
            pairs=at_one_end + at_one_end.T,
            infections=cases.sum(),
        )

    def _infections_by_other_neighbours(self, hazard: np.ndarray, state: _State) -> np.ndarray:
        """Σ h[S, I] · [ISB], by S and B."""
        pairs = state.pairs.clip(min=0)
        found = self._closure(hazard, state.people.clip(min=0), pairs) * pairs[self.susceptible]
        if self.is_naive.any():
            # Counting the never infected must not change the epidemic. So the closure is taken
            # over all susceptible people, and those infected before get what is left of it.
            pooled_people = (state.people @ self.pooling).clip(min=0)
            pooled_at_one_end = (self.pooling.T @ state.pairs).clip(min=0)
            rates = self._closure(hazard, pooled_people, pooled_at_one_end @ self.pooling)
            of_all = rates[:, self.counterpart] * pooled_at_one_end[self.susceptible]
            found[~self.is_naive] = of_all[~self.is_naive] - found[self.is_naive]
        return found

    def _closure(self, hazard: np.ndarray, people: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        """Σ h[S, I] · [ISB] / [SB]: the hazard from other neighbours, by S and B."""
        clustering = self.conditions.setting.clustering
        people = people + _TRACE
        susceptible = people[self.susceptible, None]  # [S]
        susceptible_pairs = pairs[self.susceptible]  # [SA]
        exposure = hazard * susceptible_pairs  # h[S, I] · [SI]
        in_open_triples = exposure.sum(axis=1, keepdims=True) / susceptible

        per_person = pairs / people  # [AB] / [B]
        paths = per_person[self.susceptible] @ pairs + _TRACE  # ΣA [SA] · [AI] / [A]
        neighbours = susceptible_pairs.sum(axis=1, keepdims=True) / susceptible  # ΣA [SA] / [S]
        in_triangles = neighbours * ((exposure / paths) @ per_person)
        return self.kappa * ((1 - clustering) * in_open_triples + clustering * in_triangles)

    def read(self, by_day: _State) -> Counts:
        phases = self.conditions.phases
        by_cohort = by_day.people.reshape(len(by_day.people), -1, len(phases))
        return phases.counts(by_cohort.sum(axis=1), by_day.infections)


def pairwise(scenario: Scenario, setting: Setting) -> Twin:
    degree_moments(setting)  # refuses a population without edges before any other work
    detail = Detail(shapes=True, groups=True, places=False, bins=_BINS)
    conditions = Conditions(scenario, setting, detail)
    classes = conditions.shares.size * len(conditions.phases)
    if classes**2 > MOST_EQUATIONS:  # fewer phases may still do
        conditions = Conditions(scenario, setting, replace(detail, skew=False))
    counts = _solve(conditions, AS_STATED)
    ignores = ignored(conditions, on_network=True)
    if scenario.contacts.kind not in ("random", "regular"):
        ignores += ("all of the degrees but their mean and variance",)
    description = _describe(_Equations(conditions))
    return Twin(
        name="pairwise",
        title="The pairwise model",
        counts=counts,
        ignores=ignores,
        equations=tuple(description.equations),
        parameters=description.parameters,
        solve_from=partial(_solve, conditions),
        random_start=partial(random_start, conditions, partial(OnNetwork, conditions), counts),
    )


def _solve(conditions: Conditions, start: Start) -> pd.DataFrame:
    system = _Equations(conditions.started(start))
    return integrate(system.change, system.start(), system.conditions, system.read)


def _describe(system: _Equations) -> describing.Description:
    conditions = system.conditions
    of_stages, parameters = describing.describe_stages(conditions, "new")
    shedding = describing.shedding_text(conditions, "[S {}]")
    equations = [
        "[AB] counts neighbours in stages A and B, from [AB](0) = n·A·B/N; S is susceptible.",
        f"new = h·{shedding},  h = {describing.hazard_text(conditions)}",
        "Each end of a pair moves through the stages as a person does, below. For each infectious",
        "stage I, pairs [AS] lose their S at the rate h·infectiousness·([ASI] + [AS] if A = I):",
        "[ASI] = κ·[SI]/S·((1 − φ)·[AS] + φ·Σa[aS]·([AS][AI]/A) / Σa([aS][aI]/a))",
        *of_stages,
        *describing.explain_factors(conditions),
    ]
    parameters |= {
        "τ": system.tau,
        "n": system.mean_degree,
        "κ": system.kappa,
        "φ": conditions.setting.clustering,
    }
    return describing.Description(equations, parameters)
