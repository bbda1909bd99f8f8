"""The working memory of a run, and the small things that all parts of the kernel do with it."""

import math
from typing import NamedTuple

import numpy as np

from abm import luck
from abm.compiled.queue import Queue, push
from abm.compiled.tables import record
from abm.jit import inlined, wide

# Kinds of event. The first six begin or go on with a stay.
CONTACT, FALL_ILL, END_STAY, END_LIFE, BEGIN_STAY, MORE_CONTACTS, IMPORT, ISOLATE, TRACE = range(9)

PERSON = record(stay_ends="f8", infections="i4", moves="i4")


class State(NamedTuple):
    stage: np.ndarray  # apart from `people`, as every contact reads it
    people: np.ndarray
    confined_until: np.ndarray  # by service and person
    changes: np.ndarray  # by day: each stage's gain, infections, first infections
    reviewed_counts: np.ndarray  # of each stage, at the latest review of the triggers
    switches: np.ndarray  # by day and trigger
    history: np.ndarray  # empty unless asked for
    moves: np.ndarray  # how many there have been
    queue: Queue


@inlined
def schedule(state: State, time: float, kind: int, person: int, detail: int) -> None:
    """`detail` is the source of an infection, or the number of an infection, batch or import."""
    event = push(state.queue, time)
    event.kind, event.person, event.detail, event.layer = kind, person, detail, 0


@inlined
def schedule_exposure(
    state: State, time: float, kind: int, person: int, source: int, layer: int, dose: float
) -> None:
    event = push(state.queue, time)
    event.kind, event.person, event.detail, event.layer = kind, person, source, layer
    event.dose = dose


@inlined
def visit_key(state: State, run: int, person: int) -> int:
    own = state.people[person]
    return luck.visit_key(run, person, wide(own.infections), wide(own.moves))


@inlined
def count_move(state: State, time: float, person: int, left: int, infected: bool) -> None:
    day = math.ceil(time)
    state.changes[day, left] -= 1
    state.changes[day, state.stage[person]] += 1
    if infected:
        state.changes[day, -2] += 1
        state.changes[day, -1] += state.people[person].infections == 1


@inlined
def log(state: State, time: float, person: int, cause: int, layer: int) -> None:
    if state.moves[0] < len(state.history):
        move = state.history[state.moves[0]]
        move.time, move.person, move.cause = time, person, cause
        move.stage, move.layer = state.stage[person], layer
    state.moves[0] += 1
