"""The working memory of a run, and the small things that all parts of the kernel do with it."""

import math
from typing import NamedTuple

import numpy as np

from abm import draws
from abm.compiled.queue import Queue, push
from abm.compiled.records import Record, record_type
from abm.machine.jit import inlined, wide
from abm.run import is_infection
from scenario.counts import EVER_INFECTED, TOTAL_INFECTIONS

# Contacts are drawn this many at a time, which bounds the queue however high the rate.
BATCH = 32

PERSON = record_type(stay_ends="f8", infections="i4", moves="i4")
STATUS_HELD = record_type(since="f8", until="f8")
# That of the latest infection, and as bits those since the person was last susceptible.
VARIANTS_HAD = record_type(latest="u1", all="u2")
TEST_WANTED = record_type(lottery="f8", person="i4", episode="i4", response="u1")
# `number` counts the contacts of a stay. `end` and `slot` lead to a partner who changes.
MEETING = record_type(time="f8", number="i8", target="i8", layer="i8", end="i8", slot="i8")
# It is known to hold from `since` to before `holds_until`.
PAIRING = record_type(since="f8", holds_until="f8", draw="f8")
PROGRESS_MADE = record_type(
    moves="i8", people_infected="i8", days_reviewed="i8", tests_wanted="i8", wanted_at="f8"
)


class State(NamedTuple):
    # Apart from `people`, as every contact reads it. A move to an inert stage is not made here.
    stage: np.ndarray
    people: np.ndarray
    first_infected: np.ndarray  # as many as there is room for: all that a small outbreak touches
    statuses: np.ndarray  # by status and person
    variants: np.ndarray  # by person; empty without variants
    rule_factors: np.ndarray  # by factor and person; nobody has any without rules
    pairings: np.ndarray  # by pool of changing contacts, the one that was last looked up
    meetings: np.ndarray  # room for one batch of contacts
    changes: np.ndarray  # by day, what each column of the counts gains
    variant_changes: np.ndarray  # the same by day and variant
    confined_changes: np.ndarray  # by day, what the number in isolation or quarantine gains
    tests: np.ndarray  # by day
    tests_wanted: np.ndarray  # at this moment, if they are limited
    reviewed_counts: np.ndarray  # of each stage, at the latest review of the triggers
    switches: np.ndarray  # by the number of days reviewed, and trigger
    history: np.ndarray  # empty unless asked for
    progress: np.ndarray
    queue: Queue


@inlined
def schedule(state: State, time: float, kind: int, person: int, detail: int) -> Record:
    """The new event, for any further fields to be set."""
    event = push(state.queue, time)
    event.kind = kind
    event.person = person
    event.detail = detail
    event.layer = 0
    return event


@inlined
def key_of_stay(state: State, run_key: int, person: int) -> int:
    own = state.people[person]
    return draws.visit_key(run_key, person, wide(own.infections), wide(own.moves))


@inlined
def variant_of(state: State, person: int) -> int:
    return wide(state.variants[person].latest if len(state.variants) else 0)


@inlined
def record_move(
    state: State, time: float, person: int, left: int, entered: int, cause: int, layer: int
) -> None:
    day = math.ceil(time)
    state.changes[day, left] -= 1
    state.changes[day, entered] += 1
    if is_infection(cause):
        state.changes[day, TOTAL_INFECTIONS] += 1
        if state.people[person].infections == 1:
            state.changes[day, EVER_INFECTED] += 1
    if len(state.variants):
        of_variant = state.variant_changes[day, variant_of(state, person)]
        of_variant[left] -= 1
        of_variant[entered] += 1
        if is_infection(cause):
            of_variant[TOTAL_INFECTIONS] += 1
    log(state, time, person, entered, cause, layer)


@inlined
def log(state: State, time: float, person: int, stage: int, cause: int, layer: int) -> None:
    """Moves are counted even without room for them, so the engine knows how much it takes."""
    progress = state.progress[0]
    if progress.moves < len(state.history):
        move = state.history[progress.moves]
        move.time = time
        move.person = person
        move.cause = cause
        move.stage = stage
        move.layer = layer
        move.variant = variant_of(state, person)
    progress.moves += 1
