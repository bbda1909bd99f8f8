"""The event loop.

On entering a stage, a person draws when it ends and the contacts that they will make in it.
Whatever can stop a contact is applied when its time comes. A stepped run is the same process with
every change of stage held back to the end of its step.
"""

import numpy as np

from abm import draws
from abm.compiled import contacts, events, records, responses, stays
from abm.compiled.branches import next_stage
from abm.compiled.effects import transmission_chance
from abm.compiled.queue import has_begun, has_more, pop, upcoming
from abm.compiled.records import ABSENT, Graph, Record, Tables
from abm.compiled.state import State, record_move, schedule
from abm.compiled.triggers import review_next_day
from abm.machine.jit import cached, inlined, part, prefetch, wide
from abm.machine.references import by_reference
from abm.run import BIRTH, OUTSIDE, PROGRESS
from abm.seeding import Seeds
from scenario.sections.stage_graph import SUSCEPTIBLE

# Python can't see Ctrl-C while the kernel runs, so it gets a turn after this many events.
_EVENTS_A_TURN = 1 << 20
# How many events ahead a person's own records are fetched, and then their neighbours.
_PERSON_AHEAD, _NEIGHBOURS_AHEAD = 16, 8


@cached
def simulate(tables: Tables, state: State, run_key: int, seeds: Seeds) -> bool:
    """Start a run or go on with it, and say whether it has no more events that are due."""
    return _simulate(by_reference(tables), by_reference(state), run_key, seeds)


@inlined
def _simulate(tables: Tables, state: State, run_key: int, seeds: Seeds) -> bool:
    if not has_begun(state.queue):
        _seed(tables, state, seeds)
    for _ in range(_EVENTS_A_TURN):
        if not has_more(state.queue):
            return True
        _fetch_ahead(tables.graph, state)
        # Scheduling another event can overwrite this one, so its fields are read first.
        event = pop(state.queue)
        time = event.time
        kind = wide(event.kind)
        person = wide(event.person)
        detail = wide(event.detail)
        exposure = event.passage_draw
        while len(tables.triggers) and state.progress[0].days_reviewed < time:
            review_next_day(tables, state)

        if events.is_service(kind):
            _serve(tables, state, run_key, event)
            continue
        if kind == events.MORE_CONTACTS:
            batch = detail
        elif kind == events.BEGIN_STAY or _moves(tables, state, run_key, event):
            stays.begin_stay(tables, state, run_key, person, time)
            batch = 0
        else:
            continue
        contacts.draw_contacts(tables, state, run_key, person, time, batch, exposure)
    return False


@inlined
def _moves(tables: Tables, state: State, run_key: int, event: Record) -> bool:
    """Carry out an infection or the end of a stay, and say whether a new stay begins now."""
    time = event.time
    person = wide(event.person)
    layer = wide(event.layer)
    left = wide(state.stage[person])
    cause = wide(event.detail)
    if event.kind == events.CONTACT:
        if not _infects(tables, state, run_key, event):
            return False
        stays.catch(tables, state, person, wide(event.stage))
        if tables.step:
            step_ends = draws.step_time(np.floor(time / tables.step) + 1, tables.step)
            if step_ends <= tables.days:
                _arrive_at(state, step_ends, person, left, cause, layer)
            return False
    elif event.kind == events.ARRIVE:
        left = wide(event.stage)
    else:
        if event.detail != state.people[person].infections:
            return False  # an infection cut that stay short
        cause = BIRTH if event.kind == events.END_LIFE else PROGRESS
        following = wide(event.stage)
        if cause == PROGRESS and not tables.branches_on_entry:
            following = next_stage(tables, state, run_key, person, time)
        state.stage[person] = following
        state.people[person].moves += 1

    entered = wide(state.stage[person])
    record_move(state, time, person, left, entered, cause, layer)
    stages = tables.disease.stages
    if len(tables.responses) and stages[entered].symptoms and not stages[left].symptoms:
        infection = wide(state.people[person].infections)
        responses.announce(tables, state, run_key, wide(records.ONSET), person, infection, time)
    return True


@inlined
def _arrive_at(state: State, time: float, person: int, left: int, cause: int, layer: int) -> None:
    event = schedule(state, time, wide(events.ARRIVE), person, cause)
    event.stage = left
    event.layer = layer


@part
def _seed(tables: Tables, state: State, seeds: Seeds) -> None:
    for person in seeds.immune:
        state.stage[person] = tables.disease.recovered
        state.people[person].moves = 1
        _arrive_at(state, 0.0, wide(person), wide(SUSCEPTIBLE), wide(PROGRESS), wide(0))
    for case in seeds.cases:
        stays.catch(tables, state, wide(case), wide(0))
        _arrive_at(state, 0.0, wide(case), wide(SUSCEPTIBLE), wide(OUTSIDE), wide(0))
    if tables.disease.stages[SUSCEPTIBLE].form != ABSENT or tables.disease.birth_rate:
        for person in range(tables.graph.size):
            if state.stage[person] == SUSCEPTIBLE:
                schedule(state, 0.0, wide(events.BEGIN_STAY), person, wide(0))
    if tables.import_rate:
        schedule(state, 0.0, wide(events.IMPORT), wide(0), wide(0))
    responses.start_timers(tables, state)


@inlined
def _fetch_ahead(graph: Graph, state: State) -> None:
    """In a large population most time goes on waiting for memory, so ask for it early."""
    person = upcoming(state.queue, _PERSON_AHEAD)
    prefetch(state.stage, person)
    prefetch(state.people, person)
    if len(state.variants):
        prefetch(state.variants, person)
    if len(graph.starts):
        prefetch(graph.starts, person)
        person = upcoming(state.queue, _NEIGHBOURS_AHEAD)
        prefetch(graph.neighbours, graph.starts[person])
        prefetch(graph.neighbours, graph.starts[person + 1] - 1)
        if graph.turnover.days:
            prefetch(graph.turnover.ends, graph.starts[person])
            prefetch(graph.turnover.ends, graph.starts[person + 1] - 1)


@inlined
def _infects(tables: Tables, state: State, run_key: int, contact: Record) -> bool:
    target = wide(contact.person)
    if tables.disease.stages[state.stage[target]].susceptibility == 0:
        return False
    if tables.every_contact_infects:
        return True
    day = contact.time
    if tables.step:  # conditions are those at the start of the step
        day = draws.step_time(np.floor(day / tables.step), tables.step)
    chance = transmission_chance(tables, state, run_key, contact, day)
    return contact.passage_draw < chance


@part
def _serve(tables: Tables, state: State, run_key: int, event: Record) -> None:
    if event.kind == events.VOID:
        return
    if event.kind == events.TESTS_DUE:
        responses.hand_out_tests(tables, state, run_key)
        return
    number = wide(event.detail)
    if event.kind == events.IMPORT:
        contacts.draw_import(tables, state, run_key, event.time, number)
        return
    row = wide(event.response)
    if event.kind == events.STATUS_ORDERED:
        responses.report_gain(tables, state, run_key, row, wide(event.person), number, event.time)
        return
    time = responses.time_due(event)
    if event.kind == events.TIMER_ROUND:
        responses.make_round(tables, state, run_key, row, number, time)
    else:
        responses.carry_out(tables, state, run_key, row, wide(event.person), number, time)
