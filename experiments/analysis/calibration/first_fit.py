"""The fast first fit: a twin, with a negative binomial likelihood of the counts."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special, stats

from abm.facade.worlds import Network, World
from aggregate.facade.twins import PREDICTIONS, Twin, attempt
from experiments.analysis.calibration.problem import Problem
from scenario import InputError
from scenario.counts import Counts
from scenario.sections.stage_graph import FIRST_INFECTED, StageGraph

_SCREENED, _STARTS = 32, 2
# Keeps a count possible where the twin expects none.
_FLOOR = 0.1
# Wide enough to move a key that takes many whole numbers. One with few moves to its next value.
_NUDGE = 0.01
# One over the variance of a uniform number from 0 to 1.
_RANGE_PRECISION = 12.0


@dataclass(frozen=True, eq=False)
class FirstFit:
    twin: str
    units: np.ndarray
    expected: np.ndarray
    # Counts vary by mean + mean² / shape.
    shape: float
    # How the residuals move with the units.
    slopes: np.ndarray

    @property
    def covariance(self) -> np.ndarray:
        return np.linalg.inv(
            self.slopes.T @ self.slopes + _RANGE_PRECISION * np.eye(len(self.units))
        )

    def summarise(self, counts: np.ndarray) -> np.ndarray:
        """Where one step of this fit would lead from these counts (a row each): a number a key."""
        return -_residuals(counts, self.expected, self.shape) @ self.slopes @ self.covariance


def _residuals(counts: np.ndarray, expected: np.ndarray, shape: float) -> np.ndarray:
    """Signed roots of the deviance, so that least squares is maximum likelihood."""
    mean = expected + _FLOOR
    half = special.xlogy(counts, counts / mean) - (counts + shape) * np.log(
        (counts + shape) / (mean + shape)
    )
    return np.sign(counts - mean) * np.sqrt(2 * half.clip(min=0))


def _best_shape(counts: np.ndarray, expected: np.ndarray) -> float:
    def misfit(log_shape: float) -> float:
        shape = np.exp(log_shape)
        return -stats.nbinom.logpmf(
            counts.round(), shape, shape / (shape + expected + _FLOOR)
        ).sum()

    return float(np.exp(optimize.minimize_scalar(misfit, bounds=(-1, 12)).x))


def fit_twin(problem: Problem, network: Network | None) -> FirstFit:
    keys, used, faults = len(problem.spans), set[str](), list[InputError]()

    def expected(units: np.ndarray) -> np.ndarray:
        try:
            twin, counts = _predict(
                problem, World.build(problem.at(units.clip(0, 1)), network=network)
            )
        except InputError as error:  # values that make no scenario fit as badly as can be
            faults.append(error)
            return np.zeros(len(problem.days))
        used.add(twin)
        return counts

    def slopes(units: np.ndarray, shape: float) -> np.ndarray:
        nudges = np.maximum(problem.strides, _NUDGE)
        here, steps = misfit(units, shape), np.diag(np.where(units < 0.5, nudges, -nudges))
        return np.column_stack(
            [(misfit(units + step, shape) - here) / step.sum() for step in steps]
        )

    def misfit(units: np.ndarray, shape: float) -> np.ndarray:
        return _residuals(problem.observed, expected(units), shape)

    def descend(units: np.ndarray, shape: float) -> optimize.OptimizeResult:
        options = {"bounds": (0, 1), "args": (shape,), "xtol": 1e-3, "ftol": 1e-4, "max_nfev": 25}
        return optimize.least_squares(misfit, units, slopes, **options)

    shape, screened = 10.0, stats.qmc.Sobol(keys, rng=0).random(_SCREENED)
    starts = sorted(screened, key=lambda units: np.sum(misfit(units, shape) ** 2))[:_STARTS]
    if not used:
        raise faults[0]
    best = min((descend(units, shape) for units in starts), key=lambda fit: fit.cost)
    best = descend(best.x, shape := _best_shape(problem.observed, expected(best.x)))
    return FirstFit(min(used), best.x, expected(best.x), shape, best.jac)


def _predict(problem: Problem, world: World) -> tuple[str, np.ndarray]:
    scenario = world.scenario
    for name in ("edge_based", "pairwise", "stratified", "mass_action"):
        if isinstance(twin := attempt(PREDICTIONS[name], scenario, world.setting), Twin):
            counts = twin.as_counts(scenario.disease.graph)
            cases = problem.quantity == "cases"
            truth = (
                _onsets(scenario.disease.graph, counts)
                if cases
                else problem.from_stages(scenario, counts)
            )
            return name, problem.seen(scenario, truth)
    raise InputError(f"No twin can be solved for this scenario: {twin}.")


def _onsets(graph: StageGraph, counts: Counts) -> np.ndarray:
    """All who will get symptoms, less those still waiting for them."""
    before = np.isin(
        np.arange(len(graph)), list(graph.reachable([FIRST_INFECTED], through_susceptible=False))
    )
    before &= ~graph.symptoms
    chance = np.linalg.lstsq(
        np.eye(len(graph)) - before[:, None] * graph.branching(), graph.symptoms
    )[0]
    return np.diff(
        chance[FIRST_INFECTED] * counts.total_infections - counts.stages @ (chance * before),
        prepend=0,
    )
