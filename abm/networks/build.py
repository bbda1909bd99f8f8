"""From a scenario's contacts to a network."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from abm.machine.memory import check_network_memory
from abm.networks import generators, regions
from abm.networks.age_matrices import mixed_by_age, read_age_matrix
from abm.networks.ages import draw_ages, pyramid
from abm.networks.community import community
from abm.networks.generators import Pairs
from abm.networks.layers import EdgeGroup, join_groups
from abm.networks.network import Network
from abm.networks.people import People, nothing
from abm.networks.streams import stream_of_ages, stream_of_edges, stream_of_pools
from abm.networks.traits import with_traits
from abm.networks.turnover import with_turnover
from abm.networks.weights import check_weights, too_heavy
from scenario import Contacts, Region, Scenario
from scenario.basics.notes import collecting_notes, mention
from scenario.sections.base import ScenarioError


def build_network(scenario: Scenario, *, run: int = 0) -> Network:
    """The same network for every run of a seed, unless the scenario asks for a new one each."""
    check_network_memory(scenario)
    with collecting_notes() as notes:
        number = run if scenario.ensemble.redraw_network else 0
        network = with_traits(_build_any_kind(scenario, number), scenario.population)
        check_weights(network, scenario.contacts)
        network = turning_over(network, scenario, run=number)
    return replace(network, notes=tuple(notes))


def turning_over(network: Network, scenario: Scenario, *, run: int = 0) -> Network:
    """With the scenario's turnover, if it has one. Travel lasts, as do a community's groups."""
    contacts = scenario.contacts
    if contacts.turnover_days is None:
        return network
    layer = next((name for name in ("casual", "local") if name in network.layer_names), None)
    rng = stream_of_pools(scenario.ensemble.seed, run)
    return with_turnover(network, contacts.turnover_days, rng, layer=layer)


def _build_any_kind(scenario: Scenario, run: int) -> Network:
    contacts = scenario.contacts
    rng = stream_of_edges(scenario.ensemble.seed, run)
    age_rng = stream_of_ages(scenario.ensemble.seed, run)
    bands = _age_pyramid(scenario)
    if contacts.brings_people:
        network = _checked_given_network(scenario)
        return _with_drawn_ages(network, bands, age_rng) if bands else network

    sizes = [region.size for region in _regions_of(scenario)]
    ages = [draw_ages(bands, size, age_rng) if bands else nothing(np.uint8) for size in sizes]
    if contacts.kind == "well_mixed" and contacts.age_matrix:
        return mixed_by_age(scenario, _people_of(scenario, [np.sort(own) for own in ages]))
    if contacts.kind == "well_mixed":
        return _well_mixed(scenario, sum(sizes), _people_of(scenario, ages))
    if contacts.kind == "community":
        communities = [community(contacts, of_region, rng) for of_region in ages]
        people = _people_of(scenario, [each.ages for each in communities])
        network = _layered(scenario, [each.layers for each in communities], people, rng)
        matrices = [read_age_matrix(path, part) for path, part in contacts.matrices.values()]
        return replace(network, age_bands=tuple(age for each in matrices for age in each.starts))

    people = _people_of(scenario, ages)
    generated = [_generate(contacts, size, rng) for size in sizes]
    if scenario.regions:
        network = _layered(scenario, [{"local": pairs} for pairs in generated], people, rng)
    else:
        contacts.weights_of(())  # refuses any layer_weights, since there are no layers
        [pairs] = generated
        network = Network.from_pairs(sum(sizes), pairs.first, pairs.second, people=people)
    _mention_missed_degrees(contacts, sizes, generated)
    return network


def _regions_of(scenario: Scenario) -> Sequence[Region]:
    """A population without regions is built as one."""
    return scenario.regions or [Region(name="all", size=scenario.population.size or 0)]


def _age_pyramid(scenario: Scenario) -> Mapping[int, float] | None:
    if scenario.population.ages:
        return pyramid(scenario.population.ages)
    if scenario.contacts.kind == "community":
        return pyramid("spain")
    if scenario.contacts.age_matrix:
        mention("The people have Spain's ages. Set population.ages to those of the age matrix.")
        return pyramid("spain")
    return None


def _with_drawn_ages(
    network: Network, bands: Mapping[int, float], rng: np.random.Generator
) -> Network:
    if len(network.people.ages):
        raise ScenarioError("population.ages is given, but the people have ages. Leave it out.")
    people = replace(network.people, ages=draw_ages(bands, network.size, rng))
    return replace(network, people=people)


def _people_of(scenario: Scenario, ages_by_region: list[np.ndarray]) -> People:
    """They are numbered region by region."""
    ages = np.concatenate(ages_by_region)
    if not scenario.regions:
        return People(ages=ages)
    sizes = [region.size for region in scenario.regions]
    return People(
        ages=ages,
        regions=np.repeat(np.arange(len(sizes), dtype=np.int16), sizes),
        region_names=tuple(region.name for region in scenario.regions),
    )


def _well_mixed(scenario: Scenario, size: int, people: People) -> Network:
    if not scenario.regions:
        scenario.contacts.weights_of(())  # refuses any layer_weights, since there are no layers
        return Network(size, people=people)
    names = ("local", "travel")
    local_weight, travel_weight = scenario.contacts.weights_of(names)
    same_region = np.eye(len(scenario.regions), dtype=bool)
    mixing = regions.mixing_of_regions(scenario) * np.where(
        same_region, local_weight, travel_weight
    )
    return Network(size, layer_names=names, mixing=mixing, people=people)


def _layered(
    scenario: Scenario,
    layers_by_region: list[dict[str, Pairs]],
    people: People,
    rng: np.random.Generator,
) -> Network:
    """Joins the regions' own layers, in which people are numbered from 0, and adds travel."""
    names = tuple(layers_by_region[0])
    if scenario.regions:
        names += ("travel",)
    weights = dict(zip(names, scenario.contacts.weights_of(names), strict=True))

    groups = []
    strengths = np.zeros(len(layers_by_region))
    people_so_far = 0
    for number, region in enumerate(_regions_of(scenario)):
        for name, own in layers_by_region[number].items():
            pairs = Pairs(own.first + people_so_far, own.second + people_so_far)
            density = 1.0 if name == "household" else region.density
            groups.append(EdgeGroup(pairs, weight=weights[name] * density, layer=names.index(name)))
            strengths[number] += 2 * len(own.first) * weights[name]
        people_so_far += region.size
    if scenario.regions:
        pairs = regions.travel_pairs(scenario, strengths, rng)
        groups.append(EdgeGroup(pairs, weight=weights["travel"], layer=names.index("travel")))
    return join_groups(people_so_far, groups, layer_names=names, people=people)


