"""Splitting the gap between the plain ensemble mean and the textbook ODE into named causes.

A ladder of models leads from one to the other. Each rung changes one thing, and a cause is the
change in an outcome from one rung to the next, so the parts add up to the whole.
"""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from abm import Ensemble
from abm.facade.worlds import World, rewired
from aggregate import Estimate
from aggregate.facade.twins import PREDICTIONS, NotApplicable, Twin, stratified
from experiments.analysis.intervals import percentile_interval
from experiments.analysis.verdicts.bootstrap import Bootstrap
from experiments.analysis.verdicts.outcomes import EpidemicCurves
from scenario import InputError, Scenario

SPLIT_OUTCOMES = ("attack_rate", "peak_infectious", "peak_day")
# In the order of the ladder, with each as it would follow "because".
CAUSES = {
    "stage_shapes": "stays are not exponential",
    "groups": "people differ in masks, vaccines, age or place",
    "degrees": "people keep the same few contacts",
    "remainder": "of chance, or of something that the twins leave out",
    "clustering": "contacts cluster or differ in weight",
    "time_step": "time moves in steps",
    "timing_jitter": "runs take off at different times",
    "die_out": "some runs die out early",
}
# These lie between the plain mean and the aligned mean, so they have no part in a verdict.
OF_AVERAGING = ("timing_jitter", "die_out")
# Such networks are already random but for their degrees, and rewiring would change nothing.
_ALREADY_RANDOM = ("random", "regular", "degrees")


@dataclass(frozen=True, eq=False)
class _Rung:
    values: dict[str, float]
    resamples: dict[str, np.ndarray]
    widening: float = 1.0

    @classmethod
    def of_twin(cls, twin: Twin, world: World) -> Self:
        found = EpidemicCurves.of_twin(twin, world.scenario.disease.graph, world.size).outcomes(
            exact=True
        )
        return cls({name: float(value) for name, value in found.items()}, found)

    @classmethod
    def of_agents(cls, agents: Bootstrap) -> Self:
        values = {name: float(value) for name, value in agents.mean.outcomes(exact=True).items()}
        return cls(
            values, agents.resampled.outcomes(later=agents.later, exact=True), agents.widening
        )

    def since(self, lower: Self, outcome: str) -> Estimate:
        if self is lower:
            return Estimate(0.0, 0.0, 0.0)
        changes = np.atleast_1d(self.resamples[outcome] - lower.resamples[outcome])
        change = self.values[outcome] - lower.values[outcome]
        return percentile_interval(
            change, changes, float(np.maximum(self.widening, lower.widening))
        )


@dataclass(frozen=True, eq=False)
class Split:
    """One outcome: the textbook ODE's value, the plain ensemble mean's, and the parts between."""

    textbook: float
    agents: float
    parts: dict[str, Estimate]


def _needs_rewiring(scenario: Scenario) -> bool:
    kind = scenario.contacts.kind
    return kind != "well_mixed" and (kind not in _ALREADY_RANDOM or bool(scenario.regions))


