"""Drawing a person's contacts.

Those with people who can never catch the disease again are dropped at once; the rest wait in the
queue. So the work follows the outbreak, whatever the size of the population.

A whole batch is drawn into `State.meetings` before any of it is queued. The people met are then
all on their way from memory at once, and no guess of the processor's waits on one of them.
"""

from abm import draws
from abm.compiled import events, timed, turnover, whom
from abm.compiled.records import Tables
from abm.compiled.state import BATCH, State, key_of_stay, schedule, variant_of
from abm.machine.jit import inlined, part, prefetch, wide
from abm.run import OUTSIDE


@inlined
def draw_contacts(
    tables: Tables,
    state: State,
    run_key: int,
    person: int,
    time: float,
    batch: int,
    exposure: float,
) -> None:
    """A batch of the Poisson process of a person's present stay."""
    rate = tables.disease.stages[state.stage[person]].contact_rate
    if rate == 0:
        return
    if tables.graph.replay.period:
        _replay_contacts(tables, state, run_key, person, time, batch, exposure)
        return
    rate = _own_rate(tables, state, run_key, person, rate * whom.strength(tables.graph, person))
    if tables.graph.turnover.days:
        _meet_changing_partners(tables, state, run_key, person, time, batch, rate)
        return
    visit = key_of_stay(state, run_key, person)
    until = min(state.people[person].stay_ends, tables.days)
    kept = wide(0)
    for contact in range(batch * BATCH, (batch + 1) * BATCH):
        time += draws.exponential(visit, draws.GAP, contact) / rate
        if time >= until:
            break
        target, layer = whom.pick(tables.graph, person, draws.uniform(visit, draws.TARGET, contact))
        kept = _keep_contact(tables, state, kept, person, contact, time, target, layer)
    _queue_contacts(tables, state, kept, person, visit)
    if time < until:
        schedule(state, time, wide(events.MORE_CONTACTS), person, batch + 1)


@part
def _meet_changing_partners(
    tables: Tables, state: State, run_key: int, person: int, time: float, batch: int, rate: float
) -> None:
    """Finding who is in a slot waits on memory too, so it has a pass of its own."""
    graph = tables.graph
    visit = key_of_stay(state, run_key, person)
    until = min(state.people[person].stay_ends, tables.days)
    first = batch * BATCH
    drawn = 0
    while drawn < BATCH:
        time += draws.exponential(visit, draws.GAP, first + drawn) / rate
        if time >= until:
            break
        end = whom.pick_end(graph, person, draws.uniform(visit, draws.TARGET, first + drawn))
        slot, _ = turnover.slot_met(graph.turnover, state, run_key, end, time)
        prefetch(graph.turnover.people, slot)
        meeting = state.meetings[drawn]
        meeting.time = time
        meeting.end = end
        meeting.slot = slot
        drawn += 1
    kept = wide(0)
    for n in range(drawn):
        meeting = state.meetings[n]
        target = turnover.person_in(graph, meeting.slot, meeting.end)
        layer = whom.layer_of(graph, meeting.end)
        kept = _keep_contact(tables, state, kept, person, first + n, meeting.time, target, layer)
    _queue_contacts(tables, state, kept, person, visit)
    if time < until:
        schedule(state, time, wide(events.MORE_CONTACTS), person, batch + 1)


@part
def _replay_contacts(
    tables: Tables,
    state: State,
    run_key: int,
    person: int,
    time: float,
    batch: int,
    exposure: float,
) -> None:
    """Among timed records the process runs in `exposure`, which a batch takes from the last."""
    replay = tables.graph.replay
    if not timed.has_exposure(replay, person):
        return
    if batch == 0:
        exposure = timed.exposure_until(replay, person, time)
    rate = tables.disease.stages[state.stage[person]].contact_rate
    rate = _own_rate(tables, state, run_key, person, rate)
    visit = key_of_stay(state, run_key, person)
    until = min(state.people[person].stay_ends, tables.days)
    kept = wide(0)
    for contact in range(batch * BATCH, (batch + 1) * BATCH):
        exposure += draws.exponential(visit, draws.GAP, contact) / rate
        time, target, layer = timed.meeting_at(replay, person, exposure)
        if time >= until:
            break
        kept = _keep_contact(tables, state, kept, person, contact, time, target, layer)
    _queue_contacts(tables, state, kept, person, visit)
    if time < until:
        event = schedule(state, time, wide(events.MORE_CONTACTS), person, batch + 1)
        event.passage_draw = exposure


@inlined
def _keep_contact(
    tables: Tables,
    state: State,
    kept: int,
    source: int,
    number: int,
    time: float,
    target: int,
    layer: int,
) -> int:
    """The new number of meetings kept. One that is in vain is overwritten by the next."""
    meeting = state.meetings[kept]
    meeting.time = time
    meeting.number = number
    meeting.target = target
    meeting.layer = layer
    can_catch = tables.disease.stages[state.stage[target]].can_catch
    if tables.variants_strike_once:
        has_had_it = state.variants[target].all & (1 << variant_of(state, source))
        can_catch = can_catch and not has_had_it
    return kept + wide(can_catch)


@inlined
def _queue_contacts(tables: Tables, state: State, kept: int, source: int, visit: int) -> None:
    variant = variant_of(state, source)
    for n in range(kept):
        meeting = state.meetings[n]
        event = schedule(state, meeting.time, wide(events.CONTACT), meeting.target, source)
        event.layer = meeting.layer
        event.stage = variant
        if not tables.every_contact_infects:
            event.passage_draw = draws.uniform(visit, draws.PASSAGE, meeting.number)


@inlined
def _own_rate(tables: Tables, state: State, run_key: int, person: int, rate: float) -> float:
    """Scaled by all that sets this case apart from others."""
    disease = tables.disease
    if disease.dispersion:
        case = draws.episode_key(run_key, person, wide(state.people[person].infections))
        rate *= draws.gamma(case, draws.INFECTIOUSNESS, disease.dispersion)
    if len(disease.infectiousness):
        rate *= disease.infectiousness[person]
    if len(disease.strains):
        rate *= disease.strains[variant_of(state, person)].transmissibility
    return rate


@inlined
def draw_import(tables: Tables, state: State, run_key: int, time: float, number: int) -> None:
    abroad = draws.trait_key(run_key, wide(OUTSIDE))
    time += draws.exponential(abroad, draws.GAP, number) / tables.import_rate
    if time < tables.days:
        target = int(draws.uniform(abroad, draws.TARGET, number) * tables.graph.size)
        event = schedule(state, time, wide(events.CONTACT), target, wide(OUTSIDE))
        event.stage = 0  # the original variant
        event.passage_draw = draws.uniform(abroad, draws.PASSAGE, number)
        schedule(state, time, wide(events.IMPORT), target, number + 1)
