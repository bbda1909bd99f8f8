"""The contact network, in compressed sparse rows."""

from bisect import bisect_right
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True, eq=False)
class Network:
    """People are numbered from 0. Each pair is stored from both ends, in order of neighbour.

    The neighbours of person i are `neighbours[starts[i]:starts[i + 1]]`. A well-mixed population
    has no `starts`, and a network whose weights are all 1 has no `weights`.
    """

    size: int
    starts: np.ndarray = field(default_factory=lambda: np.empty(0, np.int32))
    neighbours: np.ndarray = field(default_factory=lambda: np.empty(0, np.int32))
    weights: np.ndarray = field(default_factory=lambda: np.empty(0))
    labels: Sequence[Hashable] | None = None
    notes: tuple[str, ...] = ()

    @classmethod
    def from_pairs(
        cls,
        size: int,
        first: np.ndarray,
        second: np.ndarray,
        weights: np.ndarray | None = None,
        **details: Any,
    ) -> Self:
        """From distinct pairs of different people, each given once."""
        ends: np.ndarray = np.empty((2, len(first)), np.int64)
        for row, (person, neighbour) in zip(ends, [(first, second), (second, first)], strict=True):
            row[:] = person
            row <<= 32
            row |= neighbour
        ends = ends.reshape(-1)
        if weights is not None and (weights != 1).any():
            details["weights"] = np.tile(weights.astype(float), 2)[np.argsort(ends)]
        ends.sort()
        starts = np.searchsorted(ends, np.arange(size + 1, dtype=np.int64) << 32)
        return cls(size, starts.astype(np.int32), ends.astype(np.int32), **details)

    @property
    def well_mixed(self) -> bool:
        return len(self.starts) == 0

    @property
    def degrees(self) -> np.ndarray:
        return np.full(self.size, self.size - 1) if self.well_mixed else np.diff(self.starts)

    @property
    def owners(self) -> np.ndarray:
        """The person at the near end of each stored edge."""
        return np.repeat(np.arange(self.size, dtype=np.int32), self.degrees)

    @cached_property
    def running_weights(self) -> np.ndarray:
        """The weight of all edges before each one, for choosing an edge by weight."""
        return (
            np.concatenate([[0.0], np.cumsum(self.weights)]) if len(self.weights) else np.empty(0)
        )

    @property
    def mean_strength(self) -> float:
        if self.well_mixed:
            return 1.0
        return float(self.weights.sum() if len(self.weights) else len(self.neighbours)) / self.size

    def around(self, person: int) -> list[int]:
        if self.well_mixed:
            return [other for other in range(self.size) if other != person]
        return self.neighbours[self.starts[person] : self.starts[person + 1]].tolist()

    def strength(self, person: int) -> float:
        """The summed weight of a person's edges. Well mixed, all others together weigh 1."""
        if self.well_mixed:
            return float(self.size > 1)
        start, end = self.starts.item(person), self.starts.item(person + 1)
        if len(self.weights):
            return self.running_weights.item(end) - self.running_weights.item(start)
        return end - start

    def pick(self, person: int, draw: float) -> int:
        """The neighbour that a uniform draw selects, in proportion to weight."""
        if self.well_mixed:
            other = int(draw * (self.size - 1))
            return other + (other >= person)
        start, end = self.starts.item(person), self.starts.item(person + 1)
        if len(self.weights) == 0:
            return self.neighbours.item(start + int(draw * (end - start)))
        aim = self.running_weights[start] + draw * self.strength(person)
        return self.neighbours.item(bisect_right(self.running_weights, aim, start + 1, end) - 1)

    def label(self, person: int) -> Hashable:
        return person if self.labels is None else self.labels[person]

    def to_networkx(self) -> "nx.Graph":
        """The people under their own labels, and the weighted pairs (none if well mixed)."""
        import networkx as nx

        graph = nx.Graph()
        graph.add_nodes_from(map(self.label, range(self.size)))
        if not self.well_mixed:
            weights = self.weights if len(self.weights) else np.ones(len(self.neighbours))
            edges = zip(
                self.owners.tolist(), self.neighbours.tolist(), weights.tolist(), strict=True
            )
            graph.add_weighted_edges_from(
                (self.label(a), self.label(b), weight) for a, b, weight in edges if a < b
            )
        return graph
