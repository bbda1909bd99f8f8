"""The travel between regions."""

import numpy as np

from abm.machine.memory import check_pairs
from abm.networks.generators import Pairs, distinct_pairs
from scenario import Scenario
from scenario.errors import suggest
from scenario.sections.base import ScenarioError, fold


def travel_shares(scenario: Scenario) -> np.ndarray:
    """The contacts of a row's people in a column's region, as a share of their usual ones."""
    names, travel = [region.name for region in scenario.regions], scenario.travel
    shares = np.zeros((len(names), len(names)))
    if travel is None:
        return shares
    labels: list | None = None
    if travel.graph is not None:
        import networkx as nx

        labels = list(travel.graph)
        if any(weight is None for *_, weight in travel.graph.edges(data="weight")):
            raise ScenarioError(
                "travel.graph has a route with no weight. Give each one, such as 0.02."
            )
        matrix = nx.to_numpy_array(travel.graph)
    elif travel.path:
        from scenario.input_files.demography import read_matrix

        labels, matrix = read_matrix(travel.path)
    else:
        square = all(len(row) == len(names) for row in travel.matrix or ())
        matrix = np.array(travel.matrix if square else [], float)
    if labels is None and matrix.shape != shares.shape:
        raise ScenarioError(
            f"travel needs a row and a column for each of the {len(names)} regions."
        )
    known = [fold(name) for name in names]
    for label in labels or ():
        if fold(label) not in known:
            raise ScenarioError(
                f"travel names {label!r}, which is not a region. {suggest(str(label), names)}"
            )
    order = [known.index(fold(label)) for label in labels or names]
    shares[np.ix_(order, order)] = matrix
    np.fill_diagonal(shares, 0)
    if not ((shares >= 0) & (shares <= 1)).all():
        raise ScenarioError(
            "travel holds shares of people's contacts, so each must be from 0 to 1."
        )
    return shares


def mixing(scenario: Scenario) -> np.ndarray:
    """For well-mixed regions. A traveller's contact is also one for the person visited."""
    sizes = np.array([region.size for region in scenario.regions])
    visits = travel_shares(scenario) * sizes[:, None]
    at_home = [region.density * (region.size > 1) for region in scenario.regions]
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
    routes = np.repeat(np.arange(wanted.size), (wanted + rng.random(wanted.size)).astype(int))
    firsts = np.cumsum(sizes) - sizes
    return distinct_pairs(
        *(firsts[end] + rng.integers(sizes[end]) for end in np.divmod(routes, len(sizes)))
    )
