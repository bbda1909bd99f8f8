"""The outcomes of the ladder's models, and the arithmetic between them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from abm.facade.worlds import World
from aggregate import Estimate
from aggregate.facade.twins import Twin
from experiments.analysis.intervals import percentile_interval
from experiments.analysis.verdicts.bootstrap import Bootstrap
from experiments.analysis.verdicts.outcomes import DAYS, EpidemicCurves


@dataclass(frozen=True, eq=False)
class Level:
    """The outcomes of one model, with fractions of a day; or the change from one to another.

    Ensembles of one seed and number of runs draw the same resamples. So the difference of two
    is resampled run by run, and gains from their common random numbers.
    """

    values: dict[str, np.ndarray]
    resamples: dict[str, np.ndarray]
    widening: float = 1.0

    def __add__(self, other: "Level") -> "Level":
        return self._combined(other, np.add)

    def __sub__(self, other: "Level") -> "Level":
        if self is other:  # no change, however uncertain the level is
            zeros = {name: np.zeros(()) for name in self.values}
            return Level(values=zeros, resamples=zeros)
        return self._combined(other, np.subtract)

    def _combined(self, other: "Level", operation: np.ufunc) -> "Level":
        names = self.values
        return Level(
            values={name: operation(self.values[name], other.values[name]) for name in names},
            resamples={
                name: operation(self.resamples[name], other.resamples[name]) for name in names
            },
            widening=float(np.maximum(self.widening, other.widening)),
        )

    def scaled(self, factor_of: Callable[[str], float]) -> "Level":
        """With each outcome multiplied by its own factor."""
        return Level(
            values={name: factor_of(name) * value for name, value in self.values.items()},
            resamples={name: factor_of(name) * each for name, each in self.resamples.items()},
            widening=self.widening,
        )

    def only(self, outcomes: list[str]) -> "Level":
        """With zero for all other outcomes."""

        def kept(by_outcome: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
            return {name: by_outcome[name] if name in outcomes else np.zeros(()) for name in names}

        names = self.values
        return Level(kept(self.values), kept(self.resamples), self.widening)

    def value(self, outcome: str) -> float:
        return float(self.values[outcome])

    def variance(self, outcome: str) -> float:
        return float(np.var(self.resamples[outcome]))

    def estimate(self, outcome: str) -> Estimate:
        resamples = np.atleast_1d(self.resamples[outcome])
        return percentile_interval(self.value(outcome), resamples, self.widening)


class Reader:
    """Reads off every model the outcomes that the compared runs have, and by their outline."""

    def __init__(self, compared: Bootstrap) -> None:
        self._outline = compared.outline
        self._names = [*compared.mean.outcomes(), *compared.mean.further_outcomes(self._outline)]

    def of_twin(self, twin: Twin, world: World) -> Level:
        outcomes = self._read(curves_of(twin, world))
        return Level(values=outcomes, resamples=outcomes)  # a twin is the same in every resample

    def of_agents(self, agents: Bootstrap) -> Level:
        resamples = self._read(agents.resampled, days_later=agents.lateness)
        return Level(self._read(agents.mean), resamples, agents.widening)

    def _read(
        self, curves: EpidemicCurves, days_later: np.ndarray | float = 0.0
    ) -> dict[str, np.ndarray]:
        found = curves.outcomes(days_later=days_later, exact=True)
        found |= curves.further_outcomes(self._outline, days_later=days_later)
        return {name: found.get(name, np.array(np.nan)) for name in self._names}

    def as_reported(self, curves: EpidemicCurves) -> dict[str, float]:
        """With whole days, and NaN for what does not exist."""
        exact = {name: float(value) for name, value in self._read(curves).items()}
        whole = {name: float(np.rint(exact[name])) for name in DAYS if name in exact}
        return exact | whole | curves.numbers()


def curves_of(twin: Twin, world: World) -> EpidemicCurves:
    return EpidemicCurves.of_twin(twin, world.scenario.disease.graph, world.size)


class Rung(NamedTuple):
    """A model of the ladder, named after what it adds to the one below."""

    cause: str
    part: str
    level: Level
    # From the one below, if equations give it exactly although both levels are noisy.
    change: Level | None = None
