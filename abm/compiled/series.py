"""Lines that follow each other, as doses do, or that people join out of turn."""

import numpy as np

from abm import draws
from abm.compiled.records import ABSENT, Measures, Record
from abm.compiled.turns import Moment, days_lasting, has_turn, place_draw
from abm.machine.jit import inlined, part


@inlined
def goes_by_turn_alone(statuses: np.ndarray, line: Record, person: int) -> bool:
    if line.follows != ABSENT or line.followed_by != ABSENT:
        return False
    return line.status == ABSENT or statuses[line.status, person].until == 0


@part
def is_in_effect(
    measures: Measures, statuses: np.ndarray, line: Record, person: int, at: Moment
) -> bool:
    """Whether it has begun to act, and has neither waned nor given way to the next."""
    traits = draws.trait_key(at.run_key, person)
    draw = place_draw(line, traits)
    if not _had_begun(measures, statuses, line, person, draw, at, at.day):
        return False
    long_ago = at.day - days_lasting(line, measures.drawn_groups[line.first_group], traits)
    if long_ago >= 0 and _had_begun(measures, statuses, line, person, draw, at, long_ago):
        return False
    if line.followed_by == ABSENT:
        return True
    later = measures.lines[line.followed_by]
    return not _had_begun(measures, statuses, later, person, draw, at, at.day)


@part
def has_joined(
    measures: Measures, statuses: np.ndarray, line: Record, person: int, at: Moment
) -> bool:
    draw = place_draw(line, draws.trait_key(at.run_key, person))
    return _had_joined(measures, statuses, line, person, draw, at, at.day)


@inlined
def _had_begun(
    measures: Measures,
    statuses: np.ndarray,
    line: Record,
    person: int,
    draw: float,
    at: Moment,
    day: float,
) -> bool:
    """Those who have joined by day 0 have no delay."""
    delay = measures.drawn_groups[line.first_group].delay
    return _had_joined(measures, statuses, line, person, draw, at, max(day - delay, 0.0))


@inlined
def _had_joined(
    measures: Measures,
    statuses: np.ndarray,
    line: Record,
    person: int,
    draw: float,
    at: Moment,
    day: float,
) -> bool:
    """Out of turn, or in turn and long enough after joining the line before."""
    while day >= 0:
        if line.status != ABSENT:
            held = statuses[line.status, person]
            if held.until > 0 and held.since <= day and held.since < at.given_before:
                return True
        if not has_turn(measures, line, person, draw, at, day):
            return False
        if line.follows == ABSENT:
            return True
        day -= line.after_days
        line = measures.lines[line.follows]
    return False
