"""The same degrees, with everything else about a network left to chance."""

import numpy as np

from abm.networks.generators import Pairs, configuration_pairs
from abm.networks.layers import EdgeGroup, join_groups
from abm.networks.network import Network
from abm.networks.streams import stream_of_rewiring


def rewired(network: Network, seed: int) -> Network:
    """Each person keeps their number of edges in each layer, and each layer its mean weight."""
    rng = stream_of_rewiring(seed)
    owners = network.owners
    has_layers = len(network.layers) > 0
    groups = []
    for layer in np.unique(network.layers) if has_layers else [0]:
        in_layer = network.layers == layer if has_layers else slice(None)
        members, degrees = np.unique(owners[in_layer], return_counts=True)
        drawn = configuration_pairs(degrees, rng)  # as positions among the members
        pairs = Pairs(members[drawn.first], members[drawn.second])
        weight = network.weights[in_layer].mean() if len(network.weights) else 1.0
        groups.append(EdgeGroup(pairs, weight=weight, layer=layer))
    return join_groups(network.size, groups, layer_names=network.layer_names, people=network.people)
