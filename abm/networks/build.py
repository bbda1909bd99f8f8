"""From a scenario's contacts to a network."""

import numpy as np

from abm.networks import generators
from abm.networks.network import Network
from scenario import Contacts, Scenario
from scenario.sections.base import ScenarioError


def build_network(scenario: Scenario, *, run: int = 0) -> Network:
    """The same network for every run of a seed, unless the scenario asks for a new one each."""
    contacts, size = scenario.contacts, scenario.population.size
    if contacts.brings_people:
        return _given_network(scenario)
    assert size is not None
    if contacts.kind == "well_mixed":
        return Network(size)
    settings = scenario.ensemble
    rng = np.random.default_rng([settings.seed, run if settings.redraw_network else 0])
    first, second = _generate(contacts, size, rng)
    notes: tuple[str, ...] = ()
    if (wanted := _wanted_degrees(contacts, size)) is not None and (
        off := abs(int(wanted.sum()) - 2 * len(first))
    ):
        notes = (f"No network with exactly these degrees was found; their sum is off by {off:,}.",)
    return Network.from_pairs(size, first, second, notes=notes)


def _wanted_degrees(contacts: Contacts, size: int) -> np.ndarray | None:
    if contacts.kind == "regular":
        return np.full(size, int(contacts.mean_degree or 0))
    return generators.degree_sequence(contacts.degrees, size) if contacts.degrees else None


def _generate(contacts: Contacts, size: int, rng: np.random.Generator) -> generators.Pairs:
    if size == 1 or contacts.mean_degree == 0:
        return np.empty(0, np.int32), np.empty(0, np.int32)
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
    from abm.networks import given

    contacts, population = scenario.contacts, scenario.population
    if contacts.path:
        network = given.from_file(contacts.path, contacts.columns)
    else:
        network = given.from_graph(contacts.graph)
    found = f"the {network.size:,} people in the {contacts.kind}"
    if population.size not in (None, network.size):
        raise ScenarioError(f"population.size = {population.size:,} is not {found}. Leave it out.")
    if population.initial_infected > network.size:
        raise ScenarioError(
            f"population.initial_infected = {population.initial_infected:,} is more than {found}. "
            "Lower it."
        )
    return network
