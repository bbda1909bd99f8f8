"""All that the twins' equations read at a moment, for every group of people."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aggregate.twins.parts import cohorts
from aggregate.twins.parts.phases import Phases
from aggregate.twins.twin import NotApplicable
from scenario import Scenario
from scenario.sections.measures import Trigger
from scenario.setting import Setting

_SAMPLES_A_DAY, _MOST_SAMPLES = 2, 1000
_MOST_VALUES = 30_000_000


@dataclass(frozen=True)
class Detail:
    """How much a twin tells apart. Changing coverage is followed in `bins` cohorts."""

    shapes: bool
    groups: bool
    places: bool
    bins: int = 8
    stepped: bool = False


class Moment(NamedTuple):
    level: np.ndarray  # of contacts, by layer
    outward: np.ndarray  # by layer and mask cohort
    inward: np.ndarray
    susceptibility: np.ndarray  # by place and vaccine cohort
    spared: np.ndarray
    rates: np.ndarray  # by place, from phase to phase
    sparing: np.ndarray  # how the rates change for those spared death
    imports: np.ndarray  # as a hazard

    def progress(self, people: np.ndarray) -> np.ndarray:
        """The change of people by place, mask cohort, vaccine cohort and phase, infection aside."""
        change = people @ self.rates[:, None]
        if self.sparing.size:
            change += (people * self.spared[:, None, :, None]) @ self.sparing[:, None]
        return change


class Conditions:
    def __init__(self, scenario: Scenario, setting: Setting, detail: Detail) -> None:
        self.scenario, self.setting, self.detail = scenario, setting, detail
        self.step = scenario.ensemble.step * detail.stepped
        self.phases = Phases.of(scenario, shapes=detail.shapes, step=self.step)
        self.places = setting.places if detail.places else setting.places.merged()
        self.births = self.phases.births(scenario.population.birth_rate)
        lines = scenario.timelines(setting.size)
        self.breaks = sorted(
            {day for line in lines for day in line.breaks if 0 < day <= scenario.days}
        )
        self.times = np.zeros(1)
        if any(line.varies(until=scenario.days) for line in lines) or any(
            campaign.waning for campaign in scenario.vaccination
        ):
            even = np.linspace(
                0, scenario.days, min(_SAMPLES_A_DAY * scenario.days, _MOST_SAMPLES) + 1
            )
            self.times = np.unique([*even, *self.breaks, *np.nextafter(self.breaks, 0)])
        self._refuse_too_many_cohorts()
        self._vaccines = cohorts.vaccine_cohorts(
            scenario,
            self.times,
            setting.size,
            self.places,
            bins=detail.bins,
            averaged=not detail.groups,
        )
        self._courses = self._tabulate_courses()
        self._tables: dict[frozenset[Trigger], Moment] = {}
        self.switch(frozenset())
        # The share of all people in each place, mask cohort and vaccine cohort.
        self.shares = np.einsum(
            "a,m,v->amv", self.places.shares, self._mask_shares, self._vaccines[0]
        )

    def _refuse_too_many_cohorts(self) -> None:
        lines = (campaign.protected(self.setting.size) for campaign in self.scenario.vaccination)
        most = math.prod(self.detail.bins + 1 if line.breaks else 2 for line in lines)
        if most * len(self.times) * len(self.places.shares) > _MOST_VALUES / 10:
            raise NotApplicable("the vaccination campaigns make too many groups")

    def switch(self, on: frozenset[Trigger]) -> None:
        """Set which triggers are on from now."""
        if on not in self._tables:
            scenario, layers = self.scenario, self.setting.layer_names or ("",)
            level = np.ones((len(self.times), len(layers)))
            for measure in scenario.distancing:
                change = cohorts.sampled(measure.factor, self.times) - 1
                level *= 1 + np.outer(change, cohorts.applies(measure, layers, on))
            bins = self.detail.bins * self.detail.groups
            self._mask_shares, *passages = cohorts.mask_cohorts(
                scenario, self.times, layers, on, bins
            )
            _, infection, death = self._vaccines
            imports = cohorts.sampled(scenario.population.imports, self.times) / self.setting.size
            tables = (level, *passages, infection, 1 - death, *self._courses, imports)
            self._tables[on] = Moment(*(t[:1] if (t == t[:1]).all() else t for t in tables))
        self._table = self._tables[on]

    def _tabulate_courses(self) -> tuple[np.ndarray, np.ndarray]:
        graph, own = self.scenario.disease.graph, self.setting.places
        varying = any(line.varies(until=self.scenario.days) for line in graph.timelines)
        times = self.times if varying else self.times[:1]
        if len(times) * len(own.shares) * len(self.phases) ** 2 > _MOST_VALUES:
            raise NotApplicable("the stages, ages and regions make too many equations")
        ages, band = np.unique(own.ages * graph.by_age, return_inverse=True)
        branching = np.array(
            [[graph.branching(day=day, age=age) for age in ages] for day in times]
        )[:, band]
        if not self.detail.places:
            branching = np.einsum("taij,a->tij", branching, own.shares)[:, None]
        rates = self.phases.rates(branching)
        if not any(campaign.efficacy_against_death for campaign in self.scenario.vaccination):
            return rates, np.empty((1, 0))
        ways = np.zeros_like(branching[0, 0])
        for stage, branches in enumerate(graph.branches):
            ways[stage, [branch.stage for branch in branches]] = 1e-12  # should all shares be 0
        living = (branching + ways) * ~graph.dead
        return rates, self.phases.rates(
            living / living.sum(axis=-1, keepdims=True).clip(min=1e-300)
        ) - rates

    def at(self, day: float) -> Moment:
        later = min(int(self.times.searchsorted(day, side="right")), len(self.times) - 1)
        span = self.times[later] - self.times[later - 1]
        lag = max(self.times[later] - day, 0) / span if later else 0.0
        return Moment(
            *(
                t[0] if len(t) == 1 else t[later] + lag * (t[later - 1] - t[later])
                for t in self._table
            )
        )

    def infectious_days(self, hazard: float = 0.0) -> np.ndarray:
        """By place, on day 0."""
        rates = self._courses[0][0]
        both = rates + self.births + self.step * rates @ self.births
        return np.array([self.phases.exposure(each, hazard) for each in both])
