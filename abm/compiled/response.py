"""What the authorities do: testing, tracing, and switching measures on and off."""

from abm import draws
from abm.compiled.protection import value_at
from abm.compiled.state import ISOLATE, TRACE, State, log, schedule
from abm.compiled.tables import TESTING, TRACING, Tables
from abm.jit import inlined, wide
from abm.run import ISOLATION, QUARANTINE


@inlined
def offer_test(tables: Tables, state: State, run: int, person: int, time: float) -> None:
    testing, infection = tables.rules.services[TESTING], wide(state.people[person].infections)
    positive = value_at(tables.rules.pieces, testing.share, time) * testing.accuracy
    if draws.uniform(draws.case_key(run, person, infection), draws.TEST, 0) < positive:
        due = draws.after_delay(time, testing.delay, tables.step)
        if due < tables.days:
            schedule(state, due, ISOLATE, person, infection)


@inlined
def isolate(tables: Tables, state: State, person: int, infection: int, time: float) -> None:
    services = tables.rules.services
    state.confined_until[TESTING, person] = time + services[TESTING].days
    log(state, time, person, 0, ISOLATION, 0)
    if len(services) > TRACING:
        due = draws.after_delay(time, services[TRACING].delay, tables.step)
        if due < tables.days:
            schedule(state, due, TRACE, person, infection)


@inlined
def trace(tables: Tables, state: State, run: int, person: int, infection: int, time: float) -> None:
    graph, tracing = tables.graph, tables.rules.services[TRACING]
    case = draws.case_key(run, person, infection)
    found = value_at(tables.rules.pieces, tracing.share, time)
    for edge in range(graph.starts[person], graph.starts[person + 1]):
        contact = wide(graph.neighbours[edge])
        followed = len(graph.layers) == 0 or (tracing.layers >> graph.layers[edge]) & 1
        if followed and draws.uniform(case, draws.TRACING, contact) < found:
            if state.confined_until[TRACING, contact] <= time:
                log(state, time, contact, 0, QUARANTINE, 0)
            state.confined_until[TRACING, contact] = time + tracing.days


@inlined
def review(tables: Tables, state: State, day: int) -> None:
    """Switch the triggers, once all that happens on a day has happened."""
    counts = state.reviewed_counts
    for stage in range(len(counts)):
        counts[stage] += state.changes[day, stage]
    for number in range(len(tables.rules.triggers)):
        trigger = tables.rules.triggers[number]
        count = state.changes[day, -2] if trigger.on_flow else 0
        for stage in range(len(counts)):
            count += counts[stage] * trigger.members[stage]
        was_on = day > 0 and state.switches[day - 1, number]
        state.switches[day, number] = count >= trigger.below if was_on else count > trigger.above
