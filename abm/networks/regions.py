"""The travel between regions."""

from collections.abc import Hashable, Sequence

import numpy as np

from abm.machine.memory import check_pairs
from abm.networks.generators import Pairs, distinct_pairs
from scenario import Scenario
from scenario.basics.errors import suggest
from scenario.sections.base import ScenarioError, fold
from scenario.sections.files import part_chosen_by
from scenario.sections.regions import Travel


def travel_shares(scenario: Scenario) -> np.ndarray:
    """The contacts of a row's people in a column's region, as a share of their usual ones."""
    names = [region.name for region in scenario.regions]
    shares = np.zeros((len(names), len(names)))
    if scenario.travel is None:
        return shares
    labels, matrix = _travel_as_given(scenario.travel, len(names))
    if labels is None and matrix.shape != shares.shape:
        raise ScenarioError(
            f"travel needs a row and a column for each of the {len(names)} regions."
        )
    order = _region_numbers(labels or names, names)
    shares[np.ix_(order, order)] = matrix
    np.fill_diagonal(shares, 0)
    if not ((shares >= 0) & (shares <= 1)).all():
        raise ScenarioError(
            "travel holds shares of people's contacts, so each must be from 0 to 1."
        )
    return shares


def _travel_as_given(travel: Travel, regions: int) -> tuple[Sequence[Hashable] | None, np.ndarray]:
    """The names of the rows, if there are any, and the matrix; an empty one if it is ragged."""
    if travel.graph is not None:
        import networkx as nx

        if any(weight is None for *_, weight in travel.graph.edges(data="weight")):
            raise ScenarioError(
                "travel.graph has a route with no weight. Give each one, such as 0.02."
            )
        return list(travel.graph), nx.to_numpy_array(travel.graph)
    if travel.path:
        from scenario.input_files.matrices import read_matrix

        return read_matrix(travel.path, part_chosen_by(travel, "travel"))
    rows_are_whole = all(len(row) == regions for row in travel.matrix or ())
    return None, np.array(travel.matrix if rows_are_whole else [], float)


def _region_numbers(labels: Sequence[Hashable], names: list[str]) -> list[int]:
    known = [fold(name) for name in names]
    for label in labels:
        if fold(label) not in known:
            raise ScenarioError(
                f"travel names {label!r}, which is not a region. {suggest(str(label), names)}"
            )
    return [known.index(fold(label)) for label in labels]


def mixing_of_regions(scenario: Scenario) -> np.ndarray:
    """For well-mixed regions: the weight of a row's person's contacts with a column's people.

    A traveller's contact is also one for the person visited.
    """
    sizes = np.array([region.size for region in scenario.regions])
    visits = travel_shares(scenario) * sizes[:, None]
    at_home = [region.density if region.size > 1 else 0.0 for region in scenario.regions]
    return np.diag(at_home) + (visits + visits.T) / sizes[:, None]


def travel_pairs(scenario: Scenario, strengths: np.ndarray, rng: np.random.Generator) -> Pairs:
    """Edges between random people of two regions. `strengths` sums each region's own weights."""
    sizes = np.array([region.size for region in scenario.regions])
    wanted = (travel_shares(scenario) * strengths[:, None]).ravel()
    local_pairs = sizes.sum() * scenario.contacts.expected_degree / 2
    check_pairs(
        local_pairs + wanted.sum(),
        "contacts and travel",
        "Lower the shares in travel, the regions' sizes, or their contacts' number or weight.",
    )
    # Rounded up or down at random, which keeps the mean.
    edges_a_route = (wanted + rng.random(wanted.size)).astype(int)
    routes = np.repeat(np.arange(wanted.size), edges_a_route)
    origins, destinations = np.divmod(routes, len(sizes))
    first_person = np.cumsum(sizes) - sizes
    travellers = first_person[origins] + rng.integers(sizes[origins])
    hosts = first_person[destinations] + rng.integers(sizes[destinations])
    return distinct_pairs(travellers, hosts)
