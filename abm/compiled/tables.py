"""A world as the flat tables that the kernel reads."""

import math
from typing import Any, NamedTuple

import numpy as np

from abm import draws
from abm.jit import read_only
from abm.world import World
from scenario import limits
from scenario.sections.measures import Trigger
from scenario.sections.stages import Stay
from scenario.timeline import Timeline


def record(**fields: str | tuple[str, int]) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


# In place of a stay's form, a timeline, a trigger or a vaccine line that there isn't.
ABSENT = -1

STAGE = record(
    form="i8",
    mean="f8",
    spread="f8",
    contact_rate="f8",
    first_branch="i8",
    last_branch="i8",
    can_catch="?",  # is susceptible, or can become so again
    inert="?",  # lasts for good, and entering it has no effect
    symptoms="?",
    dead="?",
)
BRANCH = record(stage="i8", share="i8", by_age="?")
# A timeline is known by the row of its first piece.
PIECE = record(start="f8", last="i8", ceiling="f8", terms="i8", powers=("f8", limits.CURVE_POINTS))
MEASURE = record(factor="i8", layers="i8", trigger="i8")
MASK = record(
    share="i8", layers="i8", trigger="i8", fixed="?", reserved="f8", outward="f8", inward="f8"
)
VACCINE = record(
    reached="i8",
    protected="i8",
    line="i8",
    leaky="?",
    efficacy="f8",
    against_death="f8",
    form="i8",
    mean="f8",
    spread="f8",
)
# One row for testing and one for tracing, each only if the scenario has it.
SERVICE = record(share="i8", accuracy="f8", delay="f8", layers="i8", days="f8", contacts="f8")
TESTING, TRACING = 0, 1
TRIGGER = record(above="f8", below="f8", on_flow="?", members=("u1", limits.STAGES + 1))


class Graph(NamedTuple):
    size: int
    starts: np.ndarray
    neighbours: np.ndarray
    running_weights: np.ndarray
    layers: np.ndarray
    regions: np.ndarray
    region_starts: np.ndarray
    running_mixing: np.ndarray


class Course(NamedTuple):
    """The course of the disease."""

    stages: np.ndarray
    branches: np.ndarray
    ages: np.ndarray
    birth_rate: float
    dispersion: float


class Rules(NamedTuple):
    """All that can stop a contact."""

    pieces: np.ndarray
    measures: np.ndarray
    contact_ceiling: float
    masks: np.ndarray
    stated_masks: np.ndarray
    vaccines: np.ndarray
    vaccine_lines: np.ndarray
    stated_vaccines: np.ndarray
    services: np.ndarray
    triggers: np.ndarray
    imports: int
    import_ceiling: float


class Tables(NamedTuple):
    days: int
    step: float
    thinned: bool
    graph: Graph
    course: Course
    rules: Rules


class _Timelines:
    def __init__(self) -> None:
        self.rows: list[tuple] = []

    def add(self, line: Timeline | None) -> int:
        if line is None:
            return ABSENT
        first = len(self.rows)
        last = first + len(line.breaks)
        for start, powers in zip((-math.inf, *line.breaks), line.pieces, strict=True):
            padded = (*powers, *[0.0] * (limits.CURVE_POINTS - len(powers)))
            self.rows.append((start, last, line.ceiling, len(powers), padded))
        return first


def tabulate(world: World) -> Tables:
    scenario, network, timelines = world.scenario, world.network, _Timelines()
    graph = Graph(
        network.size,
        network.starts,
        network.neighbours,
        network.running_weights,
        network.layers,
        network.people.regions,
        network.region_starts,
        network.running_mixing,
    )
    course, rules = _course(world, timelines), _rules(world, timelines)
    thinning = (scenario.masks, scenario.vaccination, scenario.distancing, scenario.testing)
    thinned = any(thinning) or rules.import_ceiling > 0
    return _frozen(Tables(scenario.days, scenario.ensemble.step, thinned, graph, course, rules))


