"""All twins, simplest first."""

from collections.abc import Callable
from typing import TypeVar

from aggregate.twins import prospects
from aggregate.twins.cliques import cliques
from aggregate.twins.edge_based import edge_based
from aggregate.twins.effective_degree import effective_degree
from aggregate.twins.mass_action import mass_action
from aggregate.twins.message_passing import message_passing
from aggregate.twins.multitype import multitype
from aggregate.twins.pairwise import pairwise
from aggregate.twins.parts.twin import NotApplicable, Twin
from aggregate.twins.stratified import stratified
from scenario import Scenario
from scenario.setting import Setting

Made = TypeVar("Made")

# These follow from the scenario alone. The Gompertz twin is fitted to the agents afterwards.
PREDICTIONS: dict[str, Callable[[Scenario, Setting], Twin]] = {
    "mass_action": mass_action,
    "stratified": stratified,
    "pairwise": pairwise,
    "edge_based": edge_based,
    "multitype": multitype,
    "effective_degree": effective_degree,
    "cliques": cliques,
    "message_passing": message_passing,
}
NAMES = (*PREDICTIONS, "gompertz")
# These take seconds, and are solved only when they are needed or asked for. Each function says why
# its twin is not worth trying unasked.
COSTLY: dict[str, Callable[[Scenario, Setting], str | None]] = {
    "multitype": prospects.against_multitype,
    "effective_degree": prospects.against_effective_degree,
    "cliques": prospects.against_cliques,
    "message_passing": prospects.against_message_passing,
}


def attempt(make: Callable[..., Made], *arguments: object) -> Made | NotApplicable:
    try:
        return make(*arguments)
    except NotApplicable as refusal:
        return refusal


def solve_twin(name: str, scenario: Scenario, setting: Setting) -> Twin | NotApplicable:
    return attempt(PREDICTIONS[name], scenario, setting)


def predict(scenario: Scenario, setting: Setting) -> dict[str, Twin | NotApplicable]:
    """All twins but the costly ones."""
    return {name: solve_twin(name, scenario, setting) for name in PREDICTIONS if name not in COSTLY}
