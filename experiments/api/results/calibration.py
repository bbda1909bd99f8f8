"""The result of `calibrate`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from experiments.analysis.calibration.first_fit import FirstFit
from experiments.analysis.calibration.problem import Problem
from experiments.analysis.calibration.refinement import Posterior, Quantiles
from experiments.api.results.parameter_study import ParameterStudy
from experiments.storage import kinds
from experiments.storage.inputs import InputFiles
from experiments.storage.output import Summary, plain_summary
from scenario import Scenario

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# A key is not identified if its interval fills most of its range, or much of it while the key
# is strongly correlated with another.
_MOST_OF_THE_RANGE = 0.7
_MUCH_OF_THE_RANGE = 0.25
_STRONG_CORRELATION = 0.95
# Past these, a note warns.
_AT_THE_EDGE = 0.03
_LEAST_COVERAGE = 0.8
_FEWEST_EFFECTIVE = 30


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
    _files: InputFiles = field(default_factory=InputFiles)
    _template = "calibration.html"

    @property
    def _kind(self) -> kinds.ResultKind:
        return kinds.calibration(len(self._problem.spans))

    @cached_property
    def _units(self) -> Quantiles:
        """By key, from 0 to 1 across its range."""
        return self._posterior.quantiles(self._posterior.units)

    @property
    def _widths(self) -> np.ndarray:
        """The share of each key's range that its interval fills."""
        return self._units.high - self._units.low

    @cached_property
    def _tied(self) -> list[tuple[str, str]]:
        """The pairs of keys that the data can't tell apart."""
        keys = list(self._problem.spans)
        covariance = self._posterior.covariance
        pairs = []
        for a, b in combinations(range(len(keys)), 2):
            most_possible = np.sqrt(covariance[a, a] * covariance[b, b])
            move_together = abs(covariance[a, b]) > _STRONG_CORRELATION * most_possible
            if move_together and max(self._widths[a], self._widths[b]) > _MUCH_OF_THE_RANGE:
                pairs.append((keys[a], keys[b]))
        return pairs

    @cached_property
    def parameters(self) -> pd.DataFrame:
        columns = {
            "value": self._problem.point(self._units.median),
            "low": self._problem.point(self._units.low),
            "high": self._problem.point(self._units.high),
            "twin": self._problem.point(self._first.units),
        }
        table = pd.DataFrame(columns, index=list(self._problem.spans), dtype=float)
        is_tied = table.index.isin([key for pair in self._tied for key in pair])
        identified = (self._widths < _MOST_OF_THE_RANGE) & ~is_tied
        return table.assign(identified=identified).reset_index(names="key")

    @cached_property
    def band(self) -> pd.DataFrame:
        reports = self._posterior.quantiles(self._posterior.reports)
        return pd.DataFrame(
            {
                "day": self._problem.days,
                "observed": self._problem.observed,
                "twin": self._first.expected,
                "value": reports.median,
                "low": reports.low,
                "high": reports.high,
            }
        )

    @cached_property
    def samples(self) -> pd.DataFrame:
        points = map(self._problem.point, self._posterior.units)
        return pd.DataFrame(points).assign(weight=self._posterior.weights)

    @property
    def _coverage(self) -> float:
        """The share of days within the band. Counts are whole, so half a count is allowed."""
        band = self.band
        return float(band["observed"].between(band["low"] - 0.5, band["high"] + 0.5).mean())

    def _warnings(self) -> list[str]:
        warnings = [
            f"{a} and {b} are not identified apart: they move together." for a, b in self._tied
        ]
        by_key = zip(self._problem.spans, self._units.median, self._widths, strict=True)
        for key, median, width in by_key:
            if width >= _MOST_OF_THE_RANGE:
                warnings.append(f"{key} is not identified: its interval fills most of its range.")
            elif not _AT_THE_EDGE < median < 1 - _AT_THE_EDGE:
                warnings.append(f"{key} presses against the end of its range. Widen the range.")
        if self._coverage < _LEAST_COVERAGE:
            warnings.append(
                "The band misses many days, so the scenario does not describe the data."
            )
        if self._posterior.effective_size < _FEWEST_EFFECTIVE:
            warnings.append("Few runs came near the data, so the intervals are rough. Add runs.")
        return warnings

    @property
    def summary(self) -> Summary:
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

        draws: dict[str, Callable[..., Figure]] = {"fit": self.plot}
        for number, (key, span) in enumerate(self._problem.spans.items(), start=1):
            draws[f"key_{number}"] = partial(plot_key, self.samples, key, span)
        return draws
