"""From a scenario's contacts to a network."""

from dataclasses import replace

import numpy as np

from abm.machine.memory import check_network_memory
from abm.networks import generators, regions
from abm.networks.ages import draw_ages, pyramid
from abm.networks.community import community
from abm.networks.generators import Pairs
from abm.networks.network import Network
from abm.networks.people import People, nothing
from abm.networks.weights import check_weights, too_heavy
from scenario import Contacts, Region, Scenario
from scenario.notes import collecting_notes
from scenario.sections.base import ScenarioError


def build_network(scenario: Scenario, *, run: int = 0) -> Network:
    """The same network for every run of a seed, unless the scenario asks for a new one each."""
    check_network_memory(scenario)
    with collecting_notes() as of_files:
        network = _build(scenario, run)
    check_weights(network, scenario.contacts)
    return replace(network, notes=(*of_files, *network.notes)) if of_files else network


def _build(scenario: Scenario, run: int) -> Network:
    contacts, population, settings = scenario.contacts, scenario.population, scenario.ensemble
    number = run if settings.redraw_network else 0
    # Ages have a stream of their own, so that giving them leaves the edges as they were.
    rng, aging = (np.random.default_rng([settings.seed, number, *use]) for use in ((), (3,)))
    wanted = population.ages or ("spain" if contacts.kind == "community" else None)
    bands = pyramid(wanted) if wanted else None
    if contacts.brings_people:
        network = _given_network(scenario)
        if bands and len(network.people.ages):
            raise ScenarioError("population.ages is given, but the people have ages. Leave it out.")
        ages = draw_ages(bands, network.size, aging) if bands else network.people.ages
        return replace(network, people=replace(network.people, ages=ages))

    parts = scenario.regions or (Region(name="all", size=population.size or 0),)
    sizes = [part.size for part in parts]
    by_part = [draw_ages(bands, size, aging) if bands else nothing(np.uint8) for size in sizes]
    people = People(ages=np.concatenate(by_part))
    if scenario.regions:
        numbers = np.repeat(np.arange(len(parts), dtype=np.int16), sizes)
        people = replace(people, regions=numbers, region_names=tuple(part.name for part in parts))
    if contacts.kind == "well_mixed":
        return _well_mixed(scenario, sum(sizes), people)
    if contacts.kind == "community":
        by_part, layers = zip(*(community(contacts, ages, rng) for ages in by_part), strict=True)  # type: ignore[assignment]
        return _layered(
            scenario, parts, list(layers), replace(people, ages=np.concatenate(by_part)), rng
        )
    generated = [_generate(contacts, size, rng) for size in sizes]
    if scenario.regions:
        network = _layered(scenario, parts, [{"local": pairs} for pairs in generated], people, rng)
    else:
        contacts.weights_of(())
        network = Network.from_pairs(sizes[0], *generated[0], people=people)
    return replace(network, notes=_degree_notes(contacts, sizes, generated))


def _well_mixed(scenario: Scenario, size: int, people: People) -> Network:
    names = ("local", "travel") if scenario.regions else ()
    weights = scenario.contacts.weights_of(names)
    if not names:
        return Network(size, people=people)
    mixing = regions.mixing(scenario) * np.where(
        np.eye(len(scenario.regions), dtype=bool), *weights
    )
    return Network(size, layer_names=names, mixing=mixing, people=people)


def _layered(
    scenario: Scenario,
    parts: tuple[Region, ...],
    layers: list[dict[str, Pairs]],
    people: People,
    rng: np.random.Generator,
) -> Network:
    names = (*layers[0], *["travel"] * bool(scenario.regions))
    weights = dict(zip(names, scenario.contacts.weights_of(names), strict=True))
    pieces, strengths, offset = [], np.zeros(len(parts)), 0
    for n, (part, own) in enumerate(zip(parts, layers, strict=True)):
        for name, (first, second) in own.items():
            density = 1.0 if name == "household" else part.density
            pieces.append(
                (first + offset, second + offset, weights[name] * density, names.index(name))
            )
            strengths[n] += 2 * len(first) * weights[name]
        offset += part.size
    if scenario.regions:
        pieces.append(
            (*regions.travel_pairs(scenario, strengths, rng), weights["travel"], len(names) - 1)
        )
    firsts, seconds, weight, layer = zip(*pieces, strict=True)
    counts = list(map(len, firsts))
    edges = np.concatenate(firsts), np.concatenate(seconds), np.repeat(weight, counts)
    codes = np.repeat(np.array(layer, np.uint8), counts)
    return Network.from_pairs(offset, *edges, codes, layer_names=names, people=people)


def _wanted_degrees(contacts: Contacts, size: int) -> np.ndarray | None:
    if contacts.kind == "regular":
        return np.full(size, int(contacts.mean_degree or 0))
    return generators.degree_sequence(contacts.degrees, size) if contacts.degrees else None


def _degree_notes(contacts: Contacts, sizes: list[int], generated: list[Pairs]) -> tuple[str, ...]:
    off = 0
    for size, (first, _) in zip(sizes, generated, strict=True):
        if size > 1 and (wanted := _wanted_degrees(contacts, size)) is not None:
            off += abs(int(wanted.sum()) - 2 * len(first))
    return (f"No network with exactly these degrees was found; their sum is off by {off:,}.",) * (
        off > 0
    )


def _generate(contacts: Contacts, size: int, rng: np.random.Generator) -> Pairs:
    if size == 1 or contacts.mean_degree == 0:
        return nothing(np.int32), nothing(np.int32)
    if (degrees := _wanted_degrees(contacts, size)) is not None:
        return generators.configuration_pairs(degrees, rng)
    assert contacts.mean_degree is not None
    if contacts.kind == "random":
        return generators.random_pairs(size, contacts.mean_degree, rng)
    degree = int(contacts.mean_degree)
    if contacts.kind == "scale_free":
        return generators.scale_free_pairs(size, degree // 2, rng)
    return generators.small_world_pairs(size, degree, contacts.rewiring or 0.0, rng)


def _given_network(scenario: Scenario) -> Network:
    from abm.networks.given import given_network

    try:
        with np.errstate(over="raise"):
            network = given_network(scenario)
    except FloatingPointError:  # in adding weights up, or in multiplying them by their layer's
        raise too_heavy(scenario.contacts, "an edge") from None
    population = scenario.population
    found = f"the {network.size:,} people in the {scenario.contacts.kind}"
    if population.size not in (None, network.size):
        raise ScenarioError(f"population.size = {population.size:,} is not {found}. Leave it out.")
    if population.initial_infected > network.size:
        raise ScenarioError(
            f"population.initial_infected = {population.initial_infected:,} is more than {found}. "
            "Lower it."
        )
    return network
