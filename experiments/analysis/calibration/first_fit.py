"""The fast first fit: a twin, with a negative binomial likelihood of the counts."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import optimize, stats

from abm.facade.worlds import Network, World
from aggregate.facade.twins import COSTLY, Twin, attempt, omissions, solve_twin
from experiments.analysis.calibration.noise import FIRST_SHAPE, best_shape, deviance_residuals
from experiments.analysis.calibration.problem import Problem
from scenario import InputError, Scenario
from scenario.counts import Counts
from scenario.rows import Aspect
from scenario.sections.stage_graph import FIRST_INFECTED, StageGraph

# The search is made with the first of these twins that applies.
_QUICK_TWINS = ("edge_based", "pairwise", "stratified", "mass_action")
# It is finished with the first of these that is worth it, which is solved so many times at most.
# The effort is counted, and not timed, so that a seed has one result.
_COSTLY_SOLUTIONS = {"cliques": 12, "message_passing": 24, "multitype": 40, "effective_degree": 18}
_FEWEST_POINTS = 3
_MOST_EDGES_WITH_MESSAGES = 10_000
# A twin that lacks any of these would lead the search astray, whichever keys are fitted.
_ESSENTIAL = (
    omissions.PRIOR_IMMUNITY,
    omissions.SUSCEPTIBILITY,
    omissions.INFECTIOUSNESS,
    omissions.AGE_MATRIX,
    omissions.VARIANTS,
    omissions.UPTAKE,
    *omissions.EFFICACIES.values(),
    omissions.SCREENING,
    omissions.DAILY_LIMIT,
    omissions.RING_VACCINATION,
    omissions.EXEMPTIONS,
    omissions.TURNOVER,
    omissions.TIMING,
)
# So many points across the ranges are tried, and the descent starts from the best few.
_POINTS_SCREENED = 32
_STARTS = 2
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
    # J: how the residuals move with the units, by period and key.
    jacobian: np.ndarray

    @property
    def covariance(self) -> np.ndarray:
        """Of the units: (JᵀJ + prior precision)⁻¹, which exists even if the data say nothing."""
        prior_precision = _RANGE_PRECISION * np.eye(len(self.units))
        return np.linalg.inv(self.jacobian.T @ self.jacobian + prior_precision)

    def summary_statistics(self, counts: np.ndarray) -> np.ndarray:
        """The Gauss–Newton step −rᵀJ·covariance from these counts (a row each): a number a key."""
        residuals = deviance_residuals(counts, self.expected, self.shape)
        return -residuals @ self.jacobian @ self.covariance


class _Objective:
    """The twin's residuals as a function of the units. It notes the twins used, and refusals."""

    def __init__(self, problem: Problem, network: Network | None, twins: Sequence[str]) -> None:
        """At each point, the first of the `twins` that applies is solved."""
        self._problem = problem
        self._network = network
        self._twins = twins
        self._known: dict[bytes, np.ndarray] = {}
        self.twins_used: set[str] = set()
        self.refusals: list[InputError] = []
        self.essentials_lacked: list[str] = []  # by the latest twin

    def _world(self, units: np.ndarray) -> World:
        return World.build(self._problem.scenario_with(units.clip(0, 1)), network=self._network)

    def expected(self, units: np.ndarray) -> np.ndarray:
        if (key := units.tobytes()) not in self._known:
            self._known[key] = self._solve(units)
        return self._known[key]

    def _solve(self, units: np.ndarray) -> np.ndarray:
        problem = self._problem
        try:
            world = self._world(units)
            twin = _first_that_applies(self._twins, world)
            reports = _expected_reports(problem, world.scenario, twin)
        except InputError as error:  # values that make no scenario fit as badly as can be
            self.refusals.append(error)
            return np.zeros(len(problem.data))
        self.twins_used.add(twin.name)
        self.essentials_lacked = _essentials_lacked(twin, world.scenario, problem.data.quantity)
        return reports

    def is_worth_it(self, costly_twin: str, units: np.ndarray) -> bool:
        """Whether it could add something here, is quick enough, and applies."""
        try:
            world = self._world(units)
        except InputError:
            return False
        if attempt(COSTLY[costly_twin], world.scenario, world.setting) is not None:
            return False
        if costly_twin == "message_passing" and not _is_small_and_given(world):
            return False
        self.expected(units)
        return costly_twin in self.twins_used and not self.essentials_lacked

    def residuals(self, units: np.ndarray, shape: float) -> np.ndarray:
        return deviance_residuals(self._problem.data.values, self.expected(units), shape)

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

    def descend(
        self, units: np.ndarray, shape: float, *, points: int = 25
    ) -> optimize.OptimizeResult:
        """Only roughly, since the agents refine it. It tries so many `points` at most."""
        return optimize.least_squares(
            self.residuals,
            units,
            jac=self.jacobian,
            bounds=(0, 1),
            args=(shape,),
            xtol=1e-3,
            ftol=1e-4,
            max_nfev=points,
        )


