"""One person: how they pass through the stages of the disease, and whom they infect."""

import math
from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import mesa

from abm import draws
from abm.mesa_engine import misuse
from abm.mesa_engine.copying import CopiedWithModel
from abm.protection import Protection
from abm.run import BIRTH, OUTSIDE, PROGRESS
from scenario import InputError
from scenario.sections.stage_graph import FIRST_INFECTED, SUSCEPTIBLE

if TYPE_CHECKING:
    from abm.mesa_engine.model import EpidemicModel


class Exposure(NamedTuple):
    """A contact that the virus got through. The scheduler says when it takes effect."""

    time: float
    source: "Person | None"
    target: "Person"
    layer: int

    def is_possible(self) -> bool:
        """A subclass may have removed either person, or infected the target, in the meantime."""
        if self.source is not None and self.source._removed:
            return False
        return self.target._stage == SUSCEPTIBLE and not self.target._removed

    def take_effect(self) -> None:
        if self.is_possible():
            self.target._catch(self.source, self.layer)


class Person(CopiedWithModel, mesa.Agent):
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
    infections = 0
    # Until these times the person has only a share of their contacts. A subclass may set them.
    isolated_until = quarantined_until = 0.0
    # The layer of the contact that the person is making, if the network has layers.
    contact_layer: str | None = None

    _stage, _replaced = SUSCEPTIBLE, False
    _removed = _catching = False
    _moves = _contacts = _visit = _caught_in = 0
    _stage_ends = _next_contact = math.inf
    _contact_rate = 0.0

    def __init__(self, model: "EpidemicModel", index: int) -> None:
        if hasattr(model, "_populated"):
            raise InputError(
                f"A new {type(self).__name__} has no place in the model's contact network. "
                "Give the scenario more people, or population.birth_rate."
            )
        self.index = index
        super().__init__(model)

    @property
    def label(self) -> Hashable:
        """The person's name in the graph or file that they came from."""
        return self.model.world.network.label(self.index)

    @property
    def age(self) -> int | None:
        ages = self.model.world.network.people.ages
        return ages.item(self.index) if len(ages) else None

    @property
    def stage(self) -> str:
        return self.model.stages.names[self._stage]

    @stage.setter
    def stage(self, _: str) -> None:
        raise misuse.read_only(self, "stage")

    @property
    def neighbours(self) -> list["Person"]:
        """Those whom the person can meet."""
        if self._removed:
            return []
        people, network = self.model.people, self.model.world.network
        return [people[index] for index in network.around(self.index) if not people[index]._removed]

    @neighbours.setter
    def neighbours(self, _: list["Person"]) -> None:
        raise misuse.read_only(self, "neighbours")

    @property
    def masked(self) -> bool:
        """Whether the person is by now one of those who always wear a mask, in some layer."""
        return self._protection.fixed_mask(self.model.occasion()) is not None

    @masked.setter
    def masked(self, _: bool) -> None:
        raise misuse.read_only(self, "masked")

    @property
    def vaccinated(self) -> bool:
        return self._protection.is_vaccinated(self.model.now)

    @vaccinated.setter
    def vaccinated(self, _: bool) -> None:
        raise misuse.read_only(self, "vaccinated")

    def step(self) -> None:
        """For subclasses: called for everyone before each step, or each day under `events`."""

    def transmission_chance(self, other: "Person") -> float:
        """The chance that a contact, made now, infects the susceptible `other`."""
        model = self.model
        chance = model.contact_level(self.contact_layer)
        chance *= model.health_service.freedom(self) * model.health_service.freedom(other)
        if model.scenario.masks:
            occasion = model.occasion(self.contact_layer)
            chance *= self._protection.mask_passage(occasion, "outward_passage")
            chance *= other._protection.mask_passage(occasion, "inward_passage")
        if model.scenario.vaccination:
            chance *= other._protection.vaccine_passage(model.now)
        return chance

    def infect(self, source: "Person | None" = None) -> None:
        """Begin an infection now, from `source` or from outside the population."""
        either_removed = self._removed or (source is not None and source._removed)
        if either_removed and not self._catching:
            self.model._warn(
                f"{type(self).__name__}.infect did nothing, since a person who was removed neither "
                "infects nor is infected. Choose among model.agents, which holds all the others."
            )
            return
        self.infections += 1
        self._moves = 0
        self._enter(FIRST_INFECTED, OUTSIDE if source is None else source.index)

    def remove(self) -> None:
        """Leave `model.agents`, and meet nobody from now on.

        The person is still counted in their stage, and an illness runs its course.
        """
        super().remove()

    def _catch(self, source: "Person | None", layer: int) -> None:
        """An infection that has happened, even if a subclass's `infect` begins with `remove`."""
        self._caught_in, self._catching = layer, True
        self.infect(source)
        self._catching = False

    def _progress(self) -> None:
        """End the stay: follow one of the stage's branches, or give way to a newborn."""
        stage, cause = (SUSCEPTIBLE, BIRTH) if self._replaced else (self._next_stage(), PROGRESS)
        self._moves += 1
        self._enter(stage, cause)

    def _next_stage(self) -> int:
        stages, day = self.model.stages, self._stage_ends
        if len(stages.branches[self._stage]) == 1:
            return stages.branches[self._stage][0].stage
        shares = stages.shares(self._stage, day=day, age=self.age or 0)
        ways = {
            b.stage: share for b, share in zip(stages.branches[self._stage], shares, strict=True)
        }
        following = _choose(ways, draws.uniform(self._visit, draws.BRANCH, 0))
        fate = draws.uniform(self._visit, draws.BRANCH, 1)
        if stages.dead[following] and fate >= self._protection.death_passage(day):
            ways = {stage: share for stage, share in ways.items() if not stages.dead[stage]}
            return _choose(ways, draws.uniform(self._visit, draws.BRANCH, 2) * sum(ways.values()))
        return following

    def _enter(self, stage: int, cause: int) -> None:
        symptoms = self.model.stages.symptoms
        falls_ill = symptoms[stage] and not symptoms[self._stage]
        self.model.record_move(self, stage, cause)
        self._stage = stage
        self._begin_stay()
        if falls_ill:
            self.model.health_service.offer_test(self)

    def _begin_stay(self) -> None:
        model, scenario = self.model, self.model.scenario
        now, step = model.scheduler.time_for(self), scenario.ensemble.step
        self._visit = draws.visit_key(model.run_key, self.index, self.infections, self._moves)
        self._stage_ends, self._replaced = math.inf, False
        if stay := model.world.stays[self._stage]:
            self._stage_ends = draws.stay_end(self._visit, now, *stay, step)
        if scenario.population.birth_rate and not model.stages.dead[self._stage]:
            life_ends = draws.life_end(self._visit, now, scenario.population.birth_rate, step)
            if life_ends <= self._stage_ends:
                self._stage_ends, self._replaced = life_ends, True

        self._contacts, self._contact_rate = 0, model.world.contact_rates[self._stage]
        if self._contact_rate:
            self._contact_rate *= model.world.network.strength(self.index)
            if dispersion := scenario.disease.dispersion:
                self._contact_rate *= draws.gamma(self._case, draws.INFECTIOUSNESS, dispersion)
        self._plan_contact(after=now)
        model.scheduler.expect(self)

    def _plan_contact(self, after: float) -> None:
        """Draw contacts until one is with somebody who could still catch the disease."""
        model, visit, time = self.model, self._visit, after
        self._next_contact = math.inf
        while self._contact_rate:
            number, self._contacts = self._contacts, self._contacts + 1
            time += draws.exponential(visit, draws.GAP, number) / self._contact_rate
            if time >= self._stage_ends:
                return
            index, layer = model.world.network.pick(
                self.index, draws.uniform(visit, draws.TARGET, number)
            )
            if model.world.can_catch[model.people[index]._stage] or time > model.scenario.days:
                self._next_contact, self._meeting = time, (number, model.people[index], layer)
                return

    def _make_contact(self) -> Exposure | None:
        time, (number, other, layer) = self._next_contact, self._meeting
        self._plan_contact(after=time)
        if other._stage != SUSCEPTIBLE or self._removed or other._removed:
            return None
        layer_names = self.model.world.network.layer_names
        self.contact_layer = layer_names[layer] if layer_names else None
        draw = draws.uniform(self._visit, draws.PASSAGE, number)
        chance = self.transmission_chance(other)
        try:
            is_probability = 0 <= chance <= 1
        except (TypeError, ValueError):
            raise misuse.not_a_number(self, chance) from None
        if not is_probability:
            misuse.warn_of_chance(self, chance)
        caught = draw < chance
        return Exposure(time, self, other, layer) if caught else None

    @property
    def _case(self) -> int:
        return draws.case_key(self.model.run_key, self.index, self.infections)

    @cached_property
    def _protection(self) -> Protection:
        return Protection(self.model.world, self.model.run_key, self.index)


def _choose(shares: dict[int, float], draw: float) -> int:
    *earlier, last = shares
    for stage in earlier:
        if draw < shares[stage]:
            return stage
        draw -= shares[stage]
    return last
