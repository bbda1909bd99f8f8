"""The result of an ensemble."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, compress
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from abm import draws
from abm.ensembles import breakdowns
from abm.ensembles.alignment import Sample
from abm.ensembles.runner import Plan, execute
from abm.ensembles.takeoff import TakeOff
from abm.membership import Occasion, has_joined, memberships
from abm.run import changes_of_stage
from abm.switches import switches_by_day
from abm.tree import transmission_tree
from abm.world import World
from scenario import InputError, Scenario
from scenario.counts import Counts
from scenario.measures.masks import BY_MASK
from scenario.measures.vaccination import BY_VACCINATION
from scenario.sections.stage_graph import SUSCEPTIBLE

if TYPE_CHECKING:
    import networkx as nx

    from abm.mesa_engine.model import EpidemicModel


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble:
    """Many runs of one scenario.

    Attributes
    ----------
    outcomes
        A row a run: `run, major, attack_rate, peak_infectious, peak_day, deaths`.
    curves
        Means with the band that holds 95% of runs: `day, source, quantity, value, low, high`.
    daily
        Every run's counts: a row for each run and day, a column for each quantity.
    """

    world: World
    counts: Counts  # by run and day
    simulate_seconds: float
    model: "Callable[..., EpidemicModel] | None" = None
    kept_tallies: list[dict[str, np.ndarray]] | None = None
    foreign: bool = False  # made by another simulator, so only the counts are known

    @property
    def scenario(self) -> Scenario:
        return self.world.scenario

    @property
    def r0(self) -> float:
        return self.world.r0

    @property
    def transmission_rate(self) -> float:
        return self.world.transmission_rate

    @cached_property
    def _take_off(self) -> TakeOff:
        return TakeOff.of(self.counts, self.scenario, self.world.size)

    @property
    def threshold(self) -> float | None:
        """The total of infections that makes any run major; None if there is no real take-off."""
        return self._take_off.threshold

    @property
    def major(self) -> np.ndarray:
        return self._take_off.major

    @cached_property
    def sets_runs_apart(self) -> bool:
        """Whether only major runs stand for the epidemic. With imports, no run is ever over."""
        imports = self.scenario.population.imports
        has_imports = imports(0) > 0 or imports.varies(until=self.scenario.days)
        return self.threshold is not None and not has_imports

    @cached_property
    def compared(self) -> np.ndarray:
        """Marks the runs that stand for the epidemic."""
        return self.major if self.sets_runs_apart else np.ones(len(self.counts), bool)

    @cached_property
    def sample(self) -> Sample:
        """The compared runs, aligned where that is fair."""
        return Sample.of(self.counts[self.compared], self.scenario, self.threshold)

    @cached_property
    def outcomes(self) -> pd.DataFrame:
        graph = self.scenario.disease.graph
        infectious = self.counts.people_in(graph.members("infectious"))
        return pd.DataFrame(
            {
                "run": np.arange(len(self.counts)),
                "major": self.major,
                "attack_rate": self.counts.final.ever_infected / self.world.size,
                "peak_infectious": infectious.max(axis=1),
                "peak_day": infectious.argmax(axis=1),
                "deaths": self.counts.final.people_in(graph.dead),
            }
        )

    @cached_property
    def daily(self) -> pd.DataFrame:
        runs, days = self.counts.total_infections.shape
        index = {"run": np.repeat(np.arange(runs), days), "day": np.tile(np.arange(days), runs)}
        quantities = self._quantities(self.counts)
        return pd.DataFrame(index | {name: runs.ravel() for name, runs in quantities.items()})

    @cached_property
    def curves(self) -> pd.DataFrame:
        tables = []
        for source, counts in (("all_runs", self.counts), ("major_runs", self.sample.counts)):
            for quantity, runs in self._quantities(counts).items():
                days = np.arange(self.scenario.days + 1)
                labels = {"day": days, "source": source, "quantity": quantity}
                tables.append(pd.DataFrame(labels | breakdowns.band(runs)))
        return pd.concat(tables, ignore_index=True)

    def _quantities(self, counts: Counts) -> dict[str, np.ndarray]:
        names = self.scenario.disease.graph.names
        return {name: counts.stages[:, :, stage] for stage, name in enumerate(names)} | {
            "new_infections": counts.new_infections,
            "total_infections": counts.total_infections,
        }

    @cached_property
    def tallies(self) -> dict[str, np.ndarray]:
        """Counts from each run's history, by run. The runs are made again if these weren't kept."""
        self.check_run(0)
        each = self.kept_tallies
        if each is None:
            plan = Plan(self.world, self.model, "tallies")
            batches = execute(plan, range(len(self.counts)), jobs=None)
            runs = sorted(chain.from_iterable(batches), key=lambda run: run.number)
            each = [run.tallies or {} for run in runs]
        # Runs that an earlier release stored can have further tallies, all zero.
        names = [name for name in each[0] if all(name in tallies for tallies in each)]
        return {name: np.array([tallies[name] for tallies in each]) for name in names}

    @property
    def _compared_tallies(self) -> dict[str, np.ndarray]:
        return {name: by_run[self.compared] for name, by_run in self.tallies.items()}

    @cached_property
    def groups(self) -> pd.DataFrame:
        """Daily counts by age, region, mask, vaccination and layer, as far as these apply.

        Columns: `day, grouping, group, quantity, value, low, high`. An infection counts for the
        groups that the person was in when they caught it.
        """
        return breakdowns.group_curves(self._compared_tallies, self.world)

    @cached_property
    def group_totals(self) -> pd.DataFrame:
        """A row a group: mean `people` (on the last day), `infections` and `deaths`."""
        return breakdowns.group_totals(self._compared_tallies, self.world)

    @cached_property
    def reproduction(self) -> pd.DataFrame:
        """The true R(t): how many each person infected on a `day` went on to infect."""
        new = self.counts[self.compared].new_infections
        return breakdowns.reproduction(self._compared_tallies, new)

    @cached_property
    def generation_times(self) -> pd.DataFrame:
        """The `share` of infections that came so many `days` (rounded up) after their cause."""
        return breakdowns.generation_times(self._compared_tallies)

    @cached_property
    def offspring(self) -> pd.DataFrame:
        """The share of `all_cases`, and of the `first_generation`, that infected so many."""
        return breakdowns.offspring(self._compared_tallies)

    def transmission_tree(self, run: int = 0) -> pd.DataFrame:
        """Who infected whom in one run: `time`, `infector`, `infectee` and `generation`."""
        return transmission_tree(self.history(run), self.world)

    def to_networkx(self, run: int = 0, *, day: float | None = None) -> "nx.Graph":
        """The contacts, with each person's `stage`, `masked` and `vaccinated` on a day of a run."""
        history = self.history(run)
        day = self.scenario.days if day is None else day
        if not 0 <= day <= self.scenario.days:
            raise InputError(f"There is no day {day}. Give one from 0 to {self.scenario.days}.")
        world = self.world.for_run(run)
        past = changes_of_stage(history[history["time"] <= day])
        # A person's later moves replace their earlier ones.
        stages = dict(zip(past["person"].tolist(), past["stage"].tolist(), strict=True))
        run_key = draws.key_of_run(self.scenario.ensemble.seed, run)
        switches = switches_by_day(world.rows, self.counts[run])[int(day)]
        occasion = Occasion(day, list(compress(world.rows.triggers, switches)))
        graph = world.network.to_networkx()
        for person, attributes in enumerate(graph.nodes.values()):
            own = memberships(world, run_key, person)
            attributes["stage"] = self.scenario.disease.graph.names[stages.get(person, SUSCEPTIBLE)]
            attributes["masked"] = has_joined(own, BY_MASK, occasion)
            attributes["vaccinated"] = has_joined(own, BY_VACCINATION, occasion)
        return graph

    def history(self, run: int) -> np.ndarray:
        """Every change of stage in a run. Runs repeat exactly, so it is simply made again."""
        self.check_run(run)
        (again,) = Plan(self.world, self.model, "history").run([run])
        assert again.history is not None
        return again.history

    def check_run(self, run: int) -> None:
        if self.foreign:
            raise InputError("These runs came as a table of counts, which has no single people.")
        if run not in range(len(self.counts)):
            raise InputError(f"There is no run {run}. Give one from 0 to {len(self.counts) - 1}.")

    def __repr__(self) -> str:
        return (
            f"<Ensemble {self.scenario.name!r}: {len(self.counts):,} runs of "
            f"{self.world.size:,} people, {self.major.mean():.0%} major, "
            f"mean attack rate {self.outcomes['attack_rate'].mean():.3f}>"
        )
