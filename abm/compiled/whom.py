"""Whom a contact is with."""

import numpy as np

from abm.compiled.records import Graph
from abm.machine.jit import inlined, wide
from abm.networks.network import LOCAL, TRAVEL


@inlined
def strength(graph: Graph, person: int) -> float:
    """The summed weight of a person's edges. Well mixed, all others together weigh 1."""
    if len(graph.starts):
        start = graph.starts[person]
        end = graph.starts[person + 1]
        if len(graph.running_weights):
            return graph.running_weights[end] - graph.running_weights[start]
        return float(end - start)
    if len(graph.running_mixing):
        return graph.running_mixing[graph.groups[person], -1]
    return 1.0 if graph.size > 1 else 0.0


@inlined
def pick(graph: Graph, person: int, draw: float) -> tuple[int, int]:
    """The neighbour that a uniform draw selects, in proportion to weight, and the layer."""
    if len(graph.starts) == 0:
        return _pick_anyone(graph, person, draw)
    end = pick_end(graph, person, draw)
    return wide(graph.neighbours[end]), layer_of(graph, end)


@inlined
def pick_end(graph: Graph, person: int, draw: float) -> int:
    """Which of a person's ends of edges."""
    first = wide(graph.starts[person])
    after_last = wide(graph.starts[person + 1])
    if len(graph.running_weights):
        aim = graph.running_weights[first] + draw * strength(graph, person)
        return stretch_holding(graph.running_weights, aim, first, after_last - 1)
    return first + int(draw * (after_last - first))


@inlined
def layer_of(graph: Graph, end: int) -> int:
    return wide(graph.layers[end] if len(graph.layers) else 0)


@inlined
def _pick_anyone(graph: Graph, person: int, draw: float) -> tuple[int, int]:
    first = 0
    count = graph.size
    layer = LOCAL
    if len(graph.running_mixing):
        home = graph.groups[person]
        group, draw = _stretch_drawn(graph.running_mixing[home], draw)
        layer = LOCAL if group == home else TRAVEL
        if len(graph.running_layers):
            layer, draw = _stretch_drawn(graph.running_layers[home, group], draw)
        first = graph.group_starts[group]
        count = graph.group_starts[group + 1] - first
        if group != home:
            return first + min(int(draw * count), count - 1), layer
    other = first + min(int(draw * (count - 1)), count - 2)
    if other >= person:  # nobody meets themselves
        other += 1
    return other, layer


@inlined
def _stretch_drawn(running: np.ndarray, draw: float) -> tuple[int, float]:
    """The stretch that a uniform draw falls in, and where within it, which is again uniform."""
    aim = draw * running[-1]
    stretch = stretch_holding(running, aim, wide(0), len(running) - 2)
    return stretch, (aim - running[stretch]) / (running[stretch + 1] - running[stretch])


@inlined
def stretch_holding(running: np.ndarray, aim: float, first: int, last: int) -> int:
    """A binary search for the last running total that is at most `aim`."""
    while first < last:
        middle = (first + last + 1) >> 1
        reached = running[middle] <= aim
        first = middle if reached else first
        last = last if reached else middle - 1
    return first
