"""The course of one infection before any measure, and the chance that it is passed on."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from aggregate.twins.parts.phases import Phases
from scenario import Scenario
from scenario.setting import Setting


@dataclass(frozen=True, eq=False)
class Course:
    """With the branches of day 0, averaged over ages. Only infection moves the susceptible."""

    phases: Phases
    rates: np.ndarray  # from phase to phase

    @classmethod
    def of(cls, scenario: Scenario, setting: Setting) -> Self:
        graph = scenario.disease.graph
        places = setting.places
        phases = Phases.of(scenario, shapes=True, step=0.0)
        by_age = {age: graph.branching(age=age) for age in np.unique(places.ages)}
        branching = np.average([by_age[age] for age in places.ages], axis=0, weights=places.shares)
        rates = phases.rates(branching) + phases.births(scenario.population.birth_rate)
        rates[phases.susceptible > 0] = 0
        return cls(phases, rates)

    @property
    def infectious_days(self) -> float:
        return self.phases.exposure(self.rates)

    def transmissibility(self, hazard: float) -> float:
        """T: the chance of infecting a susceptible contact, along an edge with this hazard."""
        return hazard * self.phases.exposure(self.rates, hazard)
