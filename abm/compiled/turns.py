"""Whose turn has come in a line. See `abm.membership`."""

import math
from typing import NamedTuple

import numpy as np

from abm import draws
from abm.compiled.records import ABSENT, Measures, Record
from abm.compiled.timelines import timeline_value
from abm.machine.jit import inlined, part
from scenario.setting import NEVER

# In place of a group: a person is in none; or their own attribute keeps them out of all.
NO_GROUP, KEPT_OUT = -1, -2


class Moment(NamedTuple):
    """When and where something happens, in which run."""

    run_key: int
    day: float
    layers: int
    switches: np.ndarray  # by trigger
    vaccine_escape: float  # of the variant that is met
    given_before: float  # a status that is gained then or later does not count


@inlined
def in_force(row: Record, moment: Moment) -> bool:
    """For an effect or a drawn group."""
    if row.layers & moment.layers == 0:
        return False
    return row.trigger == ABSENT or moment.switches[row.trigger]


@inlined
def place_draw(line: Record, traits: int) -> float:
    """It is the same for all lines of a series."""
    return draws.uniform(traits, line.place_purpose, line.number_of_series)


@inlined
def place_in_line(measures: Measures, line: Record, person: int, draw: float) -> float:
    if line.queue == ABSENT:
        return draw
    stretch = measures.stretches[line.queue, person]
    if draw >= stretch.uptake:
        return math.inf
    return stretch.start + stretch.length * (draw / stretch.uptake)


@inlined
def group_in_turn(measures: Measures, line: Record, person: int, at: Moment, active: bool) -> int:
    """By the person's own attribute or place. An `active` member is past the delay, and before the
    waning.
    """
    traits = draws.trait_key(at.run_key, person)
    stated = _stated_group(measures, line, person)
    if stated == KEPT_OUT:
        return KEPT_OUT
    if stated != NO_GROUP:
        group = measures.drawn_groups[stated]
        has_waned = active and at.day >= days_lasting(line, group, traits)
        return stated if in_force(group, at) and not has_waned else KEPT_OUT

    place = place_in_line(measures, line, person, place_draw(line, traits))
    start = 0.0
    for number in range(line.first_group, line.end_of_groups):
        group = measures.drawn_groups[number]
        timeline = group.active_share if active else group.share
        share = 0.0
        if not group.per_contact and in_force(group, at):
            share = timeline_value(measures.pieces, timeline, at.day)
        if start <= place < start + share:
            # It has waned if the person was a member so long ago already.
            long_ago = at.day - days_lasting(line, group, traits) if active else -math.inf
            if long_ago >= 0 and place < start + timeline_value(
                measures.pieces, timeline, long_ago
            ):
                return NO_GROUP
            return number
        start += max(share, group.reserved)
    return NO_GROUP


@inlined
def has_turn(
    measures: Measures, line: Record, person: int, draw: float, at: Moment, day: float
) -> bool:
    """A quicker `group_in_turn` for a line with one group, which lasts."""
    group = measures.drawn_groups[line.first_group]
    if not in_force(group, at):
        return False
    stated = _stated_group(measures, line, person)
    if stated != NO_GROUP:
        return stated != KEPT_OUT
    place = place_in_line(measures, line, person, draw)
    return place < timeline_value(measures.pieces, group.share, day)


@inlined
def _stated_group(measures: Measures, line: Record, person: int) -> int:
    """NO_GROUP where the person's own attribute leaves it to the draw."""
    if line.stated == ABSENT:
        return NO_GROUP
    value = measures.stated[line.stated, person]
    for number in range(line.first_group, line.end_of_groups):
        group = measures.drawn_groups[number]
        if group.can_be_stated and group.stated_as == value:
            return number
    return KEPT_OUT if value == NEVER else NO_GROUP


@inlined
def days_lasting(line: Record, group: Record, traits: int) -> float:
    if group.form == ABSENT:
        return math.inf
    return _days_until_waning(line, group, traits)


@part
def _days_until_waning(line: Record, group: Record, traits: int) -> float:
    key = draws.subkey(traits, line.waning_purpose, line.number)
    return draws.stay_end(key, 0.0, group.form, group.mean, group.spread, 0.0)
