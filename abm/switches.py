"""Which triggers are on. This follows from a run's daily counts alone."""

import numpy as np

from scenario import Scenario
from scenario.counts import Counts
from scenario.sections.measures import Trigger


def review(scenario: Scenario, on: set[Trigger], stages: np.ndarray, new: int) -> set[Trigger]:
    """The triggers that are on after a day with these stage counts and new infections."""
    count = scenario.disease.graph.count
    return {t for t in scenario.triggers if t.stays_on(t in on, count(t.quantity, stages, new))}


def switches_by_day(scenario: Scenario, counts: Counts) -> np.ndarray:
    """For each day of a run and each trigger, whether it is on from the end of that day."""
    triggers = scenario.triggers
    switches = np.zeros((len(counts), len(triggers)), bool)
    on: set[Trigger] = set()
    for day, new in enumerate(counts.new_infections if triggers else ()):
        on = review(scenario, on, counts.stages[day], new)
        switches[day] = [trigger in on for trigger in triggers]
    return switches
