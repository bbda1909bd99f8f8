"""Refining the fit with the agents, by approximate Bayesian computation in rounds.

Each round draws values around the estimate so far, and a few from the whole ranges, and makes one
run with each. A run is reduced to the step that the twin's fit would take from it. The runs nearest
the data are kept, weighted back to the uniform prior, and corrected by regression for the distance
that is left (Beaumont, Zhang and Balding 2002).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy import special, stats

from abm.facade.runs import Failure, Plan, run_tasks
from abm.facade.worlds import Network, World
from experiments.analysis.calibration.first_fit import FirstFit
from experiments.analysis.calibration.problem import Problem
from experiments.analysis.intervals import HIGH_QUANTILE, LOW_QUANTILE
from experiments.storage.store import Store
from scenario import InputError

ROUNDS = 4
# The runs in one task, and in one stored part.
BATCH = 10

_SHARE_FROM_PRIOR = 0.1
_SHARE_KEPT = 0.25
# The regression needs this many more kept runs than there are keys.
_SPARE_RUNS = 3
_POOL_SIZE = 200_000
# The twin knows nothing of chance in the epidemic itself, so the first round starts well wider
# than it suggests. Later ones take twice the covariance of the estimate so far.
_FIRST_INFLATION = 9
_FIRST_EXTRA_SD = 0.05
_LATER_INFLATION = 2
# These set the draws apart from other streams that start from the same seed.
_PROPOSAL_STREAM = 4
_NOISE_STREAM = 10


class Quantiles(NamedTuple):
    """The median and the ends of the 95% interval, of each column of a sample."""

    median: np.ndarray
    low: np.ndarray
    high: np.ndarray


@dataclass(frozen=True, eq=False)
class Posterior:
    """A weighted sample: the runs that were kept."""

    units: np.ndarray  # [run, key]
    weights: np.ndarray  # [run], adding up to 1
    reports: np.ndarray  # [run, day]: what each would have reported

    @property
    def effective_size(self) -> float:
        """1 / Σw²: how many runs of equal weight would tell as much."""
        return float(1 / np.sum(self.weights**2))

    @property
    def mean(self) -> np.ndarray:
        return self.weights @ self.units

    @property
    def covariance(self) -> np.ndarray:
        return np.atleast_2d(np.cov(self.units.T, aweights=self.weights, ddof=0))

    def quantiles(self, values: np.ndarray) -> Quantiles:
        """Of the `units` or the `reports`."""
        levels = [0.5, LOW_QUANTILE, HIGH_QUANTILE]
        median, low, high = np.quantile(
            values, levels, axis=0, weights=self.weights, method="inverted_cdf"
        )
        return Quantiles(median=median, low=low, high=high)


class _Proposal:
    """A normal distribution cut to the ranges, mixed with the uniform prior."""

    def __init__(self, mean: np.ndarray, covariance: np.ndarray, rng: np.random.Generator) -> None:
        self._rng = rng
        never_singular = covariance + 1e-8 * np.eye(len(mean))
        self._normal = stats.multivariate_normal(mean, never_singular, seed=rng)
        # One large sample both gives the draws and measures the share that the cut leaves.
        pool = self._normal.rvs(_POOL_SIZE).reshape(-1, len(mean))
        is_inside = ((pool > 0) & (pool < 1)).all(axis=1)
        self._pool = pool[is_inside]
        self._share_inside = is_inside.mean()

    def draw(self, count: int) -> np.ndarray:
        is_from_prior = self._rng.random((count, 1)) < _SHARE_FROM_PRIOR
        from_normal = self._pool[self._rng.integers(len(self._pool), size=count)]
        from_prior = self._rng.random(from_normal.shape)
        return np.where(is_from_prior, from_prior, from_normal)

    def density(self, units: np.ndarray) -> np.ndarray:
        of_normal = (1 - _SHARE_FROM_PRIOR) * self._normal.pdf(units) / self._share_inside
        return _SHARE_FROM_PRIOR + of_normal  # the prior's density is 1


class _Batch(NamedTuple):
    """The arguments of `_simulate_batch`."""

    problem: Problem
    network: Network | None
    shape: float
    first_run: int
    units: np.ndarray


def refine(
    problem: Problem,
    first: FirstFit,
    network: Network | None,
    store: Store,
    *,
    runs: int,
    jobs: int | None,
    progress: Callable[[int], None] | None,
) -> Posterior:
    rng = np.random.default_rng([problem.scenario.ensemble.seed, _PROPOSAL_STREAM])
    keys = len(first.units)
    mean = first.units
    covariance = _FIRST_INFLATION * first.covariance + _FIRST_EXTRA_SD**2 * np.eye(keys)

    # Of all rounds so far.
    proposals = []
    units = np.empty((0, keys))
    reports = np.empty((0, len(problem.days)))
    for _ in range(ROUNDS):
        proposal = _Proposal(mean, covariance, rng)
        proposals.append(proposal)
        runs_before = len(units)
        units = np.vstack([units, proposal.draw(runs // ROUNDS)])
        batches = {
            start: _Batch(
                problem=problem,
                network=network,
                shape=first.shape,
                first_run=start,
                units=units[start : start + BATCH],
            )
            for start in range(runs_before, len(units), BATCH)
        }
        reports = np.vstack([reports, _simulate_all(batches, store, jobs, progress)])

        # Importance weights: the prior's density over that of the mixture of all proposals.
        weights = 1 / np.sum([each.density(units) for each in proposals], axis=0)
        posterior = _keep_nearest(problem, first, units, weights, reports)
        mean = posterior.mean
        covariance = _LATER_INFLATION * posterior.covariance
    return posterior


def _simulate_all(
    batches: dict[int, _Batch],
    store: Store,
    jobs: int | None,
    progress: Callable[[int], None] | None,
) -> np.ndarray:
    """The reports by run and day, of batches by their first run. Stored ones are not made again."""
    stored = {start: store.read(f"runs-{start:07}") for start in batches}
    parts = {start: part for start, part in stored.items() if part is not None}
    if progress:
        progress(BATCH * len(parts))
    waiting = [start for start in batches if start not in parts]
    for start, reports in run_tasks(_simulate_batch, waiting, batches.__getitem__, jobs=jobs):
        if isinstance(reports, Failure):
            raise reports.error
        parts[start] = pd.DataFrame({"run": range(start, start + BATCH), "reports": list(reports)})
        store.write(f"runs-{start:07}", parts[start])
        if progress:
            progress(BATCH)
    return np.vstack([reports for start in batches for reports in parts[start]["reports"]])


def _simulate_batch(
    problem: Problem, network: Network | None, shape: float, first_run: int, units: np.ndarray
) -> np.ndarray:
    """A row of reports for each row of units; NaN where the values make no scenario."""
    days = len(problem.days)
    reports = np.full((len(units), days), np.nan)
    for row, run_units in enumerate(units):
        try:
            world = World.build(problem.scenario_with(run_units), network=network)
        except InputError:
            continue
        number = first_run + row
        truth = _true_series(problem, world, number)
        rng = np.random.default_rng([world.scenario.ensemble.seed, number, _NOISE_STREAM])
        reported = problem.as_reported(world.scenario, truth, rng)
        # Real reports are noisier than the reporting model's; the twin's fit says by how much.
        overdispersion = rng.gamma(shape, 1 / shape, days)
        reports[row] = reported * overdispersion
    return reports


def _true_series(problem: Problem, world: World, number: int) -> np.ndarray:
    """Make one run. Onsets need its tallies; all else follows from its counts."""
    keep: Literal["tallies", "counts"] = "tallies" if problem.quantity == "cases" else "counts"
    (run,) = Plan(world, keep=keep).run([number])
    if run.tallies:
        return run.tallies["cases"]
    return problem.from_stages(world.scenario, run.counts)


def _keep_nearest(
    problem: Problem, first: FirstFit, units: np.ndarray, weights: np.ndarray, reports: np.ndarray
) -> Posterior:
    fewest_kept = len(problem.spans) + _SPARE_RUNS
    is_valid = np.isfinite(reports).all(axis=1)
    if is_valid.sum() * _SHARE_KEPT < fewest_kept:
        raise InputError("Too few values in the ranges make a valid scenario. Narrow the ranges.")
    units = units[is_valid]
    weights = weights[is_valid]
    reports = reports[is_valid]

    # Each statistic is scaled by its typical gap, so that all count alike. The tiny floors here
    # keep ties from dividing by zero, or from leaving a run no weight.
    gaps = first.summary_statistics(reports) - first.summary_statistics(problem.observed)
    gaps /= np.median(np.abs(gaps), axis=0).clip(min=1e-12)
    distances = np.linalg.norm(gaps, axis=1)
    nearest_first = np.argsort(distances, kind="stable")
    count = max(round(_SHARE_KEPT * len(distances)), fewest_kept)
    kept = nearest_first[:count]

    # Epanechnikov's kernel, 1 − (d/h)², which ends at the first run that is left out.
    bandwidth = max(distances[nearest_first[count]], 1e-12)
    kernel = (1 - (distances[kept] / bandwidth) ** 2).clip(min=1e-9)
    weights = weights[kept] * kernel
    return Posterior(
        units=_regression_adjusted(units[kept], gaps[kept], weights),
        weights=weights / weights.sum(),
        reports=reports[kept],
    )


def _regression_adjusted(units: np.ndarray, gaps: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """θ* = θ − gap·β, where θ ≈ α + gap·β by weighted least squares.

    θ is on the logit scale, so the correction can't leave the ranges.
    """
    logits = special.logit(units.clip(1e-6, 1 - 1e-6))
    root_weights = np.sqrt(weights)[:, None]
    predictors = np.column_stack([np.ones(len(units)), gaps])
    coefficients, *_ = np.linalg.lstsq(root_weights * predictors, root_weights * logits)
    slopes = coefficients[1:]  # after the intercept
    return special.expit(logits - gaps @ slopes)
