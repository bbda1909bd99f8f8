"""A network as people with their numbers of neighbours, and of infectious neighbours."""

from dataclasses import dataclass

import numpy as np

from aggregate.twins.structure.ends import all_ends, graph_of
from aggregate.twins.structure.partition import Partition, geometric_starts, partition
from scenario import Scenario
from scenario.setting import Setting

_COARSEST_RATIO = 4.0


@dataclass(frozen=True, eq=False)
class Stars:
    """A cell is a place, a degree, and infectious neighbours. Hubs have one a degree."""

    split: Partition
    between: np.ndarray  # the pairs of neighbours per person, by the place at each end
    # By cell.
    places: np.ndarray
    degrees: np.ndarray
    infectious: np.ndarray
    is_hub: np.ndarray
    shares: np.ndarray  # of all people, in all the cells of that place and degree

    @property
    def cells_of_places(self) -> list[slice]:
        starts = np.searchsorted(self.places, np.arange(len(self.between) + 1))
        return list(map(slice, starts[:-1], starts[1:]))


def stars_of(
    scenario: Scenario, setting: Setting, degree_ratio: float | None, most_neighbours: int
) -> Stars:
    """Classes of contacts grow by the ratio, if any. Hubs have more than `most_neighbours`."""
    graph = graph_of(setting)
    starts = geometric_starts(graph, degree_ratio) if degree_ratio else []
    if most_neighbours:
        starts.append(most_neighbours + 1)
    split = partition(
        scenario, setting, degree_starts=starts, ratio_in_a_line=degree_ratio or _COARSEST_RATIO
    )
    place_count = len(split.places.shares)

    ends = all_ends(graph)
    ends = ends.where(ends.starts_a_pair)
    links = split.place_of[ends.owners] * place_count + split.place_of[ends.neighbours]
    between = np.bincount(links, minlength=place_count**2).reshape(place_count, -1) / graph.size

    degree_of = np.bincount(ends.owners, minlength=graph.size)
    shape = (place_count, int(degree_of.max()) + 1)
    codes, people = np.unique(
        np.ravel_multi_index((split.place_of, degree_of), shape), return_counts=True
    )
    places, degrees = np.unravel_index(codes, shape)
    assert split.places.contacts is not None
    is_hub = (split.places.contacts[places] > most_neighbours) | (most_neighbours == 0)
    cells = np.where(is_hub, 1, degrees + 1)
    return Stars(
        split=split,
        between=between,
        places=np.repeat(places, cells),
        degrees=np.repeat(degrees, cells),
        infectious=np.concatenate([np.arange(count) for count in cells]),
        is_hub=np.repeat(is_hub, cells),
        shares=np.repeat(people, cells) / graph.size,
    )