def beyond_the_twin(problem: Problem, network: Network | None) -> list[str]:
    """What the scenario has that the quick twin lacks, and that makes its fit a bad guide."""
    objective = _Objective(problem, network, _QUICK_TWINS)
    for units in _screened_points(problem):
        objective.expected(units)
        if objective.twins_used:
            break
    return objective.essentials_lacked


def _essentials_lacked(twin: Twin, scenario: Scenario, quantity: str) -> list[str]:
    lacked = [name for name in _ESSENTIAL if name in twin.ignores]
    # A twin's onsets are worked out from its stages, as if all cases had one chance of symptoms.
    if quantity == "cases" and any(each.efficacy_against_symptoms for each in scenario.vaccination):
        lacked.append(omissions.EFFICACIES[Aspect.SYMPTOMS])
    return list(dict.fromkeys(lacked))


def _screened_points(problem: Problem) -> np.ndarray:
    return stats.qmc.Sobol(len(problem.spans), rng=0).random(_POINTS_SCREENED)


def fit_twin(problem: Problem, network: Network | None) -> FirstFit:
    return with_costly_twin(fit_quick_twin(problem, network), problem, network)


def fit_quick_twin(problem: Problem, network: Network | None) -> FirstFit:
    objective = _Objective(problem, network, _QUICK_TWINS)
    screened = _screened_points(problem)
    starts = sorted(screened, key=partial(objective.deviance, shape=FIRST_SHAPE))[:_STARTS]
    if not objective.twins_used:
        raise objective.refusals[0]
    descents = [objective.descend(units, FIRST_SHAPE) for units in starts]
    rough = min(descents, key=lambda descent: descent.cost)
    shape = best_shape(problem.data.values, objective.expected(rough.x))
    best = objective.descend(rough.x, shape)
    return FirstFit(
        twin=min(objective.twins_used),
        units=best.x,
        expected=objective.expected(best.x),
        shape=shape,
        jacobian=best.jac,
    )


def with_costly_twin(quick: FirstFit, problem: Problem, network: Network | None) -> FirstFit:
    """A few steps on from the quick twin's fit; that fit itself if no costly twin is worth it."""
    for name, solutions in _COSTLY_SOLUTIONS.items():
        objective = _Objective(problem, network, [name])
        # Each point takes one solution, and its slopes one more for each key.
        points = solutions // (len(quick.units) + 1)
        if points < _FEWEST_POINTS or not objective.is_worth_it(name, quick.units):
            continue
        best = objective.descend(quick.units, FIRST_SHAPE, points=points)
        expected = objective.expected(best.x)
        shape = best_shape(problem.data.values, expected)
        return FirstFit(
            twin=name,
            units=best.x,
            expected=expected,
            shape=shape,
            jacobian=objective.jacobian(best.x, shape),
        )
    return quick


def _is_small_and_given(world: World) -> bool:
    edges = world.network.degrees.sum() / 2
    return world.scenario.contacts.brings_people and edges <= _MOST_EDGES_WITH_MESSAGES


def _first_that_applies(names: Sequence[str], world: World) -> Twin:
    for name in names:
        twin = solve_twin(name, world.scenario, world.setting)
        if isinstance(twin, Twin):
            return twin
    raise InputError(f"No twin can be solved for this scenario: {twin}.")


def _expected_reports(problem: Problem, scenario: Scenario, twin: Twin) -> np.ndarray:
    graph = scenario.disease.graph
    counts = twin.as_counts(graph)
    if problem.data.quantity == "cases":
        truth = _daily_onsets(graph, counts)
    else:
        truth = problem.data.from_stages(scenario, counts)
    return problem.data.as_reported(scenario, truth)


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
