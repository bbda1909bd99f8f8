"""All that the runs of an ensemble share."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from abm import draws
from abm.networks.build import build_network
from abm.networks.network import Network
from abm.networks.reproduction import r0_and_rate
from abm.requirements import check_requirements
from scenario import EnsembleSettings, Scenario
from scenario.sections.stage_graph import SUSCEPTIBLE
from scenario.setting import Setting
from scenario.timeline import Timeline

ALL_LAYERS = -1


@dataclass(frozen=True, eq=False)
class World:
    """A scenario with its network built and its transmission rate known."""

    scenario: Scenario
    network: Network
    r0: float
    transmission_rate: float
    # For each priority in use and each person: where their stretch of the line for the vaccine
    # starts (0 is the front, 1 the back) and how long it is. Equals share a stretch.
    vaccine_lines: dict[str, np.ndarray]

    @classmethod
    def build(cls, scenario: Scenario, *, run: int = 0, network: Network | None = None) -> Self:
        network = network or build_network(scenario, run=run)
        check_requirements(scenario, network)
        lines = {
            str(priority): _line(network.people.ages if priority == "oldest" else network.degrees)
            for priority in sorted({v.priority for v in scenario.vaccination} - {"random"})
        }
        return cls(scenario, network, *r0_and_rate(scenario, network), lines)

    def for_run(self, run: int) -> "World":
        """The world of one run, which is another only if each run draws its own network."""
        redrawn = self.scenario.ensemble.redraw_network and not self.scenario.contacts.brings_people
        return self.build(self.scenario, run=run) if redrawn and run else self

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

    @property
    def size(self) -> int:
        return self.network.size

    @cached_property
    def setting(self) -> Setting:
        """What the twins may know."""
        from abm.networks.summary import setting_of

        rate = self.transmission_rate
        return setting_of(self.scenario, self.network, r0=self.r0, transmission_rate=rate)

    @cached_property
    def contact_ceiling(self) -> float:
        """The most that measures can multiply contacts by. Contacts are drawn at this level.

        It is never below 1, so that scenarios with and without a measure draw the same contacts.
        """
        return math.prod(max(1.0, measure.factor.highest) for measure in self.scenario.distancing)

    @cached_property
    def contact_rates(self) -> list[float]:
        """Contacts drawn per day and unit of edge weight, in each stage."""
        infectiousness = self.scenario.disease.graph.infectiousness
        return (self.transmission_rate * self.contact_ceiling * infectiousness).tolist()

    @property
    def everyone_moves(self) -> bool:
        """Whether people have a change of stage ahead of them even if they are never infected."""
        scenario = self.scenario
        return bool(scenario.disease.graph.stays[SUSCEPTIBLE] or scenario.population.birth_rate)

    @cached_property
    def stays(self) -> list[tuple[int, float, float] | None]:
        """Each stage's stay, as `draws.stay_end` takes it."""
        stays = self.scenario.disease.graph.stays
        return [draws.stay_parameters(stay) if stay else None for stay in stays]

    @cached_property
    def can_catch(self) -> list[bool]:
        """For each stage, whether those in it are susceptible or can become so again."""
        graph, births = self.scenario.disease.graph, self.scenario.population.birth_rate > 0
        return [
            SUSCEPTIBLE in graph.reachable([n]) or (births and not stage.dead)
            for n, stage in enumerate(graph.stages)
        ]

    @cached_property
    def reserved_mask_shares(self) -> list[float]:
        """The share of people set aside for each type, so that nobody swaps type as others join.

        Types that take over from each other can't all have room, and get none.
        """
        peaks = [masks.share.highest * (masks.wearers == "fixed") for masks in self.scenario.masks]
        return peaks if sum(peaks) <= 1 else [0.0] * len(peaks)

    @cached_property
    def reached(self) -> list[Timeline]:
        return [campaign.reached(self.size) for campaign in self.scenario.vaccination]

    @cached_property
    def protected(self) -> list[Timeline]:
        return [campaign.protected(self.size) for campaign in self.scenario.vaccination]

    @cached_property
    def seeding(self) -> list[tuple[int, int, int]]:
        """Where the initial cases are drawn: the first person, how many people, how many cases."""
        if not self.scenario.seeds_by_region:
            return [(0, self.size, self.scenario.population.initial_infected)]
        regions = self.scenario.regions
        firsts = np.cumsum([0, *(region.size for region in regions)]).tolist()
        return [(firsts[n], r.size, r.initial_infected or 0) for n, r in enumerate(regions)]

    def layer_bits(self, layers: Iterable[str]) -> int:
        return sum(1 << self.network.layer_names.index(name) for name in set(layers)) or ALL_LAYERS

    @property
    def notes(self) -> tuple[str, ...]:
        alone = () if self.network.degrees.any() else ("Nobody has anyone to meet, so R0 is 0.",)
        return self.network.notes + alone


def scenario_without_graph(scenario: Scenario) -> Scenario:
    """For sending to workers together with the network, which says all that the graph did."""
    if scenario.contacts.graph is None:
        return scenario
    contacts = scenario.contacts.model_copy(update={"graph": None})
    return scenario.model_copy(update={"contacts": contacts})


def _line(scores: np.ndarray) -> np.ndarray:
    _, group, counts = np.unique(-scores.astype(int), return_inverse=True, return_counts=True)
    return np.column_stack([np.cumsum(counts) - counts, counts])[group] / len(scores)
