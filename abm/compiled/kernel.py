"""The event loop.

On entering a stage, a person draws when it ends and the contacts that they will make in it.
Whatever can stop a contact is applied when its time comes. A stepped run is the same process with
every change of stage held back to the end of its step.
"""

from typing import Any

import numpy as np

from abm import draws
from abm.compiled import contacts, course, response
from abm.compiled import state as kinds
from abm.compiled.protection import transmission_chance
from abm.compiled.queue import has_begun, has_more, pop, upcoming
from abm.compiled.state import State, record_move, schedule
from abm.compiled.tables import ABSENT, Graph, Tables
from abm.jit import cached, inlined, prefetch, wide
from abm.run import BIRTH, OUTSIDE, PROGRESS
from scenario.sections.stage_graph import SUSCEPTIBLE

# Python can't see Ctrl-C while the kernel runs, so it gets a turn after this many events.
_EVENTS_A_TURN = 1 << 20


@inlined
def _simulate(tables: Tables, state: State, run: int, initial: np.ndarray) -> bool:
    """Start a run or go on with it, and say whether it is over."""
    if not has_begun(state.queue):
        _seed(tables, state, initial)
    stages, progress = tables.course.stages, state.progress[0]
    for _ in range(_EVENTS_A_TURN):
        if not has_more(state.queue):
            return True
        _fetch_ahead(tables.graph, state)
        event = pop(state.queue)
        time, kind, layer = event.time, event.kind, wide(event.layer)
        person, detail = wide(event.person), wide(event.detail)
        while len(tables.rules.triggers) and progress.days_reviewed < time:
            response.review(tables, state, progress.days_reviewed)
            progress.days_reviewed += 1

        if kind == kinds.CONTACT:
            if not _infects(tables, state, run, event):
                continue
            course.catch(state, person)
            if tables.step:
                step_ends = draws.step_time(np.floor(time / tables.step) + 1, tables.step)
                if step_ends <= tables.days:
                    schedule(state, step_ends, kinds.FALL_ILL, person, detail).layer = layer
                continue
        elif kind > kinds.MORE_CONTACTS:
            _serve(tables, state, run, kind, person, detail, time)
            continue

        if kind < kinds.BEGIN_STAY:
            left, cause = SUSCEPTIBLE, detail
            if kind >= kinds.END_STAY:
                if detail != state.people[person].infections:
                    continue  # an infection cut that stay short
                left = wide(state.stage[person])
                cause = BIRTH if kind == kinds.END_LIFE else PROGRESS
                state.stage[person] = event.stage
                state.people[person].moves += 1
            record_move(state, time, person, left, wide(state.stage[person]), cause, layer)
            testing = len(tables.rules.services) > 0
            if testing and stages[state.stage[person]].symptoms and not stages[left].symptoms:
                response.offer_test(tables, state, run, person, time)

        resumed = kind == kinds.MORE_CONTACTS
        if not resumed:
            course.begin_stay(tables, state, run, person, time)
        contacts.draw_contacts(tables, state, run, person, time, detail if resumed else 0)
    return False


@inlined
def _seed(tables: Tables, state: State, initial: np.ndarray) -> None:
    for case in initial:
        course.catch(state, case)
        schedule(state, 0.0, kinds.FALL_ILL, wide(case), OUTSIDE)
    if tables.course.stages[SUSCEPTIBLE].form != ABSENT or tables.course.birth_rate:
        for person in range(tables.graph.size):
            if state.stage[person] == SUSCEPTIBLE:
                schedule(state, 0.0, kinds.BEGIN_STAY, person, 0)
    if tables.rules.import_ceiling:
        schedule(state, 0.0, kinds.IMPORT, 0, 0)


@inlined
def _fetch_ahead(graph: Graph, state: State) -> None:
    """In a large population most time goes on waiting for memory, so ask for it early."""
    person = upcoming(state.queue, 16)
    prefetch(state.stage, person)
    prefetch(state.people, person)
    if len(graph.starts):
        prefetch(graph.starts, person)
        person = upcoming(state.queue, 8)
        prefetch(graph.neighbours, graph.starts[person])
        prefetch(graph.neighbours, graph.starts[person + 1] - 1)


@inlined
def _infects(tables: Tables, state: State, run: int, contact: Any) -> bool:
    if state.stage[contact.person] != SUSCEPTIBLE:
        return False
    if not tables.thinned:
        return True
    day, step = contact.time, tables.step
    if step:
        day = draws.step_time(np.floor(day / step), step)
    source, target, layers = wide(contact.detail), wide(contact.person), 1 << contact.layer
    return contact.dose < transmission_chance(
        tables.rules, state.switches, state.confined_until, run, source, target, layers, day
    )


@inlined
def _serve(
    tables: Tables, state: State, run: int, kind: int, person: int, number: int, time: float
) -> None:
    if kind == kinds.IMPORT:
        contacts.draw_import(tables, state, run, time, number)
    elif kind == kinds.ISOLATE:
        response.isolate(tables, state, person, number, time)
    else:
        response.trace(tables, state, run, person, number, time)


@cached
def simulate(tables: Tables, state: State, run: int, initial: np.ndarray) -> bool:
    """The way in from Python, which can't call the kernel's parts."""
    return _simulate(tables, state, run, initial)