def _stay(stay: Stay | None) -> tuple[int, float, float]:
    return draws.stay_parameters(stay) if stay else (ABSENT, 0, 0)


def _course(world: World, timelines: _Timelines) -> Course:
    disease, births = world.scenario.disease, world.scenario.population.birth_rate
    graph = disease.graph
    stages: list[tuple] = []
    branches: list[tuple] = []
    for n, stage in enumerate(graph.stages):
        first = len(branches)
        branches += [(b.stage, timelines.add(b.share), b.by_age) for b in graph.branches[n]]
        inert = not (stage.next or stage.infectiousness or stage.symptoms or world.can_catch[n])
        traits = world.can_catch[n], inert, stage.symptoms, stage.dead
        links = world.contact_rates[n], first, len(branches) - 1
        stages.append((*_stay(graph.stays[n]), *links, *traits))
    tables = np.array(stages, STAGE), np.array(branches, BRANCH)
    return Course(*tables, world.network.people.ages, births, disease.dispersion or 0.0)


def _rules(world: World, timelines: _Timelines) -> Rules:
    scenario, people = world.scenario, world.network.people

    def scope(measure: Any) -> tuple[int, int]:
        trigger = scenario.triggers.index(measure.when) if measure.when else ABSENT
        return world.layer_bits(measure.layers), trigger

    measures = [(timelines.add(d.factor), *scope(d)) for d in scenario.distancing]
    masks = []
    for m, reserved in zip(scenario.masks, world.reserved_mask_shares, strict=True):
        wearing = timelines.add(m.share), *scope(m), m.wearers == "fixed", reserved
        masks.append((*wearing, m.outward_passage, m.inward_passage))
    vaccines, services = _vaccines(world, timelines), _services(world, timelines)
    imports = timelines.add(scenario.population.imports)
    return Rules(
        pieces=np.array(timelines.rows, PIECE),
        measures=np.array(measures, MEASURE),
        contact_ceiling=float(world.contact_ceiling),
        masks=np.array(masks, MASK),
        stated_masks=people.masks,
        vaccines=vaccines,
        vaccine_lines=np.reshape(list(world.vaccine_lines.values()), (-1, world.size, 2)),
        stated_vaccines=people.vaccinated,
        services=services,
        triggers=np.array([_trigger(world, trigger) for trigger in scenario.triggers], TRIGGER),
        imports=imports,
        import_ceiling=float(scenario.population.imports.highest),
    )


def _vaccines(world: World, timelines: _Timelines) -> np.ndarray:
    lines = {priority: row for row, priority in enumerate(world.vaccine_lines)}
    rows = [
        (
            timelines.add(world.reached[n]),
            timelines.add(world.protected[n]),
            lines.get(campaign.priority, ABSENT),
            campaign.action == "leaky",
            campaign.efficacy,
            campaign.efficacy_against_death,
            *_stay(campaign.waning),
        )
        for n, campaign in enumerate(world.scenario.vaccination)
    ]
    return np.array(rows, VACCINE)


def _services(world: World, timelines: _Timelines) -> np.ndarray:
    rows = []
    if test := world.scenario.testing:
        finding = timelines.add(test.tested), test.sensitivity, test.delay_days, 0
        rows.append((*finding, test.isolation_days, test.isolation_contacts))
    if trace := world.scenario.tracing:
        finding = timelines.add(trace.found), 1.0, trace.delay_days, world.layer_bits(trace.layers)
        rows.append((*finding, trace.quarantine_days, trace.quarantine_contacts))
    return np.array(rows, SERVICE)


def _trigger(world: World, trigger: Trigger) -> tuple:
    members = world.scenario.disease.graph.members(trigger.quantity)
    padded = np.pad(members, (0, limits.STAGES + 1 - len(members)))
    return trigger.above, trigger.below, trigger.quantity == "new_infections", padded


def _frozen(tables: Any) -> Any:
    if isinstance(tables, tuple):
        return type(tables)(*map(_frozen, tables))
    return read_only(tables) if isinstance(tables, np.ndarray) else tables
