"""Responses, such as testing and tracing. See `abm.mesa_engine.responses`.

An `episode` keys the draws: it is the number of an infection, or of a timer's round.
"""

import math

import numpy as np

from abm import draws
from abm.compiled import events, records, scarcity, timed, turnover, whom
from abm.compiled.effects import belongs, latest_moment
from abm.compiled.records import ABSENT, Measures, Record, Tables
from abm.compiled.state import State, log, schedule
from abm.compiled.timelines import timeline_value
from abm.compiled.turns import Moment
from abm.machine.jit import inlined, part, wide
from abm.run import STATUS_GAINED


@inlined
def start_timers(tables: Tables, state: State) -> None:
    for row in range(len(tables.responses)):
        if tables.responses[row].event == records.TIMER:
            _plan_round(tables, state, row, wide(0))


@inlined
def _plan_round(tables: Tables, state: State, row: int, number: int) -> None:
    timer = tables.responses[row]
    due = draws.after_delay(0.0, timer.first_day + number * timer.every_days, tables.step)
    _schedule_response(tables, state, due, wide(events.TIMER_ROUND), row, wide(0), number)


@inlined
def make_round(
    tables: Tables, state: State, run_key: int, row: int, number: int, time: float
) -> None:
    hand_out_tests(tables, state, run_key)  # those with symptoms come first
    is_test = tables.responses[row].tested != ABSENT
    for person in range(tables.graph.size):
        if not (is_test and tables.disease.stages[state.stage[person]].dead):
            _begin(tables, state, run_key, row, person, draws.FIRST_ROUND + number, time)
    _plan_round(tables, state, row, number + 1)


@part
def announce(
    tables: Tables, state: State, run_key: int, event: int, person: int, episode: int, time: float
) -> None:
    """Begin each response to an onset, or to a status that a person has gained."""
    for row in range(len(tables.responses)):
        if tables.responses[row].event == event:
            _begin(tables, state, run_key, row, person, episode, time)


@part
def _begin(
    tables: Tables, state: State, run_key: int, row: int, person: int, episode: int, time: float
) -> None:
    response = tables.responses[row]
    if response.tested != ABSENT:
        key = draws.episode_key(run_key, person, episode)
        draw = draws.uniform(key, response.purpose, wide(draws.TAKING_PART))
        if draw >= timeline_value(tables.measures.pieces, response.tested, time):
            return
        if _is_left_out(tables, state, run_key, response, person, time):
            return
        if response.daily_limit != ABSENT:
            lottery = draws.uniform(key, response.purpose, wide(draws.LOTTERY))
            scarcity.ask_for_test(tables, state, row, person, episode, time, lottery)
            return
    _set_going(tables, state, run_key, row, person, episode, time)


@part
def hand_out_tests(tables: Tables, state: State, run_key: int) -> None:
    """To those who want one at this moment, as far as the day's limit goes."""
    progress = state.progress[0]
    for number in range(scarcity.choose_among_wanted(tables, state)):
        test = state.tests_wanted[number]
        row = wide(test.response)
        person = wide(test.person)
        episode = wide(test.episode)
        _set_going(tables, state, run_key, row, person, episode, progress.wanted_at)
    progress.tests_wanted = 0


@part
def _set_going(
    tables: Tables, state: State, run_key: int, row: int, person: int, episode: int, time: float
) -> None:
    response = tables.responses[row]
    if response.tested != ABSENT:
        state.tests[math.ceil(time)] += 1
    if not response.to_neighbours:
        key = draws.episode_key(run_key, person, episode)
        draw = draws.uniform(key, response.purpose, wide(draws.TAKING_PART))
        if not _chooses(tables, state, run_key, response, person, draw, time):
            return
    due = draws.after_delay(time, response.delay, tables.step)
    _schedule_response(tables, state, due, wide(events.RESPONSE_DUE), row, person, episode)


