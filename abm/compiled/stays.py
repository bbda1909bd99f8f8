"""Passing through the stages of the disease.

Two shortcuts save events, each only where no row can notice it: a stay's outcome is chosen when it
begins (`Tables.branches_on_entry`), and a move to an `inert` stage is only recorded.
"""

import math

import numpy as np

from abm import draws
from abm.compiled import events
from abm.compiled.effects import factor_for, latest_moment
from abm.compiled.records import ABSENT, NaturalHistory, Record, Tables
from abm.compiled.state import State, key_of_stay, record_move, schedule
from abm.compiled.timelines import timeline_value
from abm.machine.jit import inlined, part, wide
from abm.run import PROGRESS
from scenario.sections.stage_graph import SUSCEPTIBLE

_NO_HARM = 0


@inlined
def catch(tables: Tables, state: State, person: int) -> None:
    state.stage[person] = tables.disease.stages[state.stage[person]].infection_leads_to
    own = state.people[person]
    if own.infections == 0:
        progress = state.progress[0]
        if progress.people_infected < len(state.first_infected):
            state.first_infected[progress.people_infected] = person
        progress.people_infected += 1
    own.infections += 1
    own.moves = 0


@inlined
def begin_stay(tables: Tables, state: State, run_key: int, person: int, time: float) -> None:
    stages = tables.disease.stages
    stage = stages[state.stage[person]]
    visit = key_of_stay(state, run_key, person)
    kind = events.END_STAY
    ends = math.inf
    if stage.form != ABSENT:
        ends = draws.stay_end(visit, time, stage.form, stage.mean, stage.spread, tables.step)
    if tables.disease.birth_rate and not stage.dead:
        life_ends = draws.life_end(visit, time, tables.disease.birth_rate, tables.step)
        if life_ends <= ends:
            kind = events.END_LIFE
            ends = life_ends
    state.people[person].stay_ends = ends
    if ends > tables.days:
        return

    following = SUSCEPTIBLE  # a newborn, or not yet chosen
    if kind == events.END_STAY and tables.branches_on_entry:
        following = next_stage(tables, state, run_key, person, ends)
    if stages[following].inert and not stage.can_catch:
        # Nothing can prevent this move and nothing follows from it, so it need not wait its turn.
        left = wide(state.stage[person])
        record_move(state, ends, person, left, following, wide(PROGRESS), wide(0))
    else:
        event = schedule(state, ends, kind, person, wide(state.people[person].infections))
        event.stage = following


@inlined
def next_stage(tables: Tables, state: State, run_key: int, person: int, day: float) -> int:
    """The stage that follows a person's present stay, which ends on this day."""
    disease = tables.disease
    pieces = tables.measures.pieces
    stage = disease.stages[state.stage[person]]
    if stage.first_branch == stage.last_branch:
        return disease.branches[stage.first_branch].stage
    visit = key_of_stay(state, run_key, person)
    draw = draws.uniform(visit, wide(draws.BRANCH), wide(draws.OUTCOME))
    branch = _choose_branch(disease, pieces, stage, person, day, draw, wide(_NO_HARM))
    harm = disease.branches[branch].harm
    if harm != _NO_HARM:
        at = latest_moment(state, run_key, day)
        risk_left = factor_for(tables.measures, state.stage, state.statuses, person, harm, at)
        if draws.uniform(visit, wide(draws.BRANCH), wide(draws.SPARING)) >= risk_left:
            draw = draws.uniform(visit, wide(draws.BRANCH), wide(draws.OUTCOME_IF_SPARED))
            instead = _choose_branch(disease, pieces, stage, person, day, draw, harm)
            branch = branch if instead == ABSENT else instead
    return disease.branches[branch].stage


@part
def _choose_branch(
    disease: NaturalHistory,
    pieces: np.ndarray,
    stage: Record,
    person: int,
    day: float,
    draw: float,
    spared: int,
) -> int:
    """The branch that a uniform draw selects, among those without the harm that is `spared`."""
    age = float(disease.ages[person]) if len(disease.ages) else 0.0
    if spared != _NO_HARM:
        draw *= _share_without(disease, pieces, stage, age, day, spared)
    chosen = ABSENT
    rest = 1.0
    for number in range(stage.first_branch, stage.last_branch + 1):
        branch = disease.branches[number]
        share = _share_of(branch, pieces, age, day, rest)
        rest -= share
        if spared == _NO_HARM or branch.harm != spared:
            chosen = number
            draw -= share
            if draw < 0:
                break
    return chosen


@inlined
def _share_without(
    disease: NaturalHistory, pieces: np.ndarray, stage: Record, age: float, day: float, harm: int
) -> float:
    total = 0.0
    rest = 1.0
    for number in range(stage.first_branch, stage.last_branch + 1):
        branch = disease.branches[number]
        share = _share_of(branch, pieces, age, day, rest)
        rest -= share
        if branch.harm != harm:
            total += share
    return total


@inlined
def _share_of(branch: Record, pieces: np.ndarray, age: float, day: float, rest: float) -> float:
    if branch.share == ABSENT:
        return max(rest, 0.0)
    return timeline_value(pieces, branch.share, age if branch.by_age else day)
