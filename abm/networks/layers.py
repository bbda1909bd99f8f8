"""Joining the pairs of several layers into one network."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from abm.networks.generators import Pairs
from abm.networks.network import Network
from abm.networks.people import People


class EdgeGroup(NamedTuple):
    """Edges that share a weight and a layer."""

    pairs: Pairs
    weight: float
    layer: int  # a position among the layers' names


def join_groups(
    size: int, groups: Sequence[EdgeGroup], *, layer_names: tuple[str, ...], people: People
) -> Network:
    counts = [len(group.pairs.first) for group in groups]
    layers = np.array([group.layer for group in groups], np.uint8)
    return Network.from_pairs(
        size,
        np.concatenate([group.pairs.first for group in groups]),
        np.concatenate([group.pairs.second for group in groups]),
        weights=np.repeat([group.weight for group in groups], counts),
        layers=np.repeat(layers, counts) if layer_names else None,
        layer_names=layer_names,
        people=people,
    )
