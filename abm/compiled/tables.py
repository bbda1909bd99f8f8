"""A world as the flat tables that the kernel reads."""

import math
from typing import Any, NamedTuple

import numpy as np

from abm import luck
from abm.jit import read_only
from abm.world import World
from scenario import limits
from scenario.stage_graph import SUSCEPTIBLE
from scenario.timeline import Timeline


def record(**fields: str | tuple[str, int]) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


NO_STAY = -1
STAGE = record(
    form="i4",
    mean="f8",
    spread="f8",
    contact_rate="f8",
    first_branch="i4",
    last_branch="i4",
    can_catch="?",  # is susceptible, or can become so again
)
BRANCH = record(stage="i4", share="f8")
# A timeline is known by the row of its first piece.
PIECE = record(start="f8", last="i4", ceiling="f8", terms="i4", powers=("f8", limits.CURVE_POINTS))
MASK = record(share="i4", fixed="?", reserved="f8", outward="f8", inward="f8")
VACCINE = record(share="i4", line="i4", leaky="?", efficacy="f8")
MEASURE = record(factor="i4")


class Graph(NamedTuple):
    size: int
    starts: np.ndarray
    neighbours: np.ndarray
    running_weights: np.ndarray


class Protections(NamedTuple):
    """All that can stop a contact."""

    pieces: np.ndarray
    masks: np.ndarray
    vaccines: np.ndarray
    vaccine_lines: np.ndarray
    measures: np.ndarray
    contact_ceiling: float


class Tables(NamedTuple):
    days: int
    seed: int
    initial_infected: int
    step: float
    stages: np.ndarray
    branches: np.ndarray
    graph: Graph
    protections: Protections
    thinned: bool


class _Timelines:
    def __init__(self) -> None:
        self.rows: list[tuple] = []

    def add(self, line: Timeline) -> int:
        first = len(self.rows)
        last = first + len(line.breaks)
        for start, powers in zip((-math.inf, *line.breaks), line.pieces, strict=True):
            padded = np.pad(powers, (0, limits.CURVE_POINTS - len(powers)))
            self.rows.append((start, last, line.ceiling, len(powers), padded))
        return first


def tabulate(world: World) -> Tables:
    scenario, network = world.scenario, world.network
    stages, branches = _disease(world)
    return Tables(
        days=scenario.days,
        seed=scenario.ensemble.seed,
        initial_infected=scenario.population.initial_infected,
        step=scenario.ensemble.step,
        stages=stages,
        branches=branches,
        graph=Graph(network.size, network.starts, network.neighbours, network.running_weights),
        protections=_protections(world),
        thinned=bool(scenario.masks or scenario.vaccination or scenario.distancing),
    )


def _disease(world: World) -> tuple[np.ndarray, np.ndarray]:
    graph = world.scenario.disease.graph
    stages: list[tuple] = []
    branches: list[tuple] = []
    for stage, stay in enumerate(graph.stays):
        first = len(branches)
        branches += graph.branches[stage].items()
        length = luck.stay_parameters(stay) if stay else (NO_STAY, 0, 0)
        can_catch = SUSCEPTIBLE in graph.reachable([stage])
        stages.append((*length, world.contact_rates[stage], first, len(branches) - 1, can_catch))
    return np.array(stages, STAGE), np.array(branches, BRANCH)


def _protections(world: World) -> Protections:
    scenario, timelines = world.scenario, _Timelines()
    masks = [
        (timelines.add(m.share), m.wearers == "fixed", room, m.outward_passage, m.inward_passage)
        for m, room in zip(scenario.masks, world.reserved_mask_shares, strict=True)
    ]
    lines = {priority: row for row, priority in enumerate(world.vaccine_lines)}
    vaccines = [
        (timelines.add(v.share), lines.get(v.priority, -1), v.action == "leaky", v.efficacy)
        for v in scenario.vaccination
    ]
    measures = [(timelines.add(measure.factor),) for measure in scenario.distancing]
    return Protections(
        pieces=np.array(timelines.rows, PIECE),
        masks=np.array(masks, MASK),
        vaccines=np.array(vaccines, VACCINE),
        vaccine_lines=np.reshape(list(world.vaccine_lines.values()), (-1, world.network.size, 2)),
        measures=np.array(measures, MEASURE),
        contact_ceiling=float(world.contact_ceiling),
    )


def frozen(tables: Any) -> Any:
    """The same tables with every array read-only."""
    if isinstance(tables, tuple):
        return type(tables)(*map(frozen, tables))
    return read_only(tables) if isinstance(tables, np.ndarray) else tables
