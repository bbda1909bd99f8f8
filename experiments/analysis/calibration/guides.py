"""What guides the rounds: where they start, how noisy reports are, and which runs are near.

A twin's fit tells all three. But a twin ignores the user's code, and some features of a scenario.
With those they are learned from the runs.
"""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy import stats

from abm.facade.worlds import Network, World
from experiments.analysis.calibration import noise
from experiments.analysis.calibration.correction import cautiously_corrected, corrected
from experiments.analysis.calibration.first_fit import FirstFit
from experiments.analysis.calibration.learning import learned_gaps
from experiments.analysis.calibration.problem import Problem
from scenario import InputError

# The twin knows nothing of chance in the epidemic itself, so the first round starts well wider
# than it suggests.
_FIRST_INFLATION = 9
_FIRST_EXTRA_SD = 0.05
# The noise is measured about the mean of so many runs that are most like the data.
_RUNS_AVERAGED = 10
# A series is summed over at most so many stretches of periods.
_STRETCHES = 20
_POINTS_CHECKED = 32
# This sets the draws apart from other streams that start from the same seed.
_NOISE_STREAM = 11


class Comparison(NamedTuple):
    reports: np.ndarray  # [run, period], as noisy as the data
    gaps: np.ndarray  # [run, key]: each run's summary statistics less those of the data


class Guide(Protocol):
    @property
    def start(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The mean and covariance of the first round's units; None for the whole ranges."""

    @property
    def noise_shape(self) -> float | None:
        """Of the noise that each run gets as it is made; None if `compare` adds it."""

    @property
    def inflation(self) -> float:
        """Later rounds take so many times the covariance of the estimate so far."""

    def compare(self, units: np.ndarray, reports: np.ndarray) -> Comparison: ...

    def correct(self, units: np.ndarray, gaps: np.ndarray, weights: np.ndarray) -> np.ndarray: ...


@dataclass(frozen=True, eq=False)
class TwinGuide:
    """A run's statistics are the step that the twin's fit would take from it."""

    problem: Problem
    fit: FirstFit
    inflation = 2.0

    @property
    def start(self) -> tuple[np.ndarray, np.ndarray]:
        extra = _FIRST_EXTRA_SD**2 * np.eye(len(self.fit.units))
        return self.fit.units, _FIRST_INFLATION * self.fit.covariance + extra

    @property
    def noise_shape(self) -> float:
        return self.fit.shape

    def compare(self, units: np.ndarray, reports: np.ndarray) -> Comparison:
        statistics = self.fit.summary_statistics
        gaps = statistics(reports) - statistics(self.problem.data.values)
        # Each is scaled by its typical gap, so that all count alike.
        return Comparison(reports, gaps / np.median(np.abs(gaps), axis=0).clip(min=1e-12))

    def correct(self, units: np.ndarray, gaps: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return corrected(units, gaps, weights)


@dataclass(frozen=True, eq=False)
class LearningGuide:
    """A run's statistics are the values that a regression on the other runs reads from it."""

    problem: Problem
    start = None
    noise_shape = None
    # The first estimate comes from few runs, so it is trusted less than a twin's.
    inflation = 3.0

    def compare(self, units: np.ndarray, reports: np.ndarray) -> Comparison:
        observed = self.problem.data.values
        shape = _shape_about_nearest(observed, reports)
        rng = np.random.default_rng([self.problem.scenario.ensemble.seed, _NOISE_STREAM])
        noisy = noise.overdispersed(reports, shape, rng)
        features = _features(np.vstack([observed, noisy]), shape)
        return Comparison(noisy, learned_gaps(features[1:], units, observed=features[0]))

    def correct(self, units: np.ndarray, gaps: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return cautiously_corrected(units, gaps, weights)


def check_some_values_work(problem: Problem, network: Network | None) -> None:
    """If none across the ranges makes a scenario, raise the first refusal, as a twin's fit does."""
    refusals = []
    for units in stats.qmc.Sobol(len(problem.spans), rng=0).random(_POINTS_CHECKED):
        try:
            World.build(problem.scenario_with(units), network=network)
        except InputError as error:
            refusals.append(error)
        else:
            return
    raise refusals[0]


def _shape_about_nearest(observed: np.ndarray, reports: np.ndarray) -> float:
    """While no run is near, the data count as noisy. That keeps the early rounds wide."""
    residuals = noise.deviance_residuals(observed, reports, noise.FIRST_SHAPE)
    nearest = np.argsort(np.sum(residuals**2, axis=1), kind="stable")[:_RUNS_AVERAGED]
    return noise.best_shape(observed, reports[nearest].mean(axis=0))


def _features(series: np.ndarray, shape: float) -> np.ndarray:
    """Each row's mean in each stretch of periods, on the scale on which the noise is even."""
    stretches = np.array_split(series, min(_STRETCHES, series.shape[1]), axis=1)
    means = np.column_stack([stretch.mean(axis=1) for stretch in stretches])
    return np.arcsinh(np.sqrt(means / shape))
