"""The kinds of event that wait in the queue, and what their fields hold."""

from abm.compiled.records import record_type
from abm.machine.jit import inlined

EVENT = record_type(
    time="f8",
    passage_draw="f8",  # of a contact: it infects if this is below its chance
    person="i4",
    detail="i4",  # as given for each kind below
    kind="u1",
    layer="u1",
    stage="u1",  # the one that is left on falling ill, or entered at the end of a stay
    response="u1",
)

CONTACT = 0  # detail: the source
FALL_ILL = 1  # an infection takes effect, at the start or at the end of a step; the source
END_STAY = 2  # the person's infections when the stay began
END_LIFE = 3  # the same
BEGIN_STAY = 4  # for those who start susceptible
MORE_CONTACTS = 5  # the number of the batch
IMPORT = 6  # the number of the next one to draw
RESPONSE_DUE = 7  # the episode
TIMER_ROUND = 8  # the number of the round


@inlined
def is_service(kind: int) -> bool:
    """Whether it has nothing to do with the stay of the person in it."""
    return kind in (IMPORT, RESPONSE_DUE, TIMER_ROUND)
