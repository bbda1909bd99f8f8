"""The fast first fit: a twin, with a negative binomial likelihood of the counts."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import optimize, special, stats

from abm.facade.worlds import Network, World
from aggregate.facade.twins import PREDICTIONS, Twin, attempt
from experiments.analysis.calibration.problem import Problem
from scenario import InputError, Scenario
from scenario.counts import Counts
from scenario.sections.stage_graph import FIRST_INFECTED, StageGraph

# The most detailed twin that applies is used.
_TWINS = ("edge_based", "pairwise", "stratified", "mass_action")
# So many points across the ranges are tried, and the descent starts from the best few.
_POINTS_SCREENED = 32
_STARTS = 2
# The negative binomial's shape, until a first descent leaves residuals to fit it to.
_FIRST_SHAPE = 10.0
_LOG_SHAPE_BOUNDS = (-1, 12)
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
    # J: how the residuals move with the units, by day and key.
    jacobian: np.ndarray

    @property
    def covariance(self) -> np.ndarray:
        """Of the units: (JᵀJ + prior precision)⁻¹, which exists even if the data say nothing."""
        prior_precision = _RANGE_PRECISION * np.eye(len(self.units))
        return np.linalg.inv(self.jacobian.T @ self.jacobian + prior_precision)

    def summary_statistics(self, counts: np.ndarray) -> np.ndarray:
        """The Gauss–Newton step −rᵀJ·covariance from these counts (a row each): a number a key."""
        residuals = _deviance_residuals(counts, self.expected, self.shape)
        return -residuals @ self.jacobian @ self.covariance


def _deviance_residuals(counts: np.ndarray, expected: np.ndarray, shape: float) -> np.ndarray:
    """Signed roots of the deviance, so that least squares is maximum likelihood.

    For a count y with mean μ and shape k, it is 2·(y·ln(y/μ) − (y + k)·ln((y + k)/(μ + k))).
    """
    mean = expected + _FLOOR
    count_term = special.xlogy(counts, counts / mean)
    shape_term = (counts + shape) * np.log((counts + shape) / (mean + shape))
    deviance = 2 * (count_term - shape_term).clip(min=0)
    return np.sign(counts - mean) * np.sqrt(deviance)


def _best_shape(counts: np.ndarray, expected: np.ndarray) -> float:
    def negative_log_likelihood(log_shape: float) -> float:
        shape = np.exp(log_shape)
        success_chance = shape / (shape + expected + _FLOOR)
        return -stats.nbinom.logpmf(counts.round(), shape, success_chance).sum()

    best = optimize.minimize_scalar(negative_log_likelihood, bounds=_LOG_SHAPE_BOUNDS)
    return float(np.exp(best.x))


class _Objective:
    """The twin's residuals as a function of the units. It notes the twins used, and refusals."""

    def __init__(self, problem: Problem, network: Network | None) -> None:
        self._problem = problem
        self._network = network
        self.twins_used: set[str] = set()
        self.refusals: list[InputError] = []

    def expected(self, units: np.ndarray) -> np.ndarray:
        problem = self._problem
        try:
            world = World.build(problem.scenario_with(units.clip(0, 1)), network=self._network)
            twin = _most_detailed_twin(world)
            reports = _expected_reports(problem, world.scenario, twin)
        except InputError as error:  # values that make no scenario fit as badly as can be
            self.refusals.append(error)
            return np.zeros(len(problem.days))
        self.twins_used.add(twin.name)
        return reports

    def residuals(self, units: np.ndarray, shape: float) -> np.ndarray:
        return _deviance_residuals(self._problem.observed, self.expected(units), shape)

    def deviance(self, units: np.ndarray, shape: float) -> float:
        return np.sum(self.residuals(units, shape) ** 2)

    def jacobian(self, units: np.ndarray, shape: float) -> np.ndarray:
        """By finite differences, each towards the middle of its range so as to stay within it."""
        nudges = np.maximum(self._problem.strides, _NUDGE)
        steps = np.where(units < 0.5, nudges, -nudges)
        here = self.residuals(units, shape)
        columns = [
            (self.residuals(units + move, shape) - here) / step
            for step, move in zip(steps, np.diag(steps), strict=True)
        ]
        return np.column_stack(columns)

    def descend(self, units: np.ndarray, shape: float) -> optimize.OptimizeResult:
        """Only roughly, since the agents refine it."""
        return optimize.least_squares(
            self.residuals,
            units,
            jac=self.jacobian,
            bounds=(0, 1),
            args=(shape,),
            xtol=1e-3,
            ftol=1e-4,
            max_nfev=25,
        )


def fit_twin(problem: Problem, network: Network | None) -> FirstFit:
    objective = _Objective(problem, network)
    screened = stats.qmc.Sobol(len(problem.spans), rng=0).random(_POINTS_SCREENED)
    starts = sorted(screened, key=partial(objective.deviance, shape=_FIRST_SHAPE))[:_STARTS]
    if not objective.twins_used:
        raise objective.refusals[0]
    descents = [objective.descend(units, _FIRST_SHAPE) for units in starts]
    rough = min(descents, key=lambda descent: descent.cost)
    shape = _best_shape(problem.observed, objective.expected(rough.x))
    best = objective.descend(rough.x, shape)
    return FirstFit(
        twin=min(objective.twins_used),
        units=best.x,
        expected=objective.expected(best.x),
        shape=shape,
        jacobian=best.jac,
    )


def _most_detailed_twin(world: World) -> Twin:
    for name in _TWINS:
        twin = attempt(PREDICTIONS[name], world.scenario, world.setting)
        if isinstance(twin, Twin):
            return twin
    raise InputError(f"No twin can be solved for this scenario: {twin}.")


def _expected_reports(problem: Problem, scenario: Scenario, twin: Twin) -> np.ndarray:
    graph = scenario.disease.graph
    counts = twin.as_counts(graph)
    if problem.quantity == "cases":
        truth = _daily_onsets(graph, counts)
    else:
        truth = problem.from_stages(scenario, counts)
    return problem.as_reported(scenario, truth)


def _daily_onsets(graph: StageGraph, counts: Counts) -> np.ndarray:
    """The onsets so far are all who will get symptoms, less those still waiting for them.

    The chance h of getting symptoms is 1 in a stage that has them, and h = B·h in an infected
    stage that has none, where B holds the chances of each next stage.
    """
    infected = graph.reachable([FIRST_INFECTED], through_susceptible=False)
    is_waiting = np.isin(np.arange(len(graph)), list(infected)) & ~graph.symptoms
    onward = np.where(is_waiting[:, None], graph.branching(), 0.0)
    symptom_chance, *_ = np.linalg.lstsq(np.eye(len(graph)) - onward, graph.symptoms)
    in_the_end = symptom_chance[FIRST_INFECTED] * counts.total_infections
    still_to_come = counts.stages @ np.where(is_waiting, symptom_chance, 0.0)
    return np.diff(in_the_end - still_to_come, prepend=0)
