"""All that the twins' equations read at a moment, for every group of people.

Throughout the twins, people are shares of the population, and arrays have these axes: a place
(region by age band), a mask cohort, a vaccine cohort, a phase of the disease, and a layer.
"""

import copy
import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from aggregate.twins.parts import cohorts
from aggregate.twins.parts.phases import Phases
from aggregate.twins.parts.start import AS_STATED, Start
from aggregate.twins.parts.twin import NotApplicable
from aggregate.twins.parts.usable import UsableRows
from scenario import Scenario
from scenario.sections.stage_graph import StageGraph
from scenario.sections.trigger import Trigger
from scenario.setting import Setting

_SAMPLES_A_DAY, _MOST_SAMPLES = 2, 1000
_MOST_RATES, _MOST_COHORT_VALUES = 30_000_000, 3_000_000


@dataclass(frozen=True)
class Detail:
    """How much a twin tells apart."""

    shapes: bool  # of stays; else all are exponential
    groups: bool  # cohorts by mask and leaky vaccine; else their mean effect
    places: bool
    bins: int = 8  # the cohorts in which a changing coverage is followed
    stepped: bool = False  # whether it takes the steps of a stepped scenario
    skew: bool = True  # whether shapes are followed beyond their variance, with more phases


class Forcing(NamedTuple):
    """The coefficients of the equations at one moment."""

    level: np.ndarray  # the factor on all transmission, by layer
    outward: np.ndarray  # passage, by layer and mask cohort
    inward: np.ndarray
    susceptibility: np.ndarray  # by place and vaccine cohort
    spared: np.ndarray  # the share of deaths prevented, by place and vaccine cohort
    rates: np.ndarray  # by place, from phase to phase
    sparing: np.ndarray  # what is added to the rates for those spared; empty if nobody is
    imports: np.ndarray  # the hazard from outside

    def progression(self, people: np.ndarray) -> np.ndarray:
        """The change of people by place, mask cohort, vaccine cohort and phase, infection aside."""
        change = people @ self.rates[:, None]
        if self.sparing.size:
            change += (people * self.spared[:, None, :, None]) @ self.sparing[:, None]
        return change


