"""Passing through the stages of the disease."""

import math
from typing import Any

import numpy as np

from abm import draws
from abm.compiled.protection import vaccine_passage, value_at
from abm.compiled.state import END_LIFE, END_STAY, State, record_move, schedule, visit_key
from abm.compiled.tables import ABSENT, Course, Rules, Tables
from abm.jit import inlined, part, wide
from abm.run import PROGRESS
from scenario.sections.stage_graph import FIRST_INFECTED, SUSCEPTIBLE


@inlined
def catch(state: State, person: int) -> None:
    state.stage[person] = FIRST_INFECTED
    own, progress = state.people[person], state.progress[0]
    if own.infections == 0:
        if progress.people_infected < len(state.first_infected):
            state.first_infected[progress.people_infected] = person
        progress.people_infected += 1
    own.infections, own.moves = own.infections + 1, 0


@inlined
def begin_stay(tables: Tables, state: State, run: int, person: int, time: float) -> None:
    stage, births = tables.course.stages[state.stage[person]], tables.course.birth_rate
    visit, kind, ends = visit_key(state, run, person), END_STAY, math.inf
    if stage.form != ABSENT:
        ends = draws.stay_end(visit, time, stage.form, stage.mean, stage.spread, tables.step)
    if births and not stage.dead:
        life_ends = draws.life_end(visit, time, births, tables.step)
        if life_ends <= ends:
            kind, ends = END_LIFE, life_ends
    state.people[person].stay_ends = ends
    if ends > tables.days:
        return
    following = (
        _next_stage(tables, stage, run, person, visit, ends) if kind == END_STAY else SUSCEPTIBLE
    )
    if tables.course.stages[following].inert and not stage.can_catch:
        # Nothing can prevent this move and nothing follows from it, so it need not wait its turn.
        record_move(state, ends, person, wide(state.stage[person]), following, PROGRESS, 0)
    else:
        schedule(state, ends, kind, person, wide(state.people[person].infections)).stage = following


@inlined
def _next_stage(tables: Tables, stage: Any, run: int, person: int, visit: int, day: float) -> int:
    first, last = stage.first_branch, stage.last_branch
    if first == last:
        return tables.course.branches[first].stage
    return _branch(tables.course, tables.rules, first, last, run, person, visit, day)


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
    draw = draws.uniform(visit, draws.BRANCH, 0)
    following, living = _follow(course, rules.pieces, first, last, age, day, draw, False)
    if course.stages[following].dead and len(rules.vaccines):
        fate = draws.uniform(visit, draws.BRANCH, 1)
        if fate >= vaccine_passage(rules, run, person, day, True):
            draw = draws.uniform(visit, draws.BRANCH, 2) * living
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
