"""Small counts made from a run's history where it ran, so that the history need not travel."""

import numpy as np

from abm import draws
from abm.compiled.statuses import statuses
from abm.compiled.tables import tabulate
from abm.run import ISOLATION, PROGRESS, QUARANTINE
from abm.switches import switches_by_day
from abm.tree import Tree, grow_tree
from abm.world import World
from scenario.counts import Counts

GROUP_QUANTITIES = ("new_infections", "infectious", "new_deaths")
MOST_OFFSPRING = 100
_AGE_BAND, _AGE_BANDS = 10, 9


def group_names(world: World) -> dict[str, list[str]]:
    """The ways in which this world's people can be split, and the groups of each."""
    people, scenario = world.network.people, world.scenario
    starts = range(0, _AGE_BAND * _AGE_BANDS, _AGE_BAND)
    types = [masks.type for masks in scenario.masks]
    names = {}
    if len(people.ages):
        names["age"] = [f"{age}–{age + _AGE_BAND - 1}" for age in starts[:-1]] + [f"{starts[-1]}+"]
    if people.region_names:
        names["region"] = list(people.region_names)
    if any(masks.wearers == "fixed" for masks in scenario.masks) or len(people.masks):
        names["mask"] = ["no mask", *dict.fromkeys(types)]
    if scenario.vaccination:
        names["vaccination"] = ["unvaccinated", "vaccinated"]
    return names


class Tallier:
    def __init__(self, world: World) -> None:
        self.world, self.graph = world, world.scenario.disease.graph
        self.days, self.groups = world.scenario.days + 1, group_names(world)
        self.rules = tabulate(world).rules

    def __call__(self, run: int, counts: Counts, history: np.ndarray) -> dict[str, np.ndarray]:
        tree = grow_tree(history, self.world)
        day = np.ceil(tree.moves["time"]).astype(np.intp)
        tallies = self._spread(tree, day) | self._events(history, tree, day)
        return tallies | self._by_group(run, counts, tree, day) if self.groups else tallies

    def _by_day(self, days: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(days, weights, self.days)

    def _by_class(self, classes: np.ndarray, count: int, days: np.ndarray) -> np.ndarray:
        cells = np.bincount(classes * self.days + days, minlength=count * self.days)
        return cells.reshape(count, self.days).astype(np.int32)

    def _spread(self, tree: Tree, day: np.ndarray) -> dict[str, np.ndarray]:
        cases, infections = tree.cases, tree.moves[tree.cases["move"]]
        day, offspring, caused = day[cases["move"]], cases["offspring"], cases["parent"] >= 0
        waits = infections["time"][caused] - infections["time"][cases["parent"][caused]]
        first, capped = cases["generation"] == 1, np.minimum(offspring, MOST_OFFSPRING)
        tallies = {
            "first_generation": np.array([first.sum(), offspring[first].sum()]),
            "offspring_by_day": self._by_day(day, offspring),
            "unfinished_by_day": self._by_day(day[~cases["over"]]),
            "generation_times": self._by_day(np.ceil(waits - 1e-9).clip(min=0).astype(np.intp)),
            "generation_time_sum": np.array(waits.sum()),
            "offspring": np.array(
                [
                    np.bincount(capped[chosen], minlength=MOST_OFFSPRING + 1)
                    for chosen in (cases["over"], cases["over"] & first)
                ]
            ),
        }
        if layers := len(self.world.network.layer_names):
            layer = np.where(caused, infections["layer"].astype(np.intp), layers)
            tallies["layer"] = self._by_class(layer, layers + 1, day)
        return tallies

    def _events(self, history: np.ndarray, tree: Tree, day: np.ndarray) -> dict[str, np.ndarray]:
        graph, left, entered = self.graph, tree.steps["left"], tree.moves["stage"]
        ill, dead = graph.symptoms, graph.dead
        recovers = ill[:, None] & ~ill & ~dead
        tallies = {
            "cases": self._by_day(day[(~ill[:, None] & ill)[left, entered]]),
            "recoveries": self._by_day(
                day[recovers[left, entered] & (tree.moves["cause"] == PROGRESS)]
            ),
        }
        if self.world.scenario.testing:
            for name, notice in (("isolations", ISOLATION), ("quarantines", QUARANTINE)):
                times = history["time"][history["cause"] == notice]
                tallies[name] = self._by_day(np.ceil(times).astype(np.intp))
        return tallies

    def _by_group(
        self, run: int, counts: Counts, tree: Tree, day: np.ndarray
    ) -> dict[str, np.ndarray]:
        """Each infection counts for the groups that the person was in when they caught it."""
        scenario, infections = self.world.scenario, tree.moves[tree.cases["move"]]
        key, switches = (
            draws.run_key(scenario.ensemble.seed, run),
            switches_by_day(scenario, counts),
        )
        caught = (infections["time"] - scenario.ensemble.step).clip(min=0)
        of_cases = self._memberships(key, switches, infections["person"].astype(np.int64), caught)
        everyone = np.arange(self.world.size)
        at_the_end = self._memberships(
            key, switches, everyone, np.full(len(everyone), self.days - 1.0)
        )

        spreads, case = self.graph.infectiousness > 0, tree.steps["case"]
        was, becomes = spreads[tree.steps["left"]], spreads[tree.moves["stage"]]
        selected = (becomes & ~was, was & ~becomes, self.graph.dead[tree.moves["stage"]])
        rows = [tree.cases["move"], *(np.flatnonzero(moves & (case >= 0)) for moves in selected)]
        tallies: dict[str, np.ndarray] = {}
        for grouping, names in self.groups.items():
            new, starts, ends, deaths = (
                self._by_class(of_cases[grouping][case[moves]], len(names), day[moves])
                for moves in rows
            )
            tallies[grouping] = np.array([new, (starts - ends).cumsum(axis=1), deaths], np.int32)
            tallies[f"{grouping}_people"] = np.bincount(at_the_end[grouping], minlength=len(names))
        return tallies

    def _memberships(
        self, key: int, switches: np.ndarray, people: np.ndarray, days: np.ndarray
    ) -> dict[str, np.ndarray]:
        known, groups = self.world.network.people, {}
        if "age" in self.groups:
            groups["age"] = np.minimum(known.ages[people] // _AGE_BAND, _AGE_BANDS - 1).astype(int)
        if "region" in self.groups:
            groups["region"] = known.regions[people].astype(int)
        if self.groups.keys() & {"mask", "vaccination"}:
            masks, groups["vaccination"] = statuses(self.rules, switches, key, people, days)
            if names := self.groups.get("mask"):
                types = [names.index(entry.type) for entry in self.world.scenario.masks]
                groups["mask"] = np.array([0, *types])[masks]
        return groups
