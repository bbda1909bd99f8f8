"""The population as a Mesa model."""

import math
import time
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, ClassVar

import mesa
import networkx as nx
import numpy as np
import pandas as pd

from abm import luck
from abm.mesa_engine.abroad import Abroad
from abm.mesa_engine.clock import Clock
from abm.mesa_engine.health_service import HealthService
from abm.mesa_engine.person import Person
from abm.mesa_engine.schedulers import SCHEDULERS
from abm.protection import Occasion
from abm.run import MOVE, OUTSIDE, Run
from abm.switches import review
from abm.tree import transmission_tree
from abm.workload import check_workload
from abm.world import World
from scenario import Scenario
from scenario.sections.measures import Trigger

# An ensemble hands over its network and the run's number here, past the constructors of
# subclasses, which then need to take only a scenario and `rng`.
_ASSIGNMENT: ContextVar[tuple[World, int] | None] = ContextVar("assignment", default=None)


class EpidemicModel(mesa.Model):
    """One run of a scenario. Each `step()` is a day, whichever scheduler the scenario names.

    Parameters
    ----------
    scenario
        The epidemic to simulate.
    rng
        The seed, or a NumPy generator to draw one from. The scenario's seed by default.
    run
        Which run of the ensemble with that seed this is.
    person
        A subclass of `Person` to populate the model with, in place of `person_class`.

    Examples
    --------
    >>> model = EpidemicModel(Scenario(population={"size": 50}, disease={"r0": 2}, days=30), rng=1)
    >>> model.run_model()
    >>> model.datacollector.get_model_vars_dataframe().shape
    (31, 5)
    """

    person_class: ClassVar[type[Person]] = Person
    # Hides the property of Mesa 3.5, which expects Mesa's own kind of scenario.
    scenario: Scenario = None  # type: ignore[assignment]

    def __init__(
        self,
        scenario: Scenario,
        *,
        rng: Any = None,
        run: int = 0,
        person: type[Person] | None = None,
    ) -> None:
        self.world, run = _world_and_run(scenario, rng, run)
        seed = self.world.scenario.ensemble.seed
        super().__init__(rng=np.random.default_rng([seed, run, 1]))
        self.scenario = self.world.scenario
        self.stages = self.scenario.disease.graph
        self.run_key = luck.run_key(seed, run)
        self.clock = Clock(self, slices_per_day=min(self.world.size // 1000, 100))
        self.scheduler = SCHEDULERS[self.scenario.ensemble.scheduler](self)
        self.day = 0

        size = self.world.network.size
        self.counts = dict.fromkeys([*self.stages.names, "total_infections", "ever_infected"], 0)
        self.counts["susceptible"] = size
        self.datacollector = mesa.DataCollector(
            {name: lambda model, name=name: model.counts[name] for name in self.counts}
        )
        self._history: list[tuple] = []
        self._daily: list[np.ndarray] = []
        self.people = [(person or self.person_class)(self, index) for index in range(size)]
        self.health_service, self.abroad = HealthService(self), Abroad(self)
        self._switches: list[set[Trigger]] = []

        if self.world.everyone_moves:
            self.agents.do("_begin_stay")
        for index in luck.initial_cases(self.run_key, self.world.seeding):
            self.people[index].infect()
        self.scheduler.expect(self.abroad)
        self.scheduler.start()
        self._close_day()

    @property
    def now(self) -> float:
        """The time in days; under a stepped scheduler, the start of the step."""
        return self.scheduler.now

    def step(self) -> None:
        self.day += 1
        self.clock.finish_day(self.day)
        self._close_day()
        self.running = self.day < self.scenario.days

    def _close_day(self) -> None:
        self.datacollector.collect(self)
        before = self._daily[-1][-2] if self._daily else 0
        self._daily.append(counts := np.array(list(self.counts.values())))
        was_on = self._switches[-1] if self._switches else set()
        self._switches.append(review(self.scenario, was_on, counts[:-2], counts[-2] - before))

    def occasion(self, layer: str | None = None) -> Occasion:
        """The time, the layer, and the triggers that were on when this day began."""
        now, switches = self.now, self._switches
        return Occasion(now, switches[min(int(now), len(switches) - 1)] if switches else (), layer)

    def contact_level(self, layer: str | None = None) -> float:
        """The share of drawn contacts that take place under the measures now in force."""
        if not self.scenario.distancing:
            return 1.0
        in_force = filter(self.occasion(layer).covers, self.scenario.distancing)
        return math.prod(m.factor(self.now) for m in in_force) / self.world.contact_ceiling

    def record_move(self, person: Person, stage: int, cause: int) -> None:
        self.counts[person.stage] -= 1
        self.counts[self.stages.names[stage]] += 1
        if cause >= OUTSIDE:
            self.counts["total_infections"] += 1
            self.counts["ever_infected"] += person.infections == 1
        self._history.append((self.clock.now, person.index, cause, stage, person._caught_in))

    def record_notice(self, time: float, person: Person, notice: int) -> None:
        self._history.append((time, person.index, notice, person._stage, 0))

    def transmission_tree(self) -> pd.DataFrame:
        """A row an infection so far: `time`, `infector`, `infectee` and `generation`."""
        return transmission_tree(np.array(self._history, MOVE), self.world)

    def to_networkx(self) -> nx.Graph:
        """The contacts, with each person's `stage`, `masked` and `vaccinated` as they are now."""
        graph = self.world.network.to_networkx()
        for person in self.people:
            graph.nodes[person.label].update(
                stage=person.stage, masked=person.masked, vaccinated=person.vaccinated
            )
        return graph


def _world_and_run(scenario: Scenario, rng: Any, run: int) -> tuple[World, int]:
    if assignment := _ASSIGNMENT.get():
        world, run = assignment
        if world.scenario is scenario:
            return world, run
    if rng is not None:
        is_seed = isinstance(rng, int | np.integer)
        seed = rng if is_seed else np.random.default_rng(rng).integers(2**63)
        scenario = scenario.with_changes({"ensemble.seed": int(seed)})
    world = World.build(scenario, run=run)
    check_workload(world)
    return world, run


def simulate(kind: Callable[..., EpidemicModel], world: World, run: int, *, history: bool) -> Run:
    """One whole run of a model class."""
    token = _ASSIGNMENT.set((world, run))
    try:
        model = kind(world.scenario, rng=world.scenario.ensemble.seed)
    finally:
        _ASSIGNMENT.reset(token)
    started = time.perf_counter()
    for _ in range(world.scenario.days):
        model.step()
    seconds = time.perf_counter() - started
    model.clock.release()
    moves = np.array(model._history, MOVE) if history else None
    return Run(run, np.array(model._daily), seconds, moves)
