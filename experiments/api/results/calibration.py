"""The result of `calibrate`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from experiments.analysis.calibration.first_fit import FirstFit
from experiments.analysis.calibration.problem import Problem
from experiments.analysis.calibration.refinement import Posterior, weighted_quantiles
from experiments.api.results.parameter_study import ParameterStudy
from experiments.storage import kinds
from experiments.storage.output import plain_summary
from scenario import Scenario

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FEWEST_EFFECTIVE = 30
# A key is not identified if its interval fills most of its range, or much, in step with another.
_MOST_OF_THE_RANGE, _MUCH_OF_THE_RANGE, _IN_STEP = 0.7, 0.25, 0.95
_AT_THE_EDGE = 0.03


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(ParameterStudy):
    """The result of `calibrate`.

    Attributes
    ----------
    scenario
        The scenario with each key at its median.
    parameters
        A row a key: `value` (the median), `low`, `high`, the `twin`'s first fit, and `identified`.
    band
        A row a day: `observed`, the `twin`'s fit, and the kept runs' `value`, `low` and `high`.
    samples
        The kept values of the keys, with their `weight`.
    """

    scenario: Scenario
    _problem: Problem
    _first: FirstFit
    _posterior: Posterior
    _notes: tuple[str, ...] = ()
    _kind = kinds.CALIBRATION
    _template = "calibration.html"

    @cached_property
    def _units(self) -> np.ndarray:
        return weighted_quantiles(self._posterior.units, self._posterior.weights)

    @cached_property
    def _tied(self) -> list[tuple[str, str]]:
        keys, posterior = list(self._problem.spans), self._posterior
        spread = np.atleast_2d(np.cov(posterior.units.T, aweights=posterior.weights, ddof=0))
        widths = self._units[2] - self._units[1]
        return [
            (keys[a], keys[b])
            for a, b in combinations(range(len(keys)), 2)
            if abs(spread[a, b]) > _IN_STEP * np.sqrt(spread[a, a] * spread[b, b])
            and max(widths[a], widths[b]) > _MUCH_OF_THE_RANGE
        ]

    @cached_property
    def parameters(self) -> pd.DataFrame:
        rows = map(self._problem.point, [*self._units, self._first.units])
        table = pd.DataFrame(rows, ["value", "low", "high", "twin"]).T.astype(float)
        tied = table.index.isin([key for pair in self._tied for key in pair])
        identified = (self._units[2] - self._units[1] < _MOST_OF_THE_RANGE) & ~tied
        return table.assign(identified=identified).reset_index(names="key")

    @cached_property
    def band(self) -> pd.DataFrame:
        problem, posterior = self._problem, self._posterior
        value, low, high = weighted_quantiles(posterior.reports, posterior.weights)
        data = {"day": problem.days, "observed": problem.observed, "twin": self._first.expected}
        return pd.DataFrame(data | {"value": value, "low": low, "high": high})

    @cached_property
    def samples(self) -> pd.DataFrame:
        points = map(self._problem.point, self._posterior.units)
        return pd.DataFrame(points).assign(weight=self._posterior.weights)

    @property
    def _coverage(self) -> float:
        return float(self.band.eval("low - 0.5 <= observed <= high + 0.5").mean())

    def _warnings(self) -> list[str]:
        warnings = [
            f"{a} and {b} are not identified apart: they move together." for a, b in self._tied
        ]
        for key, (median, low, high) in zip(self._problem.spans, self._units.T, strict=True):
            if high - low >= _MOST_OF_THE_RANGE:
                warnings.append(f"{key} is not identified: its interval fills most of its range.")
            elif not _AT_THE_EDGE < median < 1 - _AT_THE_EDGE:
                warnings.append(f"{key} presses against the end of its range. Widen the range.")
        if self._coverage < 0.8:
            warnings.append(
                "The band misses many days, so the scenario does not describe the data."
            )
        if self._posterior.effective_size < _FEWEST_EFFECTIVE:
            warnings.append("Few runs came near the data, so the intervals are rough. Add runs.")
        return warnings

    @property
    def summary(self) -> dict[str, Any]:
        return plain_summary(
            {
                "name": self.scenario.name,
                "quantity": self._problem.quantity,
                "twin": self._first.twin,
                "parameters": self.parameters.set_index("key").to_dict("index"),
                "band_coverage": self._coverage,
                "effective_runs": self._posterior.effective_size,
                "notes": [*self._warnings(), *self._problem.notes, *self._notes],
            }
        )

    def plot(self, *, ax: "Axes | None" = None) -> "Figure":
        """The data with the predictive band and the twin's fit."""
        from experiments.figures.simulated.calibration import plot_band

        return plot_band(self.band, self.scenario, self._problem.quantity, ax=ax)

    def _scenarios(self) -> dict[str, Scenario]:
        return {"scenario": self._problem.scenario, "calibrated": self.scenario}

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"parameters": self.parameters, "band": self.band, "samples": self.samples}

    def _figures(self) -> dict[str, Callable[..., "Figure"]]:
        from experiments.figures.simulated.calibration import plot_key

        spans = enumerate(self._problem.spans.items(), start=1)
        return {"fit": self.plot} | {
            f"key_{n}": partial(plot_key, self.samples, *span) for n, span in spans
        }
