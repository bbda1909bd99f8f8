"""All that the runs of an ensemble share."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from abm.draws import StayForm
from abm.networks.build import build_network
from abm.networks.network import Network
from abm.networks.reproduction import r0_and_rate
from abm.networks.traits import chances_of
from abm.remarks import remarks
from abm.requirements import check_requirements, check_room_for_cases
from abm.stretches import stretches_of
from scenario import EnsembleSettings, Scenario
from scenario.measures.orders import with_orders
from scenario.rows import Infection, Line, Rows, Strain
from scenario.rows.groups import Queue
from scenario.sections.by_person import ByPerson
from scenario.sections.stage_graph import SUSCEPTIBLE
from scenario.setting import Setting


@dataclass(frozen=True, eq=False)
class World:
    """A scenario with its network built and its transmission rate known."""

    scenario: Scenario
    network: Network
    r0: float
    transmission_rate: float
    rows: Rows
    # Each person's stretch of a line, for each queue that is in use.
    stretches: dict[Queue, np.ndarray]
    # Whether rules can read anyone's stage, and end anyone's stay.
    has_rules: bool = False
    # Whether the user's code has taken away an immunity that the disease gives for good.
    immunity_can_end: bool = False
    # How many of the factors on one contact may stand at `ensemble.rule_ceiling` together.
    raised_factors: int = 1

    @classmethod
    def build(cls, scenario: Scenario, *, run: int = 0, network: Network | None = None) -> Self:
        network = network or build_network(scenario, run=run)
        rows = scenario.rows(network.size)
        check_requirements(scenario, rows, network)
        stretches = stretches_of(rows, network)
        r0, transmission_rate = r0_and_rate(scenario, network)
        world = cls(scenario, network, r0, transmission_rate, rows, stretches)
        check_room_for_cases(scenario, network, world.immunity, world.seeding)
        return world

    @property
    def redraws_network(self) -> bool:
        return self.scenario.ensemble.redraw_network and not self.scenario.contacts.brings_people

    def for_run(self, run: int) -> "World":
        """The world of one run, which is another only if each run draws its own network."""
        return self.build(self.scenario, run=run) if self.redraws_network and run else self

    def without_graph(self) -> "World":
        if not self.scenario.contacts.brings_people:
            return self
        scenario = scenario_without_graph(self.scenario)
        return replace(self, scenario=scenario, network=self.network.without_labels())

    def with_runs(self, runs: int) -> "World":
        if runs == self.scenario.ensemble.runs:
            return self
        settings = EnsembleSettings(**dict(self.scenario.ensemble) | {"runs": runs})
        scenario = self.scenario.model_copy(update={"ensemble": settings})
        return replace(self, scenario=scenario)

    def with_orders(self) -> "World":
        """In which the user's code can isolate, quarantine and vaccinate."""
        return self if self.rows.ordered else replace(self, rows=with_orders(self.rows))

    def for_rules(self) -> "World":
        return replace(self.with_orders(), has_rules=True)

    def allowing_moves(self, left: np.ndarray | int, entered: int) -> "World":
        """The same world, unless contacts with those who move were left out as being in vain."""
        can_catch = np.array(self.can_catch)
        if can_catch[entered] and not can_catch[left].all():
            return replace(self, immunity_can_end=True)
        return self

    @property
    def size(self) -> int:
        return self.network.size

    @cached_property
    def setting(self) -> Setting:
        """What the twins may know."""
        from abm.networks.summary import setting_of

        rate = self.transmission_rate
        return setting_of(self.scenario, self.network, r0=self.r0, transmission_rate=rate)

    @property
    def room_for_rules(self) -> float:
        """The most that the factors of the user's rules can multiply a contact's risk by."""
        return self.scenario.ensemble.rule_ceiling**self.raised_factors

    @cached_property
    def contact_ceiling(self) -> float:
        """Contacts are drawn at so many times their usual rate, and thinned."""
        return self.rows.contact_ceiling * self.room_for_rules * self._highest_susceptibility

    @cached_property
    def _highest_susceptibility(self) -> float:
        susceptibility = self.network.people.susceptibility
        return float(susceptibility.max()) if len(susceptibility) else 1.0

    @cached_property
    def mean_susceptibility(self) -> float:
        """An import's risk goes by a person's susceptibility over this."""
        susceptibility = self.network.people.susceptibility
        return float(susceptibility.mean()) if len(susceptibility) else 1.0

    @cached_property
    def immunity(self) -> np.ndarray:
        """Each person's chance of starting immune; empty if nobody has one."""
        given = self.scenario.population.initial_immune
        if isinstance(given, ByPerson):
            return chances_of(self.network.people, given, "population.initial_immune")
        return np.broadcast_to(given, self.size if given else 0)

    @cached_property
    def contact_rates(self) -> list[float]:
        """Contacts drawn per day and unit of edge weight, in each stage."""
        infectiousness = self.scenario.disease.graph.infectiousness
        return (self.transmission_rate * self.contact_ceiling * infectiousness).tolist()

    @cached_property
    def import_rate(self) -> float:
        """Imports drawn per day. Like contacts, they are drawn at their highest, and thinned."""
        ceiling = self.rows.import_ceiling * self.scenario.ensemble.rule_ceiling
        ceiling *= self._highest_susceptibility / self.mean_susceptibility
        return self.scenario.population.imports.highest * ceiling

    @property
    def everyone_moves(self) -> bool:
        """Whether people have a change of stage ahead of them even if they are never infected."""
        scenario = self.scenario
        return bool(scenario.disease.graph.stays[SUSCEPTIBLE] or scenario.population.birth_rate)

    @cached_property
    def stays(self) -> list[StayForm | None]:
        return [StayForm.of(stay) if stay else None for stay in self.scenario.disease.graph.stays]

    @cached_property
    def infections(self) -> list[Infection | None]:
        """Each stage's row of the infection table, if people in it can be infected."""
        by_stage = {row.stage: row for row in self.rows.infections if row.susceptibility}
        return [by_stage.get(stage) for stage in range(len(self.scenario.disease.graph))]

    @cached_property
    def can_catch(self) -> list[bool]:
        """For each stage, whether those in it can be infected, now or in a later stage."""
        graph = self.scenario.disease.graph
        any_way_back = self.scenario.population.birth_rate > 0 or self.immunity_can_end
        return [
            any(self.infections[later] for later in graph.reachable([n]))
            or (any_way_back and not stage.dead)
            for n, stage in enumerate(graph.stages)
        ]

    @property
    def variants_strike_once(self) -> bool:
        """Whether there are variants, and nobody can ever have the same one again."""
        if not self.rows.strains or self.has_rules or self.scenario.population.birth_rate:
            return False
        if any(strain.protection[n] < 1 for n, strain in enumerate(self.rows.strains)):
            return False
        graph = self.scenario.disease.graph
        after_infection = graph.reachable([row.leads_to for row in self.rows.infections])
        rows = filter(None, (self.infections[stage] for stage in after_infection))
        return all(row.has_immunity for row in rows)

    def strain(self, variant: int) -> Strain | None:
        """None in a scenario without variants."""
        return self.rows.strains[variant] if self.rows.strains else None

    def column(self, name: str) -> np.ndarray:
        """A value for each person, as `InColumn` names it."""
        return {"age": self.network.people.ages}[name]

    def stated(self, line: Line) -> np.ndarray:
        """What each person's own attribute says of their group on a line; empty if nothing."""
        if line.stated_in is None:
            return np.empty(0, np.int8)
        return getattr(self.network.people, line.stated_in)

    @cached_property
    def seeding(self) -> list[tuple[int, int, int]]:
        """Where the initial cases are drawn: the first person, how many people, how many cases."""
        if not self.scenario.seeds_by_region:
            return [(0, self.size, self.scenario.population.initial_cases)]
        regions = self.scenario.regions
        firsts = np.cumsum([0, *(region.size for region in regions)]).tolist()
        return [(firsts[n], r.size, r.initial_infected or 0) for n, r in enumerate(regions)]

    @property
    def notes(self) -> tuple[str, ...]:
        notes = (
            *self.network.notes,
            *remarks(self.scenario, self.rows, self.stretches, size=self.size),
        )
        if self.network.degrees.any():
            return notes
        return (*notes, "Nobody has anyone to meet, so R0 is 0.")


def scenario_without_graph(scenario: Scenario) -> Scenario:
    """For sending to workers together with the network, which says all that the graph did."""
    if scenario.contacts.graph is None:
        return scenario
    contacts = scenario.contacts.model_copy(update={"graph": None})
    return scenario.model_copy(update={"contacts": contacts})