@inlined
def carry_out(
    tables: Tables, state: State, run_key: int, row: int, person: int, episode: int, time: float
) -> None:
    graph = tables.graph
    response = tables.responses[row]
    if not response.to_neighbours:
        _grant(tables, state, run_key, response, person, episode, time)
        return
    key = draws.episode_key(run_key, person, episode)
    latest = max(time - response.delay, 0.0)
    earliest = max(latest - response.lookback_days, 0.0)
    if graph.replay.period:
        first, count = timed.records_between(graph.replay, person, earliest, latest)
        for visited in range(count):
            record = timed.record_after(graph.replay, person, first, visited)
            if response.layers & (1 << graph.replay.layers[record]):
                _offer(
                    tables, state, run_key, response, key, wide(graph.replay.people[record]), time
                )
        return
    for end in range(wide(graph.starts[person]), wide(graph.starts[person + 1])):
        moment = latest
        while moment >= earliest and response.layers & (1 << whom.layer_of(graph, end)):
            neighbour, since = turnover.partner_at(graph, state, run_key, end, moment)
            if neighbour != person:
                _offer(tables, state, run_key, response, key, neighbour, time)
            moment = np.nextafter(since, -np.inf)


@part
def _offer(
    tables: Tables,
    state: State,
    run_key: int,
    response: Record,
    key: int,
    neighbour: int,
    time: float,
) -> None:
    draw = draws.uniform(key, response.purpose, neighbour)
    if _chooses(tables, state, run_key, response, neighbour, draw, time):
        own_episode = wide(state.people[neighbour].infections)
        _grant(tables, state, run_key, response, neighbour, own_episode, time)


@inlined
def _chooses(
    tables: Tables,
    state: State,
    run_key: int,
    response: Record,
    person: int,
    draw: float,
    time: float,
) -> bool:
    measures = tables.measures
    if draw >= timeline_value(measures.pieces, response.chance, time):
        return False
    if _is_left_out(tables, state, run_key, response, person, time):
        return False
    at = latest_moment(state, run_key, time)
    return _belonged(measures, state.stage, state.statuses, person, response.only, at)


@inlined
def _is_left_out(
    tables: Tables, state: State, run_key: int, response: Record, person: int, time: float
) -> bool:
    if response.unless == ABSENT:
        return False
    at = latest_moment(state, run_key, time)
    return _belonged(tables.measures, state.stage, state.statuses, person, response.unless, at)


@part
def _belonged(
    measures: Measures, stage: np.ndarray, statuses: np.ndarray, person: int, who: int, at: Moment
) -> bool:
    """A status gained this moment is left out, so the order of responses can't matter."""
    group = measures.groups[who]
    if group.kind == records.HAS_STATUS and statuses[group.index, person].since == at.day:
        return False
    before = Moment(at.run_key, at.day, at.layers, at.switches, 0.0, at.day)
    return belongs(measures, stage, statuses, person, group, before)


@part
def _grant(
    tables: Tables,
    state: State,
    run_key: int,
    response: Record,
    person: int,
    episode: int,
    time: float,
) -> None:
    held = state.statuses[response.status, person]
    is_new = held.until <= time
    _count_confinement(tables, state, response.status, person, time, time + response.days)
    held.until = max(held.until, time + response.days)
    if is_new:
        held.since = time
    if is_new or response.renewals_count:
        # Of several at one time, any could be the first, so its episode must not matter.
        if not response.renewals_count:
            episode = wide(state.people[person].infections)
        report_gain(tables, state, run_key, response.status, person, episode, time)


@inlined
def _count_confinement(
    tables: Tables, state: State, status: int, person: int, start: float, end: float
) -> None:
    """The part of a span in which the person is not confined already."""
    confines = False
    for other in tables.confining:
        confines |= other == status
        start = max(start, state.statuses[other, person].until)
    if confines and start < end:
        state.confined_changes[math.ceil(min(start, tables.days))] += 1
        state.confined_changes[math.ceil(min(end, tables.days))] -= 1


@inlined
def report_gain(
    tables: Tables, state: State, run_key: int, status: int, person: int, episode: int, time: float
) -> None:
    log(state, time, person, status, wide(STATUS_GAINED), wide(0))
    announce(tables, state, run_key, status, person, episode, time)


@inlined
def _schedule_response(
    tables: Tables, state: State, due: float, kind: int, row: int, person: int, number: int
) -> None:
    if due < tables.days:
        event = schedule(state, draws.just_after(due), kind, person, number)
        event.response = row


@inlined
def time_due(event: Record) -> float:
    """That of a response or a round, which waits in the queue until just after it."""
    return np.nextafter(event.time, 0.0)
