"""Reducing a network to the few numbers that the twins may know."""

import numpy as np
from scipy import sparse

from abm.networks.network import LOCAL, TRAVEL, Network
from scenario import Scenario
from scenario.setting import Places, Setting

_TRIPLES_SAMPLED = 20_000
_DECADES = range(0, 90, 10)
_MOST_PLACES = 1000


def summarise(
    scenario: Scenario, network: Network, *, r0: float, transmission_rate: float
) -> Setting:
    shares, clustering = np.empty(0), 0.0
    if not network.well_mixed:
        pairs = network.pair_weights()
        shares, clustering = np.bincount(np.diff(pairs.indptr)) / network.size, _clustering(pairs)
    unweighted = network.well_mixed or bool((pairs.data == 1).all())
    places, layers = _places(scenario, network), network.layer_names
    stated = len(network.people.masks) + len(network.people.vaccinated) > 0
    return Setting(
        network.size, r0, transmission_rate, places, layers, shares, clustering, unweighted, stated
    )


def _clustering(pairs: sparse.csr_array) -> float:
    """From a fixed sample of paths of two edges, which is exact to about ±0.003."""
    degrees = np.diff(pairs.indptr).astype(np.int64)
    paths = np.cumsum(degrees * (degrees - 1))
    if paths[-1] == 0:
        return 0.0
    rng = np.random.default_rng(0)
    middle = np.searchsorted(paths, rng.integers(paths[-1], size=_TRIPLES_SAMPLED), side="right")
    first = rng.integers(degrees[middle])
    second = (first + rng.integers(1, degrees[middle])) % degrees[middle]
    ends = (pairs.indices[pairs.indptr[middle] + position] for position in (first, second))
    return float(np.mean(pairs[tuple(ends)] > 0))


def _places(scenario: Scenario, network: Network) -> Places:
    people = network.people
    if network.well_mixed and len(people.ages) == len(people.regions) == 0:
        seeded = np.array([scenario.population.initial_infected / network.size])
        return Places(np.ones(1), np.zeros(1), seeded, np.ones((1, 1, 1)))
    regions = (
        people.regions.astype(np.int32) if len(people.regions) else np.zeros(network.size, np.int32)
    )
    edges = _age_edges(scenario, network)
    if (regions.max() + 1) * len(edges) > _MOST_PLACES:
        edges = edges[:1]
    bands = np.searchsorted(edges, people.ages, side="right") - 1 if len(edges) > 1 else 0
    codes = regions * len(edges) + bands
    counts = np.bincount(codes)
    present = np.flatnonzero(counts)
    place, counts = np.searchsorted(present, codes).astype(np.int32), counts[present]
    region, band = np.divmod(present, len(edges))

    seeded = np.full(len(present), scenario.population.initial_infected / network.size)
    if scenario.seeds_by_region:
        seeded = np.array([(r.initial_infected or 0) / r.size for r in scenario.regions])[region]
    layers, places = max(1, len(network.layer_names)), len(present)
    if network.well_mixed:
        between = network.mixing if len(network.mixing) else np.ones((1, 1))
        whole = between[np.ix_(region, region)] * counts / np.bincount(region, counts)[region]
        mixing, at_home = np.zeros((layers, places, places)), region[:, None] == region
        mixing[LOCAL] = whole * at_home
        mixing[TRAVEL:] = whole * ~at_home
    elif layers * places == 1:
        mixing = np.full((1, 1, 1), network.mean_strength)
    else:
        layer = network.layers.astype(np.int32) if len(network.layers) else 0
        cells = (layer * places + place[network.owners]) * places + place[network.neighbours]
        weights = network.weights if len(network.weights) else None
        sums = np.bincount(cells, weights, layers * places**2).reshape(layers, places, places)
        mixing = sums / counts[:, None]
    return Places(counts / network.size, edges[band], seeded, mixing)


def _age_edges(scenario: Scenario, network: Network) -> np.ndarray:
    """Only where age changes whom people meet, what befalls them, or when they are vaccinated."""
    ages, contacts = network.people.ages, scenario.contacts
    by_decade = contacts.brings_people or contacts.kind == "community"
    by_decade |= any(campaign.priority == "oldest" for campaign in scenario.vaccination)
    edges = {0, *scenario.disease.graph.age_bands(ages), *(_DECADES if by_decade else ())}
    return np.array(sorted(edges) if len(ages) else [0])
