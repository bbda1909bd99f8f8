"""One run under way, with its twins and a place on the page for each person."""

from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from abm import EpidemicModel
from aggregate.facade.twins import PREDICTIONS, Twin, attempt
from scenario import Scenario
from scenario.notes import collecting_notes


class LiveRun:
    """What Mesa's controls step and reset. It has the model's `step` and `running`."""

    def __init__(self, base: Scenario, changes: dict[str, Any]) -> None:
        with collecting_notes():  # a slider is meant to replace its schedule
            scenario = base.with_changes(changes)
        self.model = EpidemicModel(scenario)
        self.infectious: list[int] = []
        self._count()

    @property
    def running(self) -> bool:
        return self.model.running

    def step(self) -> None:
        if self.running:
            self.model.step()
            self._count()

    def _count(self) -> None:
        spreading = (stage.name for stage in self.model.stages.stages if stage.infectiousness)
        self.infectious.append(sum(self.model.counts[name] for name in spreading))

    @cached_property
    def twins(self) -> list[Twin]:
        """The textbook equations, and the most detailed ones that apply."""
        world, found = self.model.world, list[Twin]()
        for names in (["mass_action"], ["edge_based", "pairwise", "stratified"]):
            tried = (attempt(PREDICTIONS[name], world.scenario, world.setting) for name in names)
            if twin := next((twin for twin in tried if isinstance(twin, Twin)), None):
                found.append(twin)
        return found

    @cached_property
    def pairs(self) -> np.ndarray:
        network = self.model.world.network
        if network.well_mixed:
            return np.empty((0, 2), int)
        ends = np.column_stack([network.owners, network.neighbours])
        return ends[ends[:, 0] < ends[:, 1]]

    @cached_property
    def positions(self) -> np.ndarray:
        """A sunflower's seeds, which springs pull together where there are edges."""
        turns = np.arange(self.model.world.size)
        spots = np.sqrt(turns + 0.5) * np.exp(1j * turns * np.pi * (3 - np.sqrt(5)))
        if len(self.pairs):
            graph = nx.empty_graph(len(turns))
            graph.add_edges_from(self.pairs.tolist())
            spots = np.array(list(nx.spring_layout(graph, seed=0).values())) @ [1, 1j]
            # Evenly over a disc, or a few loners would push everyone else into its middle.
            spots *= np.sqrt(np.argsort(np.argsort(abs(spots))) + 0.5) / abs(spots).clip(min=1e-9)
        return np.column_stack([spots.real, spots.imag])
