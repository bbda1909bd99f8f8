"""The same degrees, with everything else about a network left to chance."""

import numpy as np

from abm.networks.generators import configuration_pairs
from abm.networks.network import Network


def rewired(network: Network, seed: int) -> Network:
    """Each person keeps their number of edges in each layer, and each layer its mean weight."""
    rng, owners, parts = np.random.default_rng([seed, 0, 2]), network.owners, []
    weights = network.weights if len(network.weights) else np.ones(len(owners))
    for layer in np.unique(network.layers) if len(network.layers) else [0]:
        edges = network.layers == layer if len(network.layers) else slice(None)
        people, degrees = np.unique(owners[edges], return_counts=True)
        first, second = (people[end] for end in configuration_pairs(degrees, rng))
        same = np.ones(len(first), np.uint8)
        parts.append((first, second, weights[edges].mean() * same, layer * same))
    first, second, weights, layers = map(np.concatenate, zip(*parts, strict=True))
    details = {"layer_names": network.layer_names, "people": network.people}
    return Network.from_pairs(
        network.size, first, second, weights, layers if len(network.layers) else None, **details
    )
