"""Drawing a person's contacts.

Those with people who can never catch the disease again are dropped at once; the rest wait in the
queue. So the work follows the outbreak, whatever the size of the population.
"""

import numpy as np

from abm import draws
from abm.compiled.state import CONTACT, IMPORT, MORE_CONTACTS, State, schedule, visit_key
from abm.compiled.tables import Graph, Tables
from abm.jit import inlined, wide
from abm.networks.network import LOCAL, TRAVEL
from abm.run import OUTSIDE

# Contacts are drawn this many at a time, which bounds the queue however high the rate.
_BATCH = 32


@inlined
def draw_contacts(
    tables: Tables, state: State, run: int, person: int, time: float, batch: int
) -> None:
    stages, own = tables.course.stages, state.people[person]
    rate = stages[state.stage[person]].contact_rate
    if rate == 0:
        return
    rate *= _strength(tables.graph, person)
    if tables.course.dispersion:
        case = draws.case_key(run, person, wide(own.infections))
        rate *= draws.gamma(case, draws.INFECTIOUSNESS, tables.course.dispersion)
    visit, until = visit_key(state, run, person), min(own.stay_ends, tables.days)
    for contact in range(batch * _BATCH, (batch + 1) * _BATCH):
        time += draws.exponential(visit, draws.GAP, contact) / rate
        if time >= until:
            return
        target, layer = _pick(tables.graph, person, draws.uniform(visit, draws.TARGET, contact))
        if stages[state.stage[target]].can_catch:
            event = schedule(state, time, CONTACT, target, person)
            event.layer = layer
            event.dose = draws.uniform(visit, draws.PASSAGE, contact) if tables.thinned else 0.0
    schedule(state, time, MORE_CONTACTS, person, batch + 1)


@inlined
def draw_import(tables: Tables, state: State, run: int, time: float, number: int) -> None:
    abroad = draws.trait_key(run, OUTSIDE)
    time += draws.exponential(abroad, draws.GAP, number) / tables.rules.import_ceiling
    if time < tables.days:
        target = int(draws.uniform(abroad, draws.TARGET, number) * tables.graph.size)
        event = schedule(state, time, CONTACT, target, OUTSIDE)
        event.dose = draws.uniform(abroad, draws.PASSAGE, number)
        schedule(state, time, IMPORT, target, number + 1)


@inlined
def _strength(graph: Graph, person: int) -> float:
    if len(graph.starts):
        start, end = graph.starts[person], graph.starts[person + 1]
        if len(graph.running_weights):
            return graph.running_weights[end] - graph.running_weights[start]
        return float(end - start)
    if len(graph.running_mixing):
        return graph.running_mixing[graph.regions[person], -1]
    return 1.0 if graph.size > 1 else 0.0


@inlined
def _pick(graph: Graph, person: int, draw: float) -> tuple[int, int]:
    if len(graph.starts) == 0:
        return _pick_anyone(graph, person, draw)
    first, end = wide(graph.starts[person]), wide(graph.starts[person + 1])
    if len(graph.running_weights):
        aim = graph.running_weights[first] + draw * _strength(graph, person)
        edge = _stretch_holding(graph.running_weights, aim, first, end - 1)
    else:
        edge = first + int(draw * (end - first))
    return wide(graph.neighbours[edge]), wide(graph.layers[edge] if len(graph.layers) else 0)


@inlined
def _pick_anyone(graph: Graph, person: int, draw: float) -> tuple[int, int]:
    first, count = 0, graph.size
    if len(graph.running_mixing):
        home = graph.regions[person]
        running = graph.running_mixing[home]
        region = _stretch_holding(running, draw * running[-1], first, len(running) - 2)
        draw = (draw * running[-1] - running[region]) / (running[region + 1] - running[region])
        first = graph.region_starts[region]
        count = graph.region_starts[region + 1] - first
        if region != home:
            return first + min(int(draw * count), count - 1), TRAVEL
    other = first + min(int(draw * (count - 1)), count - 2)
    return other + (other >= person), LOCAL


@inlined
def _stretch_holding(running: np.ndarray, aim: float, first: int, last: int) -> int:
    while first < last:
        middle = (first + last + 1) >> 1
        first, last = (middle, last) if running[middle] <= aim else (first, middle - 1)
    return first
