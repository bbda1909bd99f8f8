"""The contact network, in compressed sparse rows."""

from bisect import bisect_right
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
from scipy import sparse

from abm.networks.changing import Replay, Turnover
from abm.networks.people import People, nothing

if TYPE_CHECKING:
    import networkx as nx

# The layers of a well-mixed population that is split into regions.
LOCAL = 0
TRAVEL = 1
# To be sorted, an edge is packed into one number: its person, its neighbour, then its layer.
_PERSON_BITS = 27  # room for `limits.PEOPLE`
_LAYER_BITS = 8
_CHUNK = 1 << 16


@dataclass(frozen=True, eq=False)
class Network:
    """People are numbered from 0. Each edge is stored from both ends, by neighbour and layer.

    The neighbours of person i are `neighbours[starts[i]:starts[i + 1]]`. A pair can have one edge
    in each layer. A network whose weights are all 1 has no `weights`, and a well-mixed population
    has no `starts`.
    """

    size: int
    starts: np.ndarray = field(default_factory=lambda: nothing(np.int32))
    neighbours: np.ndarray = field(default_factory=lambda: nothing(np.int32))
    weights: np.ndarray = field(default_factory=nothing)
    # Positions in `layer_names`.
    layers: np.ndarray = field(default_factory=lambda: nothing(np.uint8))
    layer_names: tuple[str, ...] = ()
    # For well-mixed groups, whose people are numbered group by group: the weight of all the
    # contacts that one person of a row's group has with the people of a column's.
    mixing: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))
    # Its parts, where an age matrix gives them. Or else the groups are regions, and the layer is
    # LOCAL within one and TRAVEL between two.
    mixing_by_layer: np.ndarray = field(default_factory=lambda: np.empty((0, 0, 0)))
    # Where the bands of an age matrix start, if one shaped the contacts.
    age_bands: tuple[int, ...] = ()
    turnover: Turnover = field(default_factory=Turnover)
    replay: Replay = field(default_factory=Replay)
    people: People = field(default_factory=People)
    notes: tuple[str, ...] = ()

    @classmethod
    def from_pairs(
        cls,
        size: int,
        first: np.ndarray,
        second: np.ndarray,
        *,
        weights: np.ndarray | None = None,
        layers: np.ndarray | None = None,
        layer_names: tuple[str, ...] = (),
        people: People,
    ) -> Self:
        """From edges between different people, each given once.

        The work is done in place, since the edges are what fills the memory.
        """
        packed = np.empty(2 * len(first), np.int64)
        _pack_edges(first, second, layers, into=packed[: len(first)])
        _pack_edges(second, first, layers, into=packed[len(first) :])
        stored_weights = nothing()
        if weights is not None and (weights != 1).any():
            stored_weights = np.tile(weights.astype(float), 2)[np.argsort(packed)]
        packed.sort()

        starts = _starts_of_people(packed, size).astype(np.int32)
        # The cast keeps the lowest byte, which is the layer.
        stored_layers = nothing(np.uint8) if layers is None else packed.astype(np.uint8)
        packed >>= _LAYER_BITS
        packed &= (1 << _PERSON_BITS) - 1  # leaves the neighbour
        return cls(
            size=size,
            starts=starts,
            neighbours=_narrowed(packed),
            weights=stored_weights,
            layers=stored_layers,
            layer_names=layer_names,
            people=people,
        )

    @property
    def well_mixed(self) -> bool:
        return len(self.starts) == 0

    @property
    def degrees(self) -> np.ndarray:
        if self.well_mixed:
            return np.broadcast_to(self.size - 1, self.size)
        return np.diff(self.starts)

    @property
    def edges(self) -> int | None:
        """How many there are, counting a pair once in each of its layers. None if well mixed."""
        return None if self.well_mixed else len(self.neighbours) // 2

    @property
    def owners(self) -> np.ndarray:
        """The person at the near end of each stored edge."""
        return np.repeat(np.arange(self.size, dtype=np.int32), self.degrees)

    @cached_property
    def running_weights(self) -> np.ndarray:
        """The weight of all edges before each one, for choosing an edge by weight."""
        return np.concatenate([[0.0], np.cumsum(self.weights)]) if len(self.weights) else nothing()

    @property
    def groups(self) -> np.ndarray:
        """Each person's row of `mixing`."""
        return self.people.groups if len(self.people.groups) else self.people.regions

    @cached_property
    def group_starts(self) -> np.ndarray:
        """The first person of each well-mixed group, and the size."""
        return np.searchsorted(self.groups, np.arange(len(self.mixing) + 1))

    @cached_property
    def running_mixing(self) -> np.ndarray:
        """Like `running_weights`, along each row of `mixing`."""
        return np.pad(self.mixing.cumsum(axis=1), [(0, 0), (1, 0)])

    @cached_property
    def running_layers(self) -> np.ndarray:
        """Likewise along the layers, for each row and column of `mixing`."""
        running = np.moveaxis(self.mixing_by_layer.cumsum(axis=0), 0, -1)
        return np.ascontiguousarray(np.pad(running, [(0, 0), (0, 0), (1, 0)]))

    @property
    def mean_strength(self) -> float:
        if len(self.mixing):
            return float(self.mixing.sum(axis=1) @ np.diff(self.group_starts) / self.size)
        if self.well_mixed:
            return 1.0
        total = self.weights.sum() if len(self.weights) else len(self.neighbours)
        return float(total) / self.size

    def pair_weights(self) -> sparse.csr_array:
        """The weight of each pair, summed over the layers in which it meets."""
        weights = self.weights if len(self.weights) else np.ones(len(self.neighbours), np.float32)
        has_layers = len(self.layers) > 0
        # Summing works in place, and so needs a copy.
        pairs = sparse.csr_array(
            (weights, self.neighbours, self.starts), shape=(self.size, self.size), copy=has_layers
        )
        if has_layers:
            pairs.sum_duplicates()
        return pairs

    def around(self, person: int) -> list[int]:
        if self.well_mixed:
            return [other for other in range(self.size) if other != person]
        return np.unique(self.neighbours[self.starts[person] : self.starts[person + 1]]).tolist()

    def strength(self, person: int) -> float:
        """The summed weight of a person's edges. Well mixed, all others together weigh 1."""
        if len(self.mixing):
            return self.running_mixing.item(self.groups.item(person), -1)
        if self.well_mixed:
            return 1.0 if self.size > 1 else 0.0
        start = self.starts.item(person)
        end = self.starts.item(person + 1)
        if len(self.weights):
            return self.running_weights.item(end) - self.running_weights.item(start)
        return end - start

    def pick_end(self, person: int, draw: float) -> int:
        """The end of an edge that a uniform draw selects, in proportion to weight."""
        start = self.starts.item(person)
        end = self.starts.item(person + 1)
        if len(self.weights):
            aim = self.running_weights[start] + draw * self.strength(person)
            return bisect_right(self.running_weights, aim, start + 1, end) - 1
        return start + int(draw * (end - start))

    def layer_of(self, end: int) -> int:
        return self.layers.item(end) if len(self.layers) else 0

    def pick_anyone(self, person: int, draw: float) -> tuple[int, int]:
        """Well mixed: the person whom a uniform draw selects, and the layer."""
        # The people to pick among.
        first = 0
        count = self.size
        layer = LOCAL
        if len(self.mixing):
            home = self.groups[person]
            group, draw = _stretch_drawn(self.running_mixing[home], draw)
            layer = LOCAL if group == home else TRAVEL
            if len(self.mixing_by_layer):
                layer, draw = _stretch_drawn(self.running_layers[home, group], draw)
            first = self.group_starts.item(group)
            count = self.group_starts.item(group + 1) - first
            if group != home:
                return first + min(int(draw * count), count - 1), layer
        other = first + min(int(draw * (count - 1)), count - 2)
        if other >= person:  # nobody meets themselves
            other += 1
        return other, layer

    def without_labels(self) -> Self:
        """For sending to workers, which need only the arrays, and share those that come along."""
        bare = replace(self, people=replace(self.people, labels=None))
        bare.__dict__["running_weights"] = self.running_weights  # fills the cached property
        return bare

    def label(self, person: int) -> Hashable:
        return person if self.people.labels is None else self.people.labels[person]

    def to_networkx(self) -> "nx.Graph":
        """People under their own labels, and weighted edges (none if well mixed).

        With layers it is a multigraph, since a pair can meet in several.
        """
        import networkx as nx

        graph = nx.MultiGraph() if len(self.layers) else nx.Graph()
        people = self.people
        labels = list(map(self.label, range(self.size)))
        graph.add_nodes_from(labels)
        regions = [people.region_names[region] for region in people.regions]
        for name, values in (("age", people.ages.tolist()), ("region", regions)):
            nx.set_node_attributes(graph, dict(zip(labels, values, strict=False)), name)
        if self.well_mixed:
            return graph
        owners = self.owners
        for edge in np.flatnonzero(owners < self.neighbours).tolist():
            layer = {"layer": self.layer_names[self.layers[edge]]} if len(self.layers) else {}
            weight = self.weights.item(edge) if len(self.weights) else 1.0
            graph.add_edge(
                labels[owners[edge]], labels[self.neighbours[edge]], weight=weight, **layer
            )
        return graph


