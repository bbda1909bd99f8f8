"""Imported cases."""

import math
from typing import TYPE_CHECKING

from abm import draws
from abm.mesa_engine.person import Exposure
from abm.run import OUTSIDE
from scenario.sections.stage_graph import SUSCEPTIBLE

if TYPE_CHECKING:
    from abm.mesa_engine.model import EpidemicModel


class Abroad:
    """The outside world, scheduled like a person who is infectious for good and can meet anyone."""

    _stage_ends = math.inf

    def __init__(self, model: "EpidemicModel") -> None:
        self.model, self.imports = model, model.scenario.population.imports
        self._visit = draws.trait_key(model.run_key, OUTSIDE)
        self._rate, self._contacts = self.imports.highest, 0
        self._next_contact = self._gap() if self._rate else math.inf

    def _gap(self) -> float:
        return draws.exponential(self._visit, draws.GAP, self._contacts) / self._rate

    def _make_contact(self) -> Exposure | None:
        people, now, time = self.model.people, self.model.now, self._next_contact
        target = people[int(draws.uniform(self._visit, draws.TARGET, self._contacts) * len(people))]
        dose = draws.uniform(self._visit, draws.PASSAGE, self._contacts)
        self._contacts += 1
        self._next_contact += self._gap()
        chance = self.imports(now) / self._rate * target._protection.vaccine_passage(now)
        caught = target._stage == SUSCEPTIBLE and dose < chance
        return Exposure(time, None, target, 0) if caught else None
