"""Which triggers are on. This follows from a run's daily counts alone."""

import numpy as np

from scenario.counts import Counts
from scenario.rows import Rows
from scenario.sections.trigger import Trigger


def switches_by_day(rows: Rows, counts: Counts) -> np.ndarray:
    """For each day of a run and each trigger, whether it is on from the end of that day."""
    switches = np.zeros((len(counts), len(rows.triggers)), bool)
    if not rows.triggers:
        return switches
    on: frozenset[Trigger] = frozenset()
    for day, new_infections in enumerate(counts.new_infections):
        on = rows.switched_on(on, counts.stages[day], new_infections)
        switches[day] = [trigger in on for trigger in rows.triggers]
    return switches