def _wanted_degrees(contacts: Contacts, size: int) -> np.ndarray | None:
    if contacts.kind == "regular":
        return np.full(size, int(contacts.mean_degree or 0))
    return generators.degree_sequence(contacts.degrees, size) if contacts.degrees else None


def _mention_missed_degrees(contacts: Contacts, sizes: list[int], generated: list[Pairs]) -> None:
    off = 0
    for size, pairs in zip(sizes, generated, strict=True):
        wanted = _wanted_degrees(contacts, size)
        if size > 1 and wanted is not None:
            off += abs(int(wanted.sum()) - 2 * len(pairs.first))
    if off:
        mention(f"No network with exactly these degrees was found; their sum is off by {off:,}.")


def _generate(contacts: Contacts, size: int, rng: np.random.Generator) -> Pairs:
    if size == 1 or contacts.mean_degree == 0:
        return generators.no_pairs()
    degrees = _wanted_degrees(contacts, size)
    if degrees is not None:
        return generators.configuration_pairs(degrees, rng)
    assert contacts.mean_degree is not None
    if contacts.kind == "random":
        return generators.random_pairs(size, contacts.mean_degree, rng)
    degree = int(contacts.mean_degree)
    if contacts.kind == "scale_free":
        return generators.scale_free_pairs(size, degree // 2, rng)
    return generators.small_world_pairs(size, degree, contacts.rewiring or 0.0, rng)


def _checked_given_network(scenario: Scenario) -> Network:
    from abm.networks.given import given_network  # which needs pandas and networkx

    try:
        with np.errstate(over="raise"):
            network = given_network(scenario)
    except FloatingPointError:  # in adding weights up, or in multiplying them by their layer's
        raise too_heavy(scenario.contacts, "an edge") from None
    population = scenario.population
    found = f"the {network.size:,} people in the {scenario.contacts.kind}"
    if population.size not in (None, network.size):
        raise ScenarioError(f"population.size = {population.size:,} is not {found}. Leave it out.")
    if not population.named_cases and population.initial_cases > network.size:
        raise ScenarioError(
            f"population.initial_infected = {population.initial_infected:,} is more than {found}. "
            "Lower it."
        )
    return network
