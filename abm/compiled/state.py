"""The working memory of a run, and the small things that all parts of the kernel do with it."""

import math
from typing import Any, NamedTuple

import numpy as np

from abm import draws
from abm.compiled.queue import Queue, push
from abm.compiled.tables import record
from abm.jit import inlined, wide
from abm.run import OUTSIDE

# Kinds of event. The first six begin or go on with a stay.
CONTACT, FALL_ILL, END_STAY, END_LIFE, BEGIN_STAY, MORE_CONTACTS, IMPORT, ISOLATE, TRACE = range(9)

PERSON = record(stay_ends="f8", infections="i4", moves="i4")
PROGRESS_MADE = record(moves="i8", people_infected="i8", days_reviewed="i8")


class State(NamedTuple):
    stage: np.ndarray  # apart from `people`, as every contact reads it
    people: np.ndarray
    first_infected: np.ndarray  # as many as there is room for: all that a small outbreak touches
    confined_until: np.ndarray  # by service and person
    changes: np.ndarray  # by day: each stage's gain, infections, first infections
    reviewed_counts: np.ndarray  # of each stage, at the latest review of the triggers
    switches: np.ndarray  # by day and trigger
    history: np.ndarray  # empty unless asked for
    progress: np.ndarray
    queue: Queue


@inlined
def schedule(state: State, time: float, kind: int, person: int, detail: int) -> Any:
    """`detail` is the source of an infection, or the number of an infection, batch or import."""
    event = push(state.queue, time)
    event.kind, event.person, event.detail, event.layer = kind, person, detail, 0
    return event


@inlined
def visit_key(state: State, run: int, person: int) -> int:
    own = state.people[person]
    return draws.visit_key(run, person, wide(own.infections), wide(own.moves))


@inlined
def record_move(
    state: State, time: float, person: int, left: int, entered: int, cause: int, layer: int
) -> None:
    day = math.ceil(time)
    state.changes[day, left] -= 1
    state.changes[day, entered] += 1
    if cause >= OUTSIDE:
        state.changes[day, -2] += 1
        state.changes[day, -1] += state.people[person].infections == 1
    log(state, time, person, entered, cause, layer)


@inlined
def log(state: State, time: float, person: int, stage: int, cause: int, layer: int) -> None:
    progress = state.progress[0]
    if progress.moves < len(state.history):
        move = state.history[progress.moves]
        move.time, move.person, move.cause = time, person, cause
        move.stage, move.layer = stage, layer
    progress.moves += 1
