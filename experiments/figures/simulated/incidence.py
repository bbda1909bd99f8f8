"""New infections as they are drawn. Under a weekly schedule, daily lines would hide each other."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from scenario import Scenario
from scenario.sections.schedule import Schedule

_WEEK = 7


def _spreads_by_weekday(scenario: Scenario) -> bool:
    schedules = [
        scenario.population.imported_per_day,
        *(distancing.contacts for distancing in scenario.distancing),
        *(masks.coverage for masks in scenario.masks),
    ]
    return any(isinstance(each, Schedule) and each.weekly for each in schedules)


def as_drawn(incidence: np.ndarray, scenario: Scenario) -> np.ndarray:
    """Days are the last axis. The week around a day is mirrored at the ends, which keeps totals."""
    if not _spreads_by_weekday(scenario):
        return incidence
    return uniform_filter1d(incidence.astype(float), _WEEK, mode="reflect")


def incidence_label(scenario: Scenario) -> str:
    label = "New infections a day"
    return f"{label}, 7-day mean" if _spreads_by_weekday(scenario) else label
