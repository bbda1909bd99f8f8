"""A reported series on a scenario's days, which turns a simulated curve into its own terms."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from aggregate.facade.series import Period, PeriodValues, count_periods
from experiments.analysis.health_system import through_reporting
from scenario import InputError, Scenario
from scenario.counts import Counts

# The quantities that count people in some stages. Cases and deaths count each day's events.
LEVELS = ("infectious", "ward", "icu")


@dataclass(frozen=True, eq=False)
class Observations:
    """The events in each period from its first to its last day, or a level on its last day.

    Days count from the scenario's day 0. Periods that were filled in are left out.
    """

    quantity: str
    period: Period
    first_days: np.ndarray
    last_days: np.ndarray
    values: np.ndarray
    notes: tuple[str, ...]

    @classmethod
    def of(cls, series: PeriodValues, quantity: str, scenario: Scenario) -> Self:
        """Those that lie wholly within the scenario's days."""
        ends = series.ends
        if isinstance(ends, pd.DatetimeIndex):
            if scenario.start is None:
                raise InputError(
                    "The data have dates, but day 0 has none. Give the scenario a start."
                )
            ends = (ends - pd.Timestamp(scenario.start)).days
        last_days = np.asarray(ends)
        first_days = last_days if quantity in LEVELS else last_days - series.days + 1
        is_within = (first_days > 0) & (last_days <= scenario.days)
        notes = series.notes_on_gaps()
        if not is_within.all():
            left_out = count_periods(int((~is_within).sum()), series.period)
            notes.append(f"Left out {left_out} not within days 1 to {scenario.days}.")
        used = is_within & series.is_data
        return cls(
            quantity=quantity,
            period=series.period,
            first_days=first_days[used],
            last_days=last_days[used],
            values=series.values.to_numpy(float)[used].clip(min=0),
            notes=tuple(notes),
        )

    def __len__(self) -> int:
        return len(self.values)

    def reduce(self, by_day: np.ndarray) -> np.ndarray:
        """A value for each period, from a curve that goes by day from day 0."""
        if self.quantity in LEVELS:
            return by_day[self.last_days]
        periods = zip(self.first_days, self.last_days, strict=True)
        return np.array([by_day[first : last + 1].sum() for first, last in periods])

    def as_reported(
        self, scenario: Scenario, truth: np.ndarray, rng: np.random.Generator | None = None
    ) -> np.ndarray:
        """What would be reported for each period, of a daily level or of daily events."""
        if self.quantity in LEVELS:
            return self.reduce(truth)
        dates = pd.date_range(scenario.start, periods=len(truth)) if scenario.start else None
        events = pd.DataFrame({self.quantity: truth.clip(min=0)}, index=dates)
        reports = through_reporting(events, scenario, seed=rng)[self.quantity]
        return self.reduce(reports.to_numpy(float))

    def from_stages(self, scenario: Scenario, counts: Counts) -> np.ndarray:
        """The daily level or deaths in a run's or a twin's counts."""
        graph = scenario.disease.graph
        if self.quantity == "deaths":
            return np.diff(counts.people_in(graph.dead), prepend=0)
        return counts.people_in(graph.members(self.quantity))
