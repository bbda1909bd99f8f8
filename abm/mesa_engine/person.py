"""One person: how they pass through the stages of the disease, and whom they infect."""

import math
from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING

import mesa

from abm import luck, protection
from abm.run import NO_INFECTION, OUTSIDE
from scenario.stage_graph import FIRST_INFECTED, SUSCEPTIBLE

if TYPE_CHECKING:
    from abm.mesa_engine.model import EpidemicModel


class Person(mesa.Agent):
    """A node of the contact network.

    While infectious, a person makes contacts as a Poisson process. Each is aimed at a neighbour
    and infects them with `transmission_chance`. To change behaviour, override that or `step`.

    Examples
    --------
    >>> class Careful(Person):
    ...     def transmission_chance(self, other):
    ...         alarmed = self.model.counts["infectious"] > 100
    ...         return super().transmission_chance(other) * (0.5 if alarmed else 1)
    """

    model: "EpidemicModel"

    def __init__(self, model: "EpidemicModel", index: int) -> None:
        super().__init__(model)
        self.index = index
        self.infections = 0
        self._stage = SUSCEPTIBLE
        self._moves = self._contacts = self._visit = 0
        self._stage_ends = self._next_contact = math.inf

    @property
    def label(self) -> Hashable:
        """The person's name in the graph or file that they came from."""
        return self.model.world.network.label(self.index)

    @property
    def stage(self) -> str:
        return self.model.stages.names[self._stage]

    @property
    def neighbours(self) -> list["Person"]:
        return [self.model.people[index] for index in self.model.world.network.around(self.index)]

    @property
    def masked(self) -> bool:
        """Whether the person is by now one of those who always wear a mask."""
        return protection.fixed_mask(self.model.world, self._traits, self.model.now) is not None

    @property
    def vaccinated(self) -> bool:
        return protection.is_vaccinated(self.model.world, self.index, self._traits, self.model.now)

    def step(self) -> None:
        """For subclasses: called for everyone before each step, or each day under `events`."""

    def transmission_chance(self, other: "Person") -> float:
        """The chance that a contact, made now, infects the susceptible `other`."""
        world, now = self.model.world, self.model.now
        chance = self.model.contact_level()
        if world.scenario.masks:
            chance *= protection.mask_passage(world, self._traits, now, "outward_passage")
            chance *= protection.mask_passage(world, other._traits, now, "inward_passage")
        return chance * protection.vaccine_passage(world, other.index, other._traits, now)

    def infect(self, source: "Person | None" = None) -> None:
        """Begin an infection now, from `source` or from outside the population."""
        self.infections += 1
        self._moves = 0
        self._enter(FIRST_INFECTED, OUTSIDE if source is None else source.index)

    def _progress(self) -> None:
        """End the stay, and follow one of the stage's branches."""
        draw = luck.uniform(self._visit, luck.BRANCH, 0)
        for following, share in self.model.stages.branches[self._stage].items():  # noqa: B007
            if (draw := draw - share) < 0:
                break
        self._moves += 1
        self._enter(following, NO_INFECTION)

    def _enter(self, stage: int, source: int) -> None:
        self.model.record_move(self, stage, source)
        self._stage = stage
        self._begin_stay()

    def _begin_stay(self) -> None:
        model = self.model
        now = model.scheduler.time_for(self)
        self._visit = luck.visit_key(model.run_key, self.index, self.infections, self._moves)
        self._stage_ends = math.inf
        if stay := model.stages.stays[self._stage]:
            step = model.scenario.ensemble.step
            self._stage_ends = luck.stay_end(self._visit, now, *luck.stay_parameters(stay), step)
        self._contacts = 0
        self._plan_contact(after=now)
        model.scheduler.expect(self)

    def _plan_contact(self, after: float) -> None:
        world = self.model.world
        rate = world.contact_rates[self._stage] * world.network.strength(self.index)
        gap = luck.exponential(self._visit, luck.GAP, self._contacts) / rate if rate else math.inf
        self._next_contact = after + gap if after + gap < self._stage_ends else math.inf

    def _make_contact(self) -> "Person | None":
        """Meet someone. Returns them if the virus gets through; the scheduler says when it acts."""
        aim = luck.uniform(self._visit, luck.TARGET, self._contacts)
        dose = luck.uniform(self._visit, luck.PASSAGE, self._contacts)
        other = self.model.people[self.model.world.network.pick(self.index, aim)]
        self._contacts += 1
        self._plan_contact(after=self._next_contact)
        caught = other._stage == SUSCEPTIBLE and dose < self.transmission_chance(other)
        return other if caught else None

    @cached_property
    def _traits(self) -> int:
        return luck.trait_key(self.model.run_key, self.index)
