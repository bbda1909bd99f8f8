"""Passing through the stages of the disease."""

import math

import numpy as np

from abm import luck
from abm.compiled.protection import vaccine_passage, value_at
from abm.compiled.state import END_LIFE, END_STAY, State, schedule, visit_key
from abm.compiled.tables import ABSENT, Course, Rules, Tables
from abm.jit import inlined, part, wide
from scenario.stage_graph import FIRST_INFECTED


@inlined
def catch(state: State, person: int) -> None:
    state.stage[person] = FIRST_INFECTED
    own = state.people[person]
    own.infections, own.moves = own.infections + 1, 0


@inlined
def begin_stay(tables: Tables, state: State, run: int, person: int, time: float) -> None:
    stage, births = tables.course.stages[state.stage[person]], tables.course.birth_rate
    visit, kind, ends = visit_key(state, run, person), END_STAY, math.inf
    if stage.form != ABSENT:
        ends = luck.stay_end(visit, time, stage.form, stage.mean, stage.spread, tables.step)
    if births and not stage.dead:
        life_ends = luck.life_end(visit, time, births, tables.step)
        if life_ends <= ends:
            kind, ends = END_LIFE, life_ends
    state.people[person].stay_ends = ends
    if ends <= tables.days:
        schedule(state, ends, kind, person, wide(state.people[person].infections))


@inlined
def next_stage(tables: Tables, state: State, run: int, person: int, time: float) -> int:
    course = tables.course
    stage = course.stages[state.stage[person]]
    first, last = stage.first_branch, stage.last_branch
    if first == last:
        return course.branches[first].stage
    return _branch(
        course, tables.rules, first, last, run, person, visit_key(state, run, person), time
    )


@part
def _branch(
    course: Course,
    rules: Rules,
    first: int,
    last: int,
    run: int,
    person: int,
    visit: int,
    day: float,
) -> int:
    age = float(course.ages[person]) if len(course.ages) else 0.0
    draw = luck.uniform(visit, luck.BRANCH, 0)
    following, living = _follow(course, rules.pieces, first, last, age, day, draw, False)
    if course.stages[following].dead and len(rules.vaccines):
        fate = luck.uniform(visit, luck.BRANCH, 1)
        if fate >= vaccine_passage(rules, run, person, day, True):
            draw = luck.uniform(visit, luck.BRANCH, 2) * living
            return _follow(course, rules.pieces, first, last, age, day, draw, True)[0]
    return following


@inlined
def _follow(
    course: Course,
    pieces: np.ndarray,
    first: int,
    last: int,
    age: float,
    day: float,
    draw: float,
    spared: bool,
) -> tuple[int, float]:
    """The stage that a draw selects, and the share of all branches that don't lead to death."""
    following, rest, living = 0, 1.0, 0.0
    for branch in course.branches[first : last + 1]:
        share = max(rest, 0.0)
        if branch.share != ABSENT:
            share = value_at(pieces, branch.share, age if branch.by_age else day)
        rest -= share
        dead = course.stages[branch.stage].dead
        living += 0.0 if dead else share
        if draw >= 0 and not (dead and spared):
            following, draw = branch.stage, draw - share
    return following, living
