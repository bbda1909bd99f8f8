"""Refusing weights whose sums, or the rate that makes up for them, would overflow."""

import numpy as np

from abm.networks.network import Network
from scenario import Contacts
from scenario.basics import limits
from scenario.sections.base import ScenarioError


def check_weights(network: Network, contacts: Contacts) -> None:
    """Of the built network, where repeats are added up and layer weights are multiplied in.

    Only the largest weight counts. Beside it others may be as small as they like, though running
    sums round each to 10⁻¹⁶ of the total. A run that `check_workload` allows makes at most 10¹⁰
    contacts, so that rounding is worth no more than a millionth of a contact on an edge.
    """
    weights = network.mixing if network.well_mixed else network.weights
    if not weights.any():
        return
    largest = weights.max()
    if largest < limits.LIGHTEST_WEIGHT:
        raise ScenarioError(
            f"{_place(contacts)}: the largest weight is {largest:.3g}, and must be at least "
            f"{limits.LIGHTEST_WEIGHT:g}. Multiply all weights by one factor, to bring them near 1."
        )
    if np.isnan(largest) or largest > limits.HEAVIEST_WEIGHT:
        edge = int(weights.argmax())
        first = network.label(network.owners.item(edge))
        second = network.label(network.neighbours.item(edge))
        raise too_heavy(contacts, f"the edge {first!r} to {second!r}")


def too_heavy(contacts: Contacts, which: str) -> ScenarioError:
    return ScenarioError(
        f"{_place(contacts)}: {which} has a weight above {limits.HEAVIEST_WEIGHT:g}, the limit. "
        "Divide all weights by one factor, to bring them near 1."
    )


def _place(contacts: Contacts) -> str:
    place = str(contacts.path or "contacts")
    return f"{place} with contacts.layer_weights" if contacts.layer_weights else place
