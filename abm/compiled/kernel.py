"""The event loop.

On entering a stage, a person draws when it ends and the contacts that they will make in it.
Contacts with people who can never catch the disease again are dropped at once; the rest wait in
the queue. So the work follows the outbreak, whatever the size of the population.

A stepped run is the same process with every change of stage held back to the end of its step.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from abm import luck
from abm.compiled.protection import transmission_chance
from abm.compiled.queue import Queue, has_more, pop, push, upcoming
from abm.compiled.tables import NO_STAY, Graph, Tables, record
from abm.jit import cached, inlined, prefetch, source_fingerprint
from abm.run import NO_INFECTION, OUTSIDE
from scenario.stage_graph import FIRST_INFECTED, SUSCEPTIBLE

CONTACT, FALL_ILL, END_STAY, MORE_CONTACTS, BEGIN_SUSCEPTIBLE = range(5)
# Contacts are drawn this many at a time, which bounds the queue however high the rate.
_BATCH = 32

PERSON = record(stay_ends="f8", infections="i4", moves="i4")


class State(NamedTuple):
    """The working memory of a run."""

    stage: np.ndarray  # apart from `people`, as every contact reads it
    people: np.ndarray
    changes: np.ndarray  # by day: each stage's gain, infections, first infections
    history: np.ndarray  # empty unless asked for
    moves: np.ndarray  # how many there have been
    queue: Queue


@inlined
def _simulate(tables: Tables, state: State, run: int, initial: np.ndarray) -> None:
    for person in initial:
        _catch(state, person)
        _schedule(state, 0.0, FALL_ILL, person, OUTSIDE, 0.0)
    if tables.stages[SUSCEPTIBLE].form != NO_STAY:
        for person in range(tables.graph.size):
            if state.stage[person] == SUSCEPTIBLE:
                _schedule(state, 0.0, BEGIN_SUSCEPTIBLE, person, NO_INFECTION, 0.0)

    while has_more(state.queue):
        _fetch_ahead(tables.graph, state)
        event = pop(state.queue)
        time, kind, person, source = event.time, event.kind, np.int64(event.person), event.source
        if kind == CONTACT:
            if not _infects(tables, state, run, source, person, time, event.dose):
                continue
            _catch(state, person)
            if tables.step:
                step_ends = luck.step_time(np.floor(time / tables.step) + 1, tables.step)
                if step_ends <= tables.days:
                    _schedule(state, step_ends, FALL_ILL, person, source, 0.0)
                continue
        if kind in (CONTACT, FALL_ILL):
            _record(state, time, person, SUSCEPTIBLE, FIRST_INFECTED, source)
        elif kind == END_STAY:
            if time != state.people[person].stay_ends:
                continue  # an infection cut that stay short
            _progress(tables, state, run, person, time)

        if kind != MORE_CONTACTS:
            _begin_stay(tables, state, run, person, time)
        _draw_contacts(tables, state, run, person, time, source if kind == MORE_CONTACTS else 0)


@inlined
def _schedule(state: State, time: float, kind: int, person: int, source: int, dose: float) -> None:
    event = push(state.queue, time)
    event.kind, event.person, event.source, event.dose = kind, person, source, dose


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
def _infects(
    tables: Tables, state: State, run: int, source: int, target: int, time: float, dose: float
) -> bool:
    if state.stage[target] != SUSCEPTIBLE:
        return False
    if not tables.thinned:
        return True
    if tables.step:
        time = luck.step_time(np.floor(time / tables.step), tables.step)
    return dose < transmission_chance(tables.protections, run, np.int64(source), target, time)


@inlined
def _catch(state: State, person: int) -> None:
    state.stage[person] = FIRST_INFECTED
    own = state.people[person]
    own.infections, own.moves, own.stay_ends = own.infections + 1, 0, math.inf


@inlined
def _visit(state: State, run: int, person: int) -> int:
    return luck.visit_key(run, person, state.people[person].infections, state.people[person].moves)


@inlined
def _progress(tables: Tables, state: State, run: int, person: int, time: float) -> None:
    leaving = state.stage[person]
    branch, last = tables.stages[leaving].first_branch, tables.stages[leaving].last_branch
    if branch < last:
        draw = luck.uniform(_visit(state, run, person), luck.BRANCH, 0)
        while branch < last and draw >= tables.branches[branch].share:
            draw -= tables.branches[branch].share
            branch += 1
    state.stage[person] = tables.branches[branch].stage
    state.people[person].moves += 1
    _record(state, time, person, leaving, state.stage[person], NO_INFECTION)


@inlined
def _begin_stay(tables: Tables, state: State, run: int, person: int, time: float) -> None:
    stage = tables.stages[state.stage[person]]
    ends = math.inf
    if stage.form != NO_STAY:
        visit = _visit(state, run, person)
        ends = luck.stay_end(visit, time, stage.form, stage.mean, stage.spread, tables.step)
    state.people[person].stay_ends = ends
    if ends <= tables.days:
        _schedule(state, ends, END_STAY, person, NO_INFECTION, 0.0)


@inlined
def _draw_contacts(
    tables: Tables, state: State, run: int, person: int, time: float, batch: int
) -> None:
    rate = tables.stages[state.stage[person]].contact_rate
    if rate == 0:
        return
    rate *= _strength(tables.graph, person)
    visit = _visit(state, run, person)
    until = min(state.people[person].stay_ends, tables.days)
    for contact in range(batch * _BATCH, (batch + 1) * _BATCH):
        time += luck.exponential(visit, luck.GAP, contact) / rate
        if time >= until:
            return
        target = _pick(tables.graph, person, luck.uniform(visit, luck.TARGET, contact))
        if tables.stages[state.stage[target]].can_catch:
            dose = luck.uniform(visit, luck.PASSAGE, contact) if tables.thinned else 0.0
            _schedule(state, time, CONTACT, target, person, dose)
    _schedule(state, time, MORE_CONTACTS, person, batch + 1, 0.0)


@inlined
def _strength(graph: Graph, person: int) -> float:
    if len(graph.starts) == 0:
        return 1.0 if graph.size > 1 else 0.0
    start, end = graph.starts[person], graph.starts[person + 1]
    if len(graph.running_weights):
        return graph.running_weights[end] - graph.running_weights[start]
    return float(end - start)


@inlined
def _pick(graph: Graph, person: int, draw: float) -> int:
    if len(graph.starts) == 0:
        other = int(draw * (graph.size - 1))
        return other + (other >= person)
    edge, last = graph.starts[person], graph.starts[person + 1] - 1
    if len(graph.running_weights) == 0:
        return graph.neighbours[edge + int(draw * (last + 1 - edge))]
    aim = graph.running_weights[edge] + draw * _strength(graph, person)
    while edge < last:
        middle = (edge + last + 1) >> 1
        edge, last = (middle, last) if graph.running_weights[middle] <= aim else (edge, middle - 1)
    return graph.neighbours[edge]


@inlined
def _record(state: State, time: float, person: int, left: int, stage: int, source: int) -> None:
    day = math.ceil(time)
    state.changes[day, left] -= 1
    state.changes[day, stage] += 1
    if source != NO_INFECTION:
        state.changes[day, -2] += 1
        state.changes[day, -1] += state.people[person].infections == 1
    if state.moves[0] < len(state.history):
        move = state.history[state.moves[0]]
        move.time, move.person, move.source, move.stage = time, person, source, stage
    state.moves[0] += 1


def _entry_point(fingerprint: str) -> Any:
    # Numba keys its cache on a closure's variables, so a change in any source file recompiles.
    def simulate(tables: Tables, state: State, run: int, initial: np.ndarray) -> int:
        _simulate(tables, state, run, initial)
        return len(fingerprint)

    return cached(simulate)


simulate = _entry_point(source_fingerprint())
