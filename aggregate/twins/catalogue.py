"""All twins, simplest first."""

from collections.abc import Callable
from typing import TypeVar

from aggregate.twins.edge_based import edge_based
from aggregate.twins.mass_action import mass_action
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
}
NAMES = (*PREDICTIONS, "gompertz")


def attempt(make: Callable[..., Made], *arguments: object) -> Made | NotApplicable:
    try:
        return make(*arguments)
    except NotApplicable as refusal:
        return refusal


def predict(scenario: Scenario, setting: Setting) -> dict[str, Twin | NotApplicable]:
    return {name: attempt(make, scenario, setting) for name, make in PREDICTIONS.items()}
