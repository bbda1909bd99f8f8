"""Refining the fit with the agents, by approximate Bayesian computation in rounds.

Each round draws values around the estimate so far, and a few from the whole ranges, and makes one
run with each. A run is reduced to the step that the twin's fit would take from it. The runs nearest
the data are kept, weighted back to the uniform prior, and corrected by regression for the distance
that is left (Beaumont, Zhang and Balding 2002).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special, stats

from abm.facade.runs import Failure, Plan, run_tasks
from abm.facade.worlds import Network, World
from experiments.analysis.calibration.first_fit import FirstFit
from experiments.analysis.calibration.problem import Problem
from experiments.storage.store import Store
from scenario import InputError

ROUNDS, BATCH = 4, 10
_ANYWHERE, _KEPT = 0.1, 0.25


@dataclass(frozen=True, eq=False)
class Posterior:
    units: np.ndarray
    weights: np.ndarray
    # What the kept runs would have reported.
    reports: np.ndarray

    @property
    def effective_size(self) -> float:
        return float(1 / np.sum(self.weights**2))


class _Proposal:
    """A normal distribution cut to the ranges, mixed with the prior."""

    def __init__(self, mean: np.ndarray, covariance: np.ndarray, rng: np.random.Generator) -> None:
        self.normal = stats.multivariate_normal(
            mean, covariance + 1e-8 * np.eye(len(mean)), seed=rng
        )
        pool = self.normal.rvs(200_000).reshape(-1, len(mean))
        inside = ((pool > 0) & (pool < 1)).all(axis=1)
        self.pool, self.inside, self.rng = pool[inside], inside.mean(), rng

    def draw(self, count: int) -> np.ndarray:
        anywhere = self.rng.random((count, 1)) < _ANYWHERE
        near = self.pool[self.rng.integers(len(self.pool), size=count)]
        return np.where(anywhere, self.rng.random(near.shape), near)

    def density(self, units: np.ndarray) -> np.ndarray:
        return _ANYWHERE + (1 - _ANYWHERE) * self.normal.pdf(units) / self.inside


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
    rng = np.random.default_rng([problem.scenario.ensemble.seed, ROUNDS])
    # The twin knows nothing of chance in the epidemic itself, so start well wider than it suggests.
    mean, covariance = first.units, 9 * first.covariance + 0.05**2 * np.eye(len(first.units))
    proposals, units, reports = [], np.empty((0, len(mean))), np.empty((0, len(problem.days)))
    for _ in range(ROUNDS):
        proposals.append(_Proposal(mean, covariance, rng))
        starts = range(len(units), len(units) + runs // ROUNDS, BATCH)
        units = np.vstack([units, proposals[-1].draw(runs // ROUNDS)])
        tasks = {n: (problem, network, first.shape, n, units[n : n + BATCH]) for n in starts}
        reports = np.vstack([reports, _simulate_all(tasks, store, jobs, progress)])
        weights = 1 / np.sum([proposal.density(units) for proposal in proposals], axis=0)
        posterior = _nearest(problem, first, units, weights, reports)
        mean = posterior.weights @ posterior.units
        covariance = 2 * np.atleast_2d(
            np.cov(posterior.units.T, aweights=posterior.weights, ddof=0)
        )
    return posterior


def _simulate_all(
    tasks: dict[int, tuple], store: Store, jobs: int | None, progress: Callable[[int], None] | None
) -> np.ndarray:
    advance = progress or (lambda _: None)
    found = {n: part for n in tasks if (part := store.read(f"runs-{n:07}")) is not None}
    advance(BATCH * len(found))
    waiting = [n for n in tasks if n not in found]
    for n, reports in run_tasks(_simulate, waiting, tasks.__getitem__, jobs=jobs):
        if isinstance(reports, Failure):
            raise reports.error
        found[n] = pd.DataFrame({"run": range(n, n + BATCH), "reports": list(reports)})
        store.write(f"runs-{n:07}", found[n])
        advance(BATCH)
    return np.vstack([np.vstack(found[n]["reports"].tolist()) for n in tasks])


def _simulate(
    problem: Problem, network: Network | None, shape: float, first_run: int, units: np.ndarray
) -> np.ndarray:
    """A row of reports for each row of units; NaN where the values make no scenario."""
    reports = np.full((len(units), len(problem.days)), np.nan)
    cases = problem.quantity == "cases"
    for row, number in enumerate(range(first_run, first_run + len(units))):
        try:
            world = World.build(problem.at(units[row]), network=network)
        except InputError:
            continue
        (run,) = Plan(world, keep="tallies" if cases else "counts").run([number])
        truth = (
            run.tallies["cases"] if run.tallies else problem.from_stages(world.scenario, run.counts)
        )
        rng = np.random.default_rng([world.scenario.ensemble.seed, number, BATCH])
        # Real reports are noisier than the reporting model's; the twin's fit says by how much.
        reports[row] = problem.seen(world.scenario, truth, rng) * rng.gamma(
            shape, 1 / shape, len(problem.days)
        )
    return reports


def _nearest(
    problem: Problem, first: FirstFit, units: np.ndarray, weights: np.ndarray, reports: np.ndarray
) -> Posterior:
    valid = np.isfinite(reports).all(axis=1)
    if valid.sum() < 4 * (units.shape[1] + 3):
        raise InputError("Too few values in the ranges make a valid scenario. Narrow the ranges.")
    units, weights, reports = units[valid], weights[valid], reports[valid]
    gaps = first.summarise(reports) - first.summarise(problem.observed)
    gaps /= np.median(np.abs(gaps), axis=0).clip(min=1e-12)
    distances = np.linalg.norm(gaps, axis=1)
    order = np.argsort(distances, kind="stable")
    kept = order[: max(round(_KEPT * len(order)), units.shape[1] + 3)]
    reach = max(distances[order[len(kept)]], 1e-12)
    weights = weights[kept] * (1 - (distances[kept] / reach) ** 2).clip(min=1e-9)

    # On the logit scale, the correction can't leave the ranges.
    logits, roots = special.logit(units[kept].clip(1e-6, 1 - 1e-6)), np.sqrt(weights)[:, None]
    predictors = np.column_stack([np.ones(len(kept)), gaps[kept]])
    trend = np.linalg.lstsq(roots * predictors, roots * logits)[0][1:]
    return Posterior(
        special.expit(logits - gaps[kept] @ trend), weights / weights.sum(), reports[kept]
    )


def weighted_quantiles(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The median and the ends of the 95% interval of each column."""
    return np.quantile(values, [0.5, 0.025, 0.975], axis=0, weights=weights, method="inverted_cdf")
