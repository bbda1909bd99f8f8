"""Who is at the far end of an edge, where contacts turn over. See `abm.partners`."""

from abm import partners
from abm.compiled.records import Graph
from abm.compiled.state import State
from abm.machine.jit import inlined, part, wide
from abm.networks.changing import LASTING, Turnover


@part
def partner_at(
    graph: Graph, state: State, run_key: int, end: int, time: float
) -> tuple[int, float]:
    """The partner, and since when."""
    if not graph.turnover.days:
        return wide(graph.neighbours[end]), 0.0
    slot, since = slot_met(graph.turnover, state, run_key, end, time)
    return person_in(graph, slot, end), since


@inlined
def slot_met(
    turnover: Turnover, state: State, run_key: int, end: int, time: float
) -> tuple[int, float]:
    """The partner's slot, and since when; LASTING for an edge that lasts."""
    pool = wide(turnover.ends[end].pool)
    if pool == LASTING:
        return LASTING, 0.0
    # Finding a pool's pairing takes several draws, and it is mostly the one found last time.
    pairing = state.pairings[pool]
    if not pairing.since <= time < pairing.holds_until:
        since, holds_until, draw = partners.latest_pairing(run_key, pool, time, turnover.days)
        pairing.since = since
        pairing.holds_until = holds_until
        pairing.draw = draw
    first = turnover.pool_starts[pool]
    after_last = turnover.pool_starts[pool + 1]
    slot = partners.partner_slot(wide(turnover.ends[end].slot), first, after_last, pairing.draw)
    return slot, pairing.since


@inlined
def person_in(graph: Graph, slot: int, end: int) -> int:
    return wide(graph.neighbours[end] if slot == LASTING else graph.turnover.people[slot])
