"""The ends of a network's edges, as flat arrays."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from aggregate.twins.parts.edges import degree_moments
from aggregate.twins.parts.twin import NotApplicable
from scenario.setting import ContactGraph, Setting

# Going through more ends than this would take minutes, and gigabytes.
_MOST_ENDS = 25_000_000
# So many different weights are followed as they are; more fall into classes of this ratio.
_WEIGHTS_ONE_BY_ONE, _WEIGHT_RATIO = 12, 1.5
_LIGHTEST_CLASS = 1e-4  # of the heaviest weight


class Ends(NamedTuple):
    """In the order of their owners, and then of the neighbours and layers."""

    owners: np.ndarray  # positions among the people asked for
    neighbours: np.ndarray
    layers: np.ndarray
    weights: np.ndarray

    @property
    def starts_a_pair(self) -> np.ndarray:
        """Marks the first of the ends that join the same two people in different layers."""
        return (np.diff(self.owners, prepend=-1) != 0) | (np.diff(self.neighbours, prepend=-1) != 0)

    def where(self, marked: np.ndarray) -> "Ends":
        return Ends(*(column[marked] for column in self))


def graph_of(setting: Setting) -> ContactGraph:
    degree_moments(setting)  # which refuses a population without edges
    assert setting.graph is not None
    return setting.graph


def ends_of(graph: ContactGraph, people: np.ndarray) -> Ends:
    degrees = graph.starts[people + 1] - graph.starts[people]
    owners = np.repeat(np.arange(len(people), dtype=np.int32), degrees)
    ends_before = np.cumsum(degrees) - degrees
    positions = np.repeat(graph.starts[people] - ends_before, degrees) + np.arange(len(owners))
    return Ends(
        owners=owners,
        neighbours=graph.neighbours[positions],
        layers=graph.layers[positions] if len(graph.layers) else np.zeros(len(owners), np.uint8),
        weights=graph.weights[positions] if len(graph.weights) else np.ones(len(owners)),
    )


def all_ends(graph: ContactGraph) -> Ends:
    if len(graph.neighbours) > _MOST_ENDS:
        raise NotApplicable(
            f"it would go through {len(graph.neighbours) // 2:,} edges, "
            f"and the limit is {_MOST_ENDS // 2:,}"
        )
    return ends_of(graph, np.arange(graph.size))


def sample_of_people(graph: ContactGraph, *, most_ends: int) -> np.ndarray:
    """Everyone, or people spread evenly through the population who have about so many ends."""
    count = int(graph.size * most_ends / len(graph.neighbours))
    if count >= graph.size:
        return np.arange(graph.size)
    # Multiples of the golden ratio are even, and keep in step with no pattern in the numbering.
    golden_ratio = (1 + np.sqrt(5)) / 2
    return np.unique((np.arange(max(count, 1)) * golden_ratio % 1 * graph.size).astype(int))


def weight_classes(weights: np.ndarray) -> np.ndarray:
    """Numbered from 0, lightest first."""
    distinct, classes = np.unique(weights, return_inverse=True)
    if len(distinct) <= _WEIGHTS_ONE_BY_ONE:
        return classes
    relative = (distinct / distinct[-1]).clip(min=_LIGHTEST_CLASS)
    _, bins = np.unique(np.ceil(np.log(relative) / np.log(_WEIGHT_RATIO)), return_inverse=True)
    return bins[classes]


def distinct_rows(counts: sparse.csr_array, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One example of each row of whole numbers with its label, and the example of each row."""
    # No whole multiples of these add up to 0, so different rows get different sums.
    marks = np.sin(np.arange(1, counts.shape[1] + 2))
    counts.sort_indices()  # so that equal rows are rounded alike
    sums = counts @ marks[1:] + labels * marks[0]
    _, examples, positions = np.unique(sums, return_index=True, return_inverse=True)
    return examples, positions
