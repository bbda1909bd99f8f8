"""Worlds that lack one thing each, at the same R0. Running them measures what that thing does."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from abm.facade.worlds import Network, World, rewired, rewired_in_place, weights_vary_in_place
from aggregate.facade.twins import SUPERSPREADING, WEIGHTS, Twin, order_of
from experiments.analysis.verdicts.cause_names import PARTS
from scenario import InputError, Scenario
from scenario.rows import Effect, Response, Row, Rows, Status

# Such networks are random but for their degrees, within each region.
_ALREADY_RANDOM = ("random", "regular", "degrees")


@dataclass(frozen=True)
class Feature:
    """Something that the agents have and a twin ignores.

    Attributes
    ----------
    reason
        As it would follow "because".
    idle
        Whether it is known to do nothing, so that no run is needed.
    """

    part: str
    reason: str
    switch_off: Callable[[World], World]
    idle: bool = False


def in_continuous_time(world: World) -> World:
    if not world.scenario.ensemble.step:
        return world
    scenario = world.scenario.with_changes({"ensemble.scheduler": "events"})
    return World.build(scenario, network=world.network)


def on_random_network(world: World) -> World:
    """With the same degrees in each layer; the world itself if its network is random already."""
    scenario = world.scenario
    is_random = scenario.contacts.kind in _ALREADY_RANDOM and not scenario.regions
    if is_random or len(world.network.neighbours) == 0:
        return world
    return _on_network(world, rewired(world.network, scenario.ensemble.seed))


def network_parts(world: World) -> list[str]:
    """What sets a network apart from the rewired one, in the order of the ladder."""
    parts = []
    if len(np.unique(world.network.people.regions)) > 1:
        parts.append("regions")
    if world.scenario.contacts.kind not in _ALREADY_RANDOM:
        if weights_vary_in_place(world.network):
            parts.append("weights")
        parts.append("clustering")
    return parts or ["clustering"]


def rewired_up_to(part: str, world: World) -> World:
    """A random network that keeps the `regions`, or those and the `weights`."""
    seed = world.scenario.ensemble.seed
    network = rewired_in_place(world.network, seed, keep_weights=part == "weights")
    return _on_network(world, network)


def ignored_features(twin: Twin, world: World, *, own_classes: bool) -> list[Feature]:
    """In the order in which they can be switched off: a measure before those that it builds on."""
    features = []
    if own_classes:  # which are no part of the world, but of how it is run
        features.append(Feature("own_classes", PARTS["own_classes"], lambda same: same))
    # A user's class can give any status, and so wake any measure.
    idle_rows = [] if own_classes else list(_idle_rows(world.rows))
    ignored_measures = {row.key: row.name for row in world.rows.all if row.name in twin.ignores}
    for key, name in reversed(ignored_measures.items()):
        idle = all(row in idle_rows for row in world.rows.all if row.key == key)
        features.append(Feature(key, f"of {name}", partial(_without_measure, key), idle=idle))
    for line in world.rows.lines:
        if line.line.order != "random" and line.all_effects and order_of(line) in twin.ignores:
            key = f"{line.all_effects[0].key}.priority"
            features.append(
                Feature(key, f"of {order_of(line)}", partial(_changed, {key: "random"}))
            )
    if SUPERSPREADING in twin.ignores:
        all_alike = partial(_changed, {"disease.dispersion": None})
        features.append(Feature("superspreading", PARTS["superspreading"], all_alike))
    if WEIGHTS in twin.ignores and len(np.unique(world.network.weights)) > 1:
        features.append(Feature("weights", PARTS["weights"], _with_equal_weights))
    return features


def _idle_rows(rows: Rows) -> Iterator[Row]:
    """Responses that can never happen, and effects of statuses that nobody can get."""
    given: set[Status] = set()

    def can_happen(response: Response) -> bool:
        has_event = not isinstance(response.event, Status) or response.event in given
        return has_event and response.chance.highest > 0

    def reaches_nobody(effect: Effect) -> bool:
        return isinstance(effect.who, Status) and effect.who not in given

    for response in rows.responses:  # each comes after those that give its event
        if can_happen(response):
            given.add(response.gives)
        else:
            yield response
    yield from filter(reaches_nobody, rows.effects)


def _without_measure(key: str, world: World) -> World:
    without = _changed({key: None}, world)
    if len(without.rows.all) >= len(world.rows.all):
        raise InputError(f"{key} has a default that can't be switched off.")
    return without


def _changed(changes: Mapping[str, object], world: World) -> World:
    return _at_same_r0(world, world.scenario.with_changes(changes), world.network)


def _with_equal_weights(world: World) -> World:
    return _on_network(world, replace(world.network, weights=np.empty(0)))


def _on_network(world: World, network: Network) -> World:
    fixed = world.scenario.with_changes({"ensemble.redraw_network": False})
    return _at_same_r0(world, fixed, network)


def _at_same_r0(world: World, scenario: Scenario, network: Network) -> World:
    try:
        return World.build(scenario.with_changes({"disease.r0": world.r0}), network=network)
    except InputError:  # where R0 can't be held, the rate is
        same_rate = scenario.with_changes({"disease.transmission_rate": world.transmission_rate})
        return World.build(same_rate, network=network)