def _stretch_drawn(running: np.ndarray, draw: float) -> tuple[int, float]:
    """The stretch that a uniform draw falls in, and where within it, which is again uniform."""
    aim = draw * running[-1]
    stretch = bisect_right(running, aim, 1, len(running) - 1) - 1
    return stretch, (aim - running[stretch]) / (running[stretch + 1] - running[stretch])


def _pack_edges(
    people: np.ndarray, neighbours: np.ndarray, layers: np.ndarray | None, *, into: np.ndarray
) -> None:
    into[:] = people
    into <<= _PERSON_BITS
    into |= neighbours
    into <<= _LAYER_BITS
    if layers is not None:
        into |= layers


def _starts_of_people(packed: np.ndarray, size: int) -> np.ndarray:
    """Where each person's edges start among the sorted ones, and where the last end."""
    least_of_each = np.arange(size + 1, dtype=np.int64) << (_PERSON_BITS + _LAYER_BITS)
    return np.searchsorted(packed, least_of_each)


def _narrowed(numbers: np.ndarray) -> np.ndarray:
    """As 32-bit numbers in the same memory, whose other half is given back."""
    count = len(numbers)
    narrow = numbers.view(np.int32)
    # Each chunk is written over numbers that have been read already.
    for start in range(0, count, _CHUNK):
        chunk = slice(start, min(start + _CHUNK, count))
        narrow[chunk] = numbers[chunk].astype(np.int32)
    del narrow  # no view may outlive the resizing
    numbers.resize((count + 1) // 2, refcheck=False)
    return numbers.view(np.int32)[:count]