class Conditions:
    """A scenario at one level of detail. Its forcing is tabulated in time, and interpolated."""

    def __init__(self, scenario: Scenario, setting: Setting, detail: Detail) -> None:
        self.scenario = scenario
        self.setting = setting
        self.detail = detail
        self.start = AS_STATED
        self.rows = scenario.rows(setting.size)
        self.usable = UsableRows.of(self.rows)
        self.step = scenario.ensemble.step if detail.stepped else 0.0
        self.phases = Phases.of(scenario, shapes=detail.shapes, step=self.step, skew=detail.skew)
        self.places = setting.places if detail.places else setting.places.merged()
        self.births = self.phases.births(scenario.population.birth_rate)
        self.breaks, self.times = self._breaks_and_times()

        self._refuse_too_many_cohorts()
        self._vaccines = cohorts.vaccine_cohorts(
            self.usable.vaccine_like,
            self.times,
            self.places,
            bins=detail.bins,
            averaged=not detail.groups,
        )
        self._rates, self._sparing = self._tabulate_rates()
        self._tables: dict[frozenset[Trigger], Forcing] = {}
        self.switch(frozenset())
        # The share of all people by place, mask cohort and vaccine cohort.
        self.shares = np.einsum(
            "a,m,av->amv", self.places.shares, self._mask_shares, self._vaccines.shares
        )

    def started(self, start: Start) -> Self:
        """The same conditions, with the initial cases and imports of another start."""
        other = copy.copy(self)
        other.start = start
        other.places = replace(self.places, seeded=(self.places.seeded * start.initial).clip(max=1))
        other.breaks = sorted({*self.breaks, start.until})
        return other

    def _breaks_and_times(self) -> tuple[list[float], np.ndarray]:
        """The days on which a coefficient jumps or bends, and the times of the tables."""
        scenario = self.scenario
        lines = [*self.usable.timelines, *scenario.disease.graph.timelines]
        lines.append(scenario.population.imports)
        breaks = sorted({day for line in lines for day in line.breaks if 0 < day <= scenario.days})
        if not (self.usable.wanes or any(line.varies(until=scenario.days) for line in lines)):
            return breaks, np.zeros(1)
        samples = min(_SAMPLES_A_DAY * scenario.days, _MOST_SAMPLES)
        evenly = np.linspace(0, scenario.days, samples + 1)
        just_before_breaks = np.nextafter(breaks, 0)
        return breaks, np.unique([*evenly, *breaks, *just_before_breaks])

    def _refuse_too_many_cohorts(self) -> None:
        groups = (group for line in self.usable.vaccine_like for group in line.effects)
        most = math.prod(self.detail.bins + 1 if g.active_share.breaks else 2 for g in groups)
        if most * len(self.times) * len(self.places.shares) > _MOST_COHORT_VALUES:
            raise NotApplicable("the vaccination campaigns make too many groups")

    def switch(self, on: frozenset[Trigger]) -> None:
        """Set which triggers are on from now."""
        if on not in self._tables:
            self._tables[on] = self._tabulate(on)
        self._table = self._tables[on]

    def _tabulate(self, on: frozenset[Trigger]) -> Forcing:
        """With time as a first axis, of length 1 where nothing changes."""
        grid = cohorts.ForcingGrid(self.times, self.setting.layer_names or ("",), switched_on=on)
        bins = self.detail.bins if self.detail.groups else 0
        masks = cohorts.mask_cohorts(self.usable.mask_like, grid, bins=bins)
        self._mask_shares = masks.shares
        imports = cohorts.sampled(self.scenario.population.imports, self.times)
        tables = Forcing(
            level=grid.factor(self.usable.levels),
            outward=masks.outward,
            inward=masks.inward,
            susceptibility=self._vaccines.infection,
            spared=1 - self._vaccines.death,
            rates=self._rates,
            sparing=self._sparing,
            imports=imports / self.setting.size,
        )
        return Forcing(*(table[:1] if (table == table[:1]).all() else table for table in tables))

    def _tabulate_rates(self) -> tuple[np.ndarray, np.ndarray]:
        graph = self.scenario.disease.graph
        places = self.setting.places
        varying = any(line.varies(until=self.scenario.days) for line in graph.timelines)
        times = self.times if varying else self.times[:1]
        if len(times) * len(places.shares) * len(self.phases) ** 2 > _MOST_RATES:
            raise NotApplicable("the stages, ages and regions make too many equations")
        ages = places.ages if graph.by_age else np.zeros_like(places.ages)
        distinct_ages, band = np.unique(ages, return_inverse=True)
        by_band = [[graph.branching(day=day, age=age) for age in distinct_ages] for day in times]
        # By time, place, stage and following stage.
        branching = np.array(by_band)[:, band]
        if not self.detail.places:
            branching = np.einsum("taij,a->tij", branching, places.shares)[:, None]
        rates = self.phases.rates(branching)
        if not self.usable.spares_lives:
            return rates, np.empty((1, 0))
        return rates, self.phases.rates(_without_death(branching, graph)) - rates

    def at(self, day: float) -> Forcing:
        later = min(int(self.times.searchsorted(day, side="right")), len(self.times) - 1)
        earlier = later - 1
        span = self.times[later] - self.times[earlier]
        weight_of_earlier = max(self.times[later] - day, 0) / span if later else 0.0

        def interpolated(table: np.ndarray) -> np.ndarray:
            if len(table) == 1:
                return table[0]
            return table[later] + weight_of_earlier * (table[earlier] - table[later])

        now = Forcing(*map(interpolated, self._table))
        if day < self.start.until:
            return now._replace(imports=self.start.imports * now.imports)
        return now

    def infectious_days(self, hazard: float = 0.0) -> np.ndarray:
        """By place, on day 0. With a hazard, only until the case passes the disease on."""
        rates = self._rates[0]
        # In a step, births act on people after they have progressed.
        with_births = rates + self.births + self.step * rates @ self.births
        return np.array([self.phases.exposure(of_place, hazard) for of_place in with_births])


def _without_death(branching: np.ndarray, graph: StageGraph) -> np.ndarray:
    """The chances of the other branches, scaled up to add up to 1."""
    # A trace on each branch lets those spared go on even where all the others have the share 0.
    traces = np.zeros((len(graph), len(graph)))
    for stage, branches in enumerate(graph.branches):
        traces[stage, [branch.stage for branch in branches]] = 1e-12
    living = np.where(graph.dead, 0.0, branching + traces)
    return living / living.sum(axis=-1, keepdims=True).clip(min=1e-300)
