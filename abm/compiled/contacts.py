"""Drawing a person's contacts.

Those with people who can never catch the disease again are dropped at once; the rest wait in the
queue. So the work follows the outbreak, whatever the size of the population.
"""

import numpy as np

from abm import draws
from abm.compiled import events
from abm.compiled.records import Graph, Tables
from abm.compiled.state import State, key_of_stay, schedule
from abm.machine.jit import inlined, wide
from abm.networks.network import LOCAL, TRAVEL
from abm.run import OUTSIDE

# Contacts are drawn this many at a time, which bounds the queue however high the rate.
_BATCH = 32


@inlined
def draw_contacts(
    tables: Tables, state: State, run_key: int, person: int, time: float, batch: int
) -> None:
    """A batch of the Poisson process of a person's present stay."""
    stages = tables.disease.stages
    own = state.people[person]
    rate = stages[state.stage[person]].contact_rate
    if rate == 0:
        return
    rate *= _strength(tables.graph, person)
    if tables.disease.dispersion:
        case = draws.episode_key(run_key, person, wide(own.infections))
        rate *= draws.gamma(case, draws.INFECTIOUSNESS, tables.disease.dispersion)
    visit = key_of_stay(state, run_key, person)
    until = min(own.stay_ends, tables.days)
    for contact in range(batch * _BATCH, (batch + 1) * _BATCH):
        time += draws.exponential(visit, draws.GAP, contact) / rate
        if time >= until:
            return
        target, layer = _pick(tables.graph, person, draws.uniform(visit, draws.TARGET, contact))
        if stages[state.stage[target]].can_catch:
            event = schedule(state, time, wide(events.CONTACT), target, person)
            event.layer = layer
            if not tables.every_contact_infects:
                event.passage_draw = draws.uniform(visit, draws.PASSAGE, contact)
    schedule(state, time, wide(events.MORE_CONTACTS), person, batch + 1)


@inlined
def draw_import(tables: Tables, state: State, run_key: int, time: float, number: int) -> None:
    abroad = draws.trait_key(run_key, wide(OUTSIDE))
    time += draws.exponential(abroad, draws.GAP, number) / tables.import_rate
    if time < tables.days:
        target = int(draws.uniform(abroad, draws.TARGET, number) * tables.graph.size)
        event = schedule(state, time, wide(events.CONTACT), target, wide(OUTSIDE))
        event.passage_draw = draws.uniform(abroad, draws.PASSAGE, number)
        schedule(state, time, wide(events.IMPORT), target, number + 1)


@inlined
def _strength(graph: Graph, person: int) -> float:
    """The summed weight of a person's edges. Well mixed, all others together weigh 1."""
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
    """The neighbour that a uniform draw selects, in proportion to weight, and the layer."""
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
    first = 0
    count = graph.size
    if len(graph.running_mixing):
        home = graph.regions[person]
        running = graph.running_mixing[home]
        region = _stretch_holding(running, draw * running[-1], first, len(running) - 2)
        # Where the draw fell within the region's stretch is again uniform.
        draw = (draw * running[-1] - running[region]) / (running[region + 1] - running[region])
        first = graph.region_starts[region]
        count = graph.region_starts[region + 1] - first
        if region != home:
            return first + min(int(draw * count), count - 1), TRAVEL
    other = first + min(int(draw * (count - 1)), count - 2)
    if other >= person:  # nobody meets themselves
        other += 1
    return other, LOCAL


@inlined
def _stretch_holding(running: np.ndarray, aim: float, first: int, last: int) -> int:
    """A binary search for the last running total that is at most `aim`."""
    while first < last:
        middle = (first + last + 1) >> 1
        reached = running[middle] <= aim
        first = middle if reached else first
        last = last if reached else middle - 1
    return first
