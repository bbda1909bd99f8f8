"""The plain summary of a network that the equations may know."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False, kw_only=True)
class Places:
    """The population split by region and age band."""

    shares: np.ndarray  # of all people
    ages: np.ndarray  # where each one's band starts
    seeded: np.ndarray  # the share of each that is infected on day 0
    # By layer: the weight of the contacts that one person of a row has with all of a column.
    mixing: np.ndarray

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
class Setting:
    """A scenario's population and transmission, once its contacts have been built."""

    size: int
    r0: float
    transmission_rate: float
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
