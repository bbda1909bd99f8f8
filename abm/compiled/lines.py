"""Which drawn group a person is in, and what its effects come to. See `abm.membership`."""

import numpy as np

from abm import draws
from abm.compiled import series
from abm.compiled.records import ABSENT, ANY_LAYER, Measures, Record
from abm.compiled.timelines import timeline_value
from abm.compiled.turns import (
    KEPT_OUT,
    NO_GROUP,
    Moment,
    group_in_turn,
    in_force,
    place_draw,
    place_in_line,
)
from abm.machine.jit import cached, inlined, part, wide
from abm.machine.references import by_reference


@inlined
def line_factor(
    measures: Measures, statuses: np.ndarray, line: Record, person: int, aspects: int, at: Moment
) -> float:
    """What a line's effects on these aspects come to, on average over such moments."""
    traits = draws.trait_key(at.run_key, person)
    found = _find_group(measures, statuses, line, person, at, True)
    if found >= 0:
        return _factor_in(measures, measures.drawn_groups[found], traits, aspects, at)
    if found == KEPT_OUT or not line.has_per_contact_groups:
        return 1.0
    # Those who are drawn at each contact are among those in no lasting group.
    undrawn = 1.0
    stopped = 0.0
    for number in range(line.first_group, line.end_of_groups):
        group = measures.drawn_groups[number]
        if not in_force(group, at):
            continue
        share = timeline_value(measures.pieces, group.active_share, at.day)
        if group.per_contact:
            stopped += share * (1 - _factor_in(measures, group, traits, aspects, at))
        else:
            undrawn -= share
    return 1 - stopped / undrawn if stopped and undrawn > 0 else 1.0


@inlined
def _find_group(
    measures: Measures, statuses: np.ndarray, line: Record, person: int, at: Moment, active: bool
) -> int:
    """A person's lasting group. An `active` member is past the delay, and before the waning."""
    if series.goes_by_turn_alone(statuses, line, person):
        return group_in_turn(measures, line, person, at, active)
    if active:
        is_member = series.is_in_effect(measures, statuses, line, person, at)
    else:
        is_member = series.has_joined(measures, statuses, line, person, at)
    return line.first_group if is_member else NO_GROUP


@inlined
def _factor_in(measures: Measures, group: Record, traits: int, aspects: int, at: Moment) -> float:
    line = measures.lines[group.line]
    factor = 1.0
    for number in range(group.first_effect, group.end_of_effects):
        effect = measures.drawn_effects[number]
        if effect.aspect & aspects == 0 or not in_force(effect, at):
            continue
        if effect.responders == ABSENT:
            factor *= leaky_factor(measures, effect, at)
            continue
        responders = effect.responders * (1 - _escape(effect, at))
        if draws.uniform(traits, line.take_purpose, line.number_of_series) < responders:
            factor *= timeline_value(measures.pieces, effect.factor, at.day)
    return factor


@inlined
def leaky_factor(measures: Measures, effect: Record, at: Moment) -> float:
    factor = timeline_value(measures.pieces, effect.factor, at.day)
    return factor + (1 - factor) * _escape(effect, at)


@inlined
def _escape(effect: Record, at: Moment) -> float:
    return at.vaccine_escape if effect.escapable else 0.0


@part
def joined_group(
    measures: Measures, statuses: np.ndarray, line: int, person: int, at: Moment
) -> int:
    """The lasting group that a person has joined, whether or not it has an effect now."""
    return _find_group(measures, statuses, measures.lines[line], person, at, False)


@cached
def joined_groups(
    measures: Measures,
    statuses: np.ndarray,
    line: int,
    run_key: int,
    people: np.ndarray,
    days: np.ndarray,
    switches: np.ndarray,
) -> np.ndarray:
    """For counting: each person's group on their day, in any layer; NO_GROUP if none."""
    shared = by_reference(measures)
    groups = np.empty(len(people), np.int64)
    for n in range(len(people)):
        at = Moment(run_key, days[n], wide(ANY_LAYER), switches[int(days[n])], 0.0, np.inf)
        found = _find_group(shared, statuses, measures.lines[line], people[n], at, False)
        groups[n] = max(found, NO_GROUP)
    return groups


@cached
def places_in_line(measures: Measures, line: int, run_key: int, size: int) -> np.ndarray:
    shared = by_reference(measures)
    places = np.empty(size)
    for person in range(size):
        draw = place_draw(measures.lines[line], draws.trait_key(run_key, person))
        places[person] = place_in_line(shared, measures.lines[line], person, draw)
    return places
