"""The result of `calibrate`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from abm.facade.runs import outcomes_of_records
from experiments.analysis.calibration.first_fit import FirstFit
from experiments.analysis.calibration.problem import Problem
from experiments.analysis.calibration.refinement import Posterior, Quantiles
from experiments.api.results.parameter_study import ParameterStudy
from experiments.storage import kinds
from experiments.storage.inputs import InputFiles
from experiments.storage.output import Summary, plain_summary
from scenario import InputError, Scenario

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
        A row a period, by its last `day`: `observed`, the `twin`'s fit, and the kept runs'
        `value`, `low` and `high`.
    samples
        The kept values of the keys, with their `weight`.
    curves
        The kept runs' band of each curve that your code recorded, up to the data's last day:
        `day, quantity, value, low, high`.
    outcomes
        A row a kept `run`: the values that it was made with, its `weight`, and `peak_NAME` and
        `last_NAME` for each recorded curve.

    With your own code, or a feature that the twin lacks, no twin is fitted, and the `twin` columns
    are empty.
    """

    scenario: Scenario
    _problem: Problem
    _first: FirstFit | None
    _posterior: Posterior
    _notes: tuple[str, ...] = ()
    _files: InputFiles = field(default_factory=InputFiles)
    _template = "calibration.html"

    @property
    def _kind(self) -> kinds.ResultKind:
        return kinds.calibration(len(self._problem.spans), own_code=bool(self._problem.code))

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
            "twin": self._problem.point(self._first.units) if self._first else np.nan,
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
                "day": self._problem.data.last_days,
                "observed": self._problem.data.values,
                "twin": self._first.expected if self._first else np.nan,
                "value": reports.median,
                "low": reports.low,
                "high": reports.high,
            }
        )

    @cached_property
    def samples(self) -> pd.DataFrame:
        points = map(self._problem.point, self._posterior.units)
        return pd.DataFrame(points).assign(weight=self._posterior.weights)

    @cached_property
    def curves(self) -> pd.DataFrame:
        tables = []
        for name, by_run in self._posterior.runs.records.items():
            value, low, high = self._posterior.quantiles(by_run)
            labels = {"day": np.arange(len(value)), "quantity": name}
            tables.append(pd.DataFrame(labels | {"value": value, "low": low, "high": high}))
        if not tables:
            return pd.DataFrame(columns=["day", "quantity", "value", "low", "high"])
        return pd.concat(tables, ignore_index=True)

    @cached_property
    def outcomes(self) -> pd.DataFrame:
        runs = self._posterior.runs
        table = pd.DataFrame(map(self._problem.point, runs.units))
        table.insert(0, "run", runs.numbers)
        return table.assign(weight=self._posterior.weights, **outcomes_of_records(runs.records))

    @property
    def _own_estimates(self) -> Summary:
        """The median and interval of each outcome of the recorded curves."""
        estimates = {}
        for name, by_run in outcomes_of_records(self._posterior.runs.records).items():
            (value,), (low,), (high,) = self._posterior.quantiles(by_run[:, None])
            estimates[name] = {"value": value, "low": low, "high": high}
        return estimates

    @property
    def _coverage(self) -> float:
        """The share of periods within the band. Counts are whole, so half a count is allowed."""
        band = self.band
        return float(band["observed"].between(band["low"] - 0.5, band["high"] + 0.5).mean())

    def _on_own_code(self) -> list[str]:
        if not self._problem.code:
            return []
        notes = ["Twins ignore your code, so the agents alone were fitted, from the whole ranges."]
        if self._posterior.runs.records:
            notes.append(f"The recorded curves end with the data, on day {self._problem.last_day}.")
        return notes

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
                f"The band misses many {self._problem.data.period}s, so the scenario does not "
                "describe the data."
            )
        if self._posterior.effective_size < _FEWEST_EFFECTIVE:
            warnings.append("Few runs came near the data, so the intervals are rough. Add runs.")
        return warnings

    @property
    def summary(self) -> Summary:
        own = {"outcomes": self._own_estimates} if self._problem.code else {}
        return plain_summary(
            {
                "name": self.scenario.name,
                "quantity": self._problem.data.quantity,
                "period": self._problem.data.period,
                "twin": self._first.twin if self._first else None,
                "parameters": self.parameters.set_index("key").to_dict("index"),
                **own,
                "band_coverage": self._coverage,
                "effective_runs": self._posterior.effective_size,
                "notes": [
                    *self._warnings(),
                    *self._on_own_code(),
                    *self._problem.notes,
                    *self._notes,
                ],
            }
        )

    def plot(self, curve: str | None = None, *, ax: "Axes | None" = None) -> "Figure":
        """The data with the predictive band and any twin's fit; or a curve that you recorded."""
        from experiments.figures.simulated.calibration import plot_band, plot_curve

        if curve is None:
            data = self._problem.data
            return plot_band(self.band, self.scenario, data.quantity, data.period, ax=ax)
        if not self._posterior.runs.records:
            raise InputError(f"There is no {curve!r} to plot, since no curve was recorded.")
        name = self._chosen(curve, self._posterior.runs.records)
        return plot_curve(self.curves[self.curves["quantity"] == name], self.scenario, name, ax=ax)

    def _scenarios(self) -> dict[str, Scenario]:
        return {"scenario": self._problem.scenario, "calibrated": self.scenario}

    def _tables(self) -> dict[str, pd.DataFrame]:
        tables = {"parameters": self.parameters, "band": self.band, "samples": self.samples}
        if self._posterior.runs.records:
            tables |= {"curves": self.curves, "outcomes": self.outcomes}
        return tables

    def _figures(self) -> dict[str, Callable[..., "Figure"]]:
        from experiments.figures.simulated.calibration import plot_key

        draws: dict[str, Callable[..., Figure]] = {"fit": self.plot}
        for number, (key, span) in enumerate(self._problem.spans.items(), start=1):
            draws[f"key_{number}"] = partial(plot_key, self.samples, key, span)
        for number, name in enumerate(self._posterior.runs.records, start=1):
            draws[f"curve_{number}"] = partial(self.plot, name)
        return draws
