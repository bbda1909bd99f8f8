"""Calibration from end to end, and its result."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from abm.ensembles.api import prepare_scenario
from abm.networks.build import build_network
from aggregate.reported import Reported, as_reported
from experiments.calibration.first_fit import FirstFit, fit_twin
from experiments.calibration.problem import Problem
from experiments.calibration.refinement import BATCH, ROUNDS, Posterior, refine
from experiments.cluster import using_cluster
from experiments.output import plain_summary
from experiments.storage import kinds
from experiments.storage.store import open_store
from experiments.storage.work import describe
from experiments.sweeps.design import describe_reading, describe_vary, scenario_at
from experiments.sweeps.parameter_study import ParameterStudy
from scenario import InputError, Scenario, limits

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FEWEST_RUNS, _USUAL_RUNS, _FEWEST_EFFECTIVE = 200, 800, 30
_PEOPLE_SIMULATED = 1_800_000_000
# A key is not identified if its interval fills most of its range, or much, in step with another.
_MOST_OF_THE_RANGE, _MUCH_OF_THE_RANGE, _IN_STEP = 0.7, 0.25, 0.95
_AT_THE_EDGE = 0.03


def _quantiles(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The median and the ends of the 95% interval of each column."""
    return np.quantile(values, [0.5, 0.025, 0.975], axis=0, weights=weights, method="inverted_cdf")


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
        return _quantiles(self._posterior.units, self._posterior.weights)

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
        value, low, high = _quantiles(posterior.reports, posterior.weights)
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


def calibrate(
    scenario: Scenario,
    data: pd.Series | Reported,
    vary: Mapping[str, tuple[float, float]],
    *,
    quantity: str | None = None,
    kind: str | None = None,
    runs: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    folder: str | PathLike[str] | None = None,
    overwrite: bool = False,
    progress: Callable[[int], None] | None = None,
) -> Calibration:
    """Fit scenario keys to reported data, seen through the scenario's reporting model.

    Parameters
    ----------
    data, kind
        Counts by date or by day of the scenario; "daily", "cumulative" or "level".
    vary
        By dotted key, the range `(low, high)` in which every value is at first equally likely.
    quantity
        What is counted: "cases" or "deaths", or as a level "infectious", "ward" or "icu".
    runs
        How many runs of the agents refine the twin's fit: 800, or fewer among millions of people.
    seed, jobs, cluster, folder, overwrite, progress
        As for `validate`.

    Examples
    --------
    >>> from aggregate import read_reported
    >>> school = Scenario(start="1978-01-21", population={"size": 763}, disease={"r0": 2})
    >>> vary = {"disease.r0": (1, 8), "disease.infectious_days": (1, 5)}
    >>> result = calibrate(school, read_reported("boarding_school"), vary, runs=200, jobs=1)
    >>> result.parameters["identified"].tolist()
    [True, True]
    """
    scenario = prepare_scenario(scenario, seed=seed)
    runs = planned_runs(scenario, runs)
    problem = Problem.of(scenario, as_reported(data, kind), vary, quantity)
    network = build_network(scenario).without_labels() if problem.keeps_network else None
    with open_store(
        folder, kinds.CALIBRATION, describe_calibration(problem, runs), overwrite=overwrite
    ) as store:
        first = fit_twin(problem, network)
        with using_cluster(cluster):
            found = refine(problem, first, network, store, runs=runs, jobs=jobs, progress=progress)
        fitted = scenario_at(scenario, problem.point(_quantiles(found.units, found.weights)[0]))
        notes = (network or build_network(fitted)).notes
        result = Calibration(fitted, problem, first, found, (*notes, *store.notes))
        store.finish(result._write_files)
    return result


def planned_runs(scenario: Scenario, runs: int | None) -> int:
    """Rounded up to whole batches in every round."""
    if runs is None:
        affordable = _PEOPLE_SIMULATED // (scenario.population.size or 1)
        runs = min(max(affordable, _FEWEST_RUNS), _USUAL_RUNS)
    if not _FEWEST_RUNS <= runs <= limits.RUNS:
        raise InputError(
            f"A calibration takes from {_FEWEST_RUNS} to {limits.RUNS:,} runs, not {runs}."
        )
    return runs + -runs % (ROUNDS * BATCH)


def describe_calibration(problem: Problem, runs: int) -> dict[str, Any]:
    data, vary = pd.Series(problem.observed, problem.days), describe_vary(problem.spans)
    reading = describe_reading(problem.scenario, problem.spans, sampled=True)
    return describe(
        "calibrate",
        problem.scenario,
        data=data,
        vary=vary,
        quantity=problem.quantity,
        runs=runs,
        **reading,
    )
