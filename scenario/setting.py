"""What the equations may know of a population and its network, as plain arrays."""

from dataclasses import dataclass, field

import numpy as np

# Of a person's mask or vaccine: left to the scenario's coverage, or never.
UNSTATED = -2
NEVER = -1


@dataclass(frozen=True, eq=False, kw_only=True)
class Places:
    """The population split by region and age band, and for some twins further."""

    shares: np.ndarray  # of all people
    ages: np.ndarray  # where each one's band starts
    seeded: np.ndarray  # the share of each that is infected on day 0
    # By layer: the weight of the contacts that one person of a row has with all of a column.
    mixing: np.ndarray
    regions: np.ndarray | None = None  # of each, if there are any
    # Where each one's class of contacts starts, if they are split by that.
    contacts: np.ndarray | None = None
    # What is stated of each one's people, by the names that lines have as `stated_in`.
    stated: dict[str, np.ndarray] = field(default_factory=dict)

    @classmethod
    def single(cls, *, seeded: float, weight_by_layer: np.ndarray) -> "Places":
        """Everyone in one place."""
        return cls(
            shares=np.ones(1),
            ages=np.zeros(1),
            seeded=np.array([seeded]),
            mixing=weight_by_layer[:, None, None],
        )

    def merged(self) -> "Places":
        """All in one place, with each layer's mean weight of contacts."""
        return self.single(
            seeded=float(self.shares @ self.seeded),
            weight_by_layer=self.mixing.sum(axis=2) @ self.shares,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class RandomEdges:
    """The edges of a network that is random within and between regions, by region and layer."""

    ends: np.ndarray  # how many edges the region's people have in the layer
    weights: np.ndarray  # of each of them
    # With a last axis of layers: the further edges of someone who is reached along one of them.
    onward: np.ndarray
    # With a last axis of regions: the share of them that lead there.
    destinations: np.ndarray


@dataclass(frozen=True, eq=False, kw_only=True)
class ContactGraph:
    """The network itself. An empty array says that nothing is known, or that all are alike.

    Each edge has two ends. Those of person i are at `starts[i]:starts[i + 1]` of the arrays by end,
    in the order of their neighbours.
    """

    starts: np.ndarray
    # By end.
    neighbours: np.ndarray
    weights: np.ndarray
    layers: np.ndarray
    # By person.
    ages: np.ndarray
    regions: np.ndarray
    stated: dict[str, np.ndarray]
    seeded: np.ndarray  # the chance of being an initial case

    @property
    def size(self) -> int:
        return len(self.starts) - 1

    @property
    def degrees(self) -> np.ndarray:
        return np.diff(self.starts)


@dataclass(frozen=True, eq=False, kw_only=True)
class Setting:
    """A scenario's population and transmission, once its contacts have been built."""

    size: int
    r0: float
    transmission_rate: float
    # The rate that gives the same R0 in continuous time. It differs only for a stepped scenario.
    continuous_rate: float
    places: Places
    layer_names: tuple[str, ...]
    # The share of people with 0, 1, 2, ... different contacts; empty when well mixed.
    degree_shares: np.ndarray
    # The share of a person's pairs of contacts who are contacts of each other.
    clustering: float
    # Whether all pairs have weight 1.
    unweighted: bool
    # Whether the graph or file says of some people that they are masked or vaccinated.
    stated_protection: bool
    # None unless the network was drawn at random but for its degrees and regions.
    random_edges: RandomEdges | None = None
    # None when well mixed.
    graph: ContactGraph | None = None
