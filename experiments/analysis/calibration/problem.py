"""What is fitted to what: the keys with their ranges, and the data."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from abm.facade.runs import NO_CODE, OwnCode
from aggregate import Reported
from aggregate.facade.series import PeriodValues, count_periods
from experiments.analysis.calibration.observations import LEVELS, Observations
from experiments.analysis.sweeps import design
from experiments.analysis.sweeps.description import notes_on
from experiments.analysis.sweeps.rounding import allowed_values
from experiments.analysis.sweeps.vary import Point, Span, Value, read_vary, spans_of
from scenario import InputError, Scenario
from scenario.basics.errors import suggest
from scenario.editing.keys import path_of

# Patterns by which a column's name tells its events, in English, Spanish and Catalan.
_NAME_PATTERNS = {"deaths": "death|dead|died|exitus|fallec|deces", "cases": "cas[eoi]|confirm"}
_MOST_KEYS = 12
# A fit needs this many more periods of data than it has keys.
_SPARE_PERIODS = 3


@dataclass(frozen=True, eq=False)
class Problem:
    """Keys are handled as `units`: numbers from 0 to 1 across their ranges."""

    scenario: Scenario
    spans: dict[str, Span]
    data: Observations
    notes: tuple[str, ...]
    code: OwnCode = NO_CODE

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        data: Reported,
        vary: Mapping[str, Value],
        quantity: str | None,
        code: OwnCode = NO_CODE,
    ) -> Self:
        spans = spans_of(read_vary(vary))
        if len(spans) < len(vary) or len(spans) > _MOST_KEYS:
            raise InputError(f"Give each key a range, KEY=LOW:HIGH, and at most {_MOST_KEYS} keys.")
        if not code:
            _refuse_own_parameters(spans)
        quantity = _counted_quantity(scenario, data, quantity)
        repaired = data.repaired()
        data_used = Observations.of(PeriodValues.of(repaired), quantity, scenario)
        if len(data_used) < len(spans) + _SPARE_PERIODS or not data_used.values.any():
            raise InputError(
                f"The data have {count_periods(len(data_used), data_used.period)} within the "
                "scenario's days, which is too few or all zero. Check its start and days against "
                "the data, and --from and --to."
            )
        notes = (
            *repaired.notes,
            f"The data are taken as {quantity}.",
            *notes_on(scenario, spans, sampled=True),
            *data_used.notes,
        )
        return cls(scenario=scenario, spans=spans, data=data_used, notes=notes, code=code)

    @property
    def last_day(self) -> int:
        return int(self.data.last_days[-1])

    @property
    def keeps_network(self) -> bool:
        return not any(map(design.shapes_network, self.spans))

    @property
    def strides(self) -> np.ndarray:
        """For each key, the units from one allowed value to the next; 0 if any value will do."""
        kind = self.scenario.contacts.kind
        counts = [
            len(allowed_values(self.scenario, key, span.low, span.high, kind))
            for key, span in self.spans.items()
        ]
        return np.array([1 / count if count else 0.0 for count in counts])

    def point(self, units: np.ndarray) -> Point:
        return design.from_units(self.scenario, self.spans, units[None])[0]

    def scenario_with(self, units: np.ndarray) -> Scenario:
        """The scenario with these values, as far as the data go."""
        return design.scenario_at(self.scenario, self.point(units) | {"days": self.last_day})


def _refuse_own_parameters(keys: Iterable[str]) -> None:
    for key in keys:
        if path_of(key)[0] == "parameters":
            raise InputError(
                f"{key} can't be fitted, since only your own code reads it, and none was given. "
                "Add --rule FILE.py:NAME, or in Python rules=, person= or model=."
            )


def _counted_quantity(scenario: Scenario, data: Reported, quantity: str | None) -> str:
    """What the data count: as given, or else as their name or the scenario makes plain."""
    graph = scenario.disease.graph
    if data.kind == "level":
        stages = {name: graph.members(name) for name in LEVELS}
    else:
        stages = {"cases": graph.symptoms, "deaths": graph.dead}
    choices = [name for name, members in stages.items() if members.any()]
    if quantity is None:
        guesses = _events_named(data) or choices
        if len(guesses) != 1:
            raise InputError(f"Say what the data count with --quantity: {' or '.join(choices)}.")
        quantity = guesses[0]
    if quantity not in choices:
        raise InputError(
            f"{data.kind.capitalize()} data can't be {quantity!r} in this scenario. "
            f"{suggest(quantity, choices)} Or change --kind or the disease."
        )
    return quantity


def _events_named(data: Reported) -> list[str]:
    if data.kind == "level":
        return []
    patterns = _NAME_PATTERNS.items()
    return [name for name, pattern in patterns if re.search(pattern, data.label, re.IGNORECASE)]