def _runs_of_an_extra(scenario: Scenario) -> int:
    runs = scenario.ensemble.runs
    return max(min(runs, 20), min(runs // 4, 100))


def extra_runs(scenario: Scenario) -> int:
    """How many more runs it takes to find the causes."""
    return _runs_of_an_extra(scenario) * (_needs_rewiring(scenario) + bool(scenario.ensemble.step))


class Ladder:
    def __init__(self, world: World, solved: Mapping[str, Twin], *, simulated: bool = True) -> None:
        self.solved = {} if world.scenario.ensemble.step else solved
        self.world, self.notes = world, list[str]()
        scenario = world.scenario
        changes = {"ensemble.runs": _runs_of_an_extra(scenario), "ensemble.scheduler": "events"}
        self.continuous = World.build(scenario.with_changes(changes), network=world.network)
        self.random = self._rewire(self.continuous)
        self.extras = {
            "clustering": self.random if self.random is not self.continuous else None,
            "time_step": self.continuous if scenario.ensemble.step else None,
        }
        if not simulated and any(self.extras.values()):
            self.extras = dict.fromkeys(self.extras)
            self.notes.append("Clustering and the time step count as remainder for your own runs.")

    @staticmethod
    def _rewire(world: World) -> World:
        scenario = world.scenario
        if not _needs_rewiring(scenario) or len(world.network.neighbours) == 0:
            return world
        network = rewired(world.network, scenario.ensemble.seed)
        fixed = scenario.with_changes({"ensemble.redraw_network": False})
        with contextlib.suppress(InputError):  # where R0 can't be held, the rate is
            return World.build(fixed.with_changes({"disease.r0": world.r0}), network=network)
        rate = {"disease.transmission_rate": world.transmission_rate}
        return World.build(fixed.with_changes(rate), network=network)

    def split(
        self, ensemble: Ensemble, aligned: Bootstrap, run: Callable[[str, World], Ensemble]
    ) -> dict[str, Split | None]:
        textbook = self._twin("mass_action", self.continuous)
        plain = Bootstrap.of(ensemble, runs="all")
        rungs = [*self._equations(textbook), *self._agents(ensemble, aligned, plain, run)]
        start = EpidemicCurves.of_twin(
            textbook, ensemble.scenario.disease.graph, self.world.size
        ).numbers()
        end = plain.mean.numbers()
        splits: dict[str, Split | None] = dict.fromkeys(SPLIT_OUTCOMES)
        for outcome in SPLIT_OUTCOMES:
            if np.isnan(gap := end[outcome] - start[outcome]):
                continue
            changes = (upper.since(lower, outcome) for lower, upper in pairwise(rungs))
            parts = dict(zip(CAUSES, changes, strict=True))
            # Peak days are whole at both ends, but not on the rungs between.
            rounding, rest = gap - sum(part.value for part in parts.values()), parts["remainder"]
            parts["remainder"] = Estimate(
                *(end + rounding for end in (rest.value, rest.low, rest.high))
            )
            splits[outcome] = Split(start[outcome], end[outcome], parts)
        return splits

    def _equations(self, textbook: Twin) -> Iterator[_Rung]:
        scenario, setting = self.continuous.scenario, self.continuous.setting
        makers: dict[str, Callable[[], Twin | None]] = {
            "stage_shapes": lambda: stratified(scenario, setting, groups=False),
            "groups": lambda: self._twin("stratified", self.continuous),
            "degrees": self._network_twin,
        }
        rung = _Rung.of_twin(textbook, self.world)
        yield rung
        for cause, make in makers.items():
            try:
                twin = make()
                rung = _Rung.of_twin(twin, self.world) if twin else rung
            except NotApplicable as refusal:
                self.notes.append(f"The cause {cause} counts with the next one: {refusal}.")
            yield rung

    def _twin(self, name: str, world: World) -> Twin:
        if world is self.continuous and name in self.solved:
            return self.solved[name]
        return PREDICTIONS[name](world.scenario, world.setting)

    def _network_twin(self) -> Twin | None:
        if self.world.network.well_mixed:
            return None
        try:
            return self._twin("edge_based", self.random)
        except NotApplicable:
            return self._twin("pairwise", self.random)

    def _agents(
        self,
        ensemble: Ensemble,
        aligned: Bootstrap,
        plain: Bootstrap,
        run: Callable[[str, World], Ensemble],
    ) -> list[_Rung]:
        rungs = [_Rung.of_agents(aligned)]
        for cause, world in reversed(self.extras.items()):
            rungs.insert(0, _Rung.of_agents(Bootstrap.of(run(cause, world))) if world else rungs[0])
        shifted = ensemble.sample.threshold is not None
        rungs.append(
            _Rung.of_agents(Bootstrap.of(ensemble, runs="major")) if shifted else rungs[-1]
        )
        return [*rungs, rungs[-1] if ensemble.compared.all() else _Rung.of_agents(plain)]
