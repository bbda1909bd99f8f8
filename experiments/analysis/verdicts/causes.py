"""Splitting the gap between the plain ensemble mean and the textbook ODE into named causes.

A ladder of models leads from one to the other. Each rung changes one thing, and a cause is the
change in an outcome from one rung to the next, so the parts add up to the whole.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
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
# An extra ensemble has a quarter of the runs, within these bounds, but never more than the first.
_FEWEST_EXTRA_RUNS = 20
_MOST_EXTRA_RUNS = 100

# Makes the ensemble of a world, under the name by which its runs are stored.
RunEnsemble = Callable[[str, World], Ensemble]


@dataclass(frozen=True, eq=False)
class _Rung:
    """The outcomes of one model of the ladder, with fractions of a day."""

    values: dict[str, float]
    resamples: dict[str, np.ndarray]
    widening: float = 1.0

    @classmethod
    def of_twin(cls, twin: Twin, world: World) -> Self:
        curves = EpidemicCurves.of_twin(twin, world.scenario.disease.graph, world.size)
        outcomes = curves.outcomes(exact=True)
        values = {name: float(value) for name, value in outcomes.items()}
        return cls(values=values, resamples=outcomes)  # a twin is the same in every resample

    @classmethod
    def of_agents(cls, agents: Bootstrap) -> Self:
        values = {name: float(value) for name, value in agents.mean.outcomes(exact=True).items()}
        return cls(values=values, resamples=agents.resampled_outcomes(), widening=agents.widening)

    def change_since(self, lower: Self, outcome: str) -> Estimate:
        if self is lower:  # the cause is absent
            return Estimate(0.0, 0.0, 0.0)
        change = self.values[outcome] - lower.values[outcome]
        resampled_changes = np.atleast_1d(self.resamples[outcome] - lower.resamples[outcome])
        widening = float(np.maximum(self.widening, lower.widening))
        return percentile_interval(change, resampled_changes, widening)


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
    quarter = min(runs // 4, _MOST_EXTRA_RUNS)
    return min(runs, max(quarter, _FEWEST_EXTRA_RUNS))


def extra_runs(scenario: Scenario) -> int:
    """How many more runs it takes to find the causes."""
    runs = 0
    if _needs_rewiring(scenario):
        runs += _runs_of_an_extra(scenario)
    if scenario.ensemble.step:
        runs += _runs_of_an_extra(scenario)
    return runs


def _on_random_network(world: World) -> World:
    """With the same degrees and R0; the world itself if its network is random already."""
    scenario = world.scenario
    if not _needs_rewiring(scenario) or len(world.network.neighbours) == 0:
        return world
    network = rewired(world.network, scenario.ensemble.seed)
    fixed = scenario.with_changes({"ensemble.redraw_network": False})
    try:
        return World.build(fixed.with_changes({"disease.r0": world.r0}), network=network)
    except InputError:  # where R0 can't be held, the rate is
        same_rate = fixed.with_changes({"disease.transmission_rate": world.transmission_rate})
        return World.build(same_rate, network=network)


class Ladder:
    """The models from the textbook ODE to the plain mean. A rung is named after its cause.

    An absent cause repeats the rung below it. Unless the runs were `simulated` here, no extra
    ensembles are made.
    """

    def __init__(self, world: World, solved: Mapping[str, Twin], *, simulated: bool = True) -> None:
        scenario = world.scenario
        self.notes: list[str] = []
        self._world = world
        # The twins of the ladder are in continuous time, so those of a stepped world are no use.
        self._solved = {} if scenario.ensemble.step else solved

        changes = {"ensemble.runs": _runs_of_an_extra(scenario), "ensemble.scheduler": "events"}
        self._continuous = World.build(scenario.with_changes(changes), network=world.network)
        self._random = _on_random_network(self._continuous)

        # By cause, the world of the extra ensemble that is rid of it.
        self._without: dict[str, World] = {}
        if self._random is not self._continuous:
            self._without["clustering"] = self._random
        if scenario.ensemble.step:
            self._without["time_step"] = self._continuous
        if self._without and not simulated:
            self._without = {}
            self.notes.append("Clustering and the time step count as remainder for your own runs.")

    def split(
        self, ensemble: Ensemble, aligned: Bootstrap, run: RunEnsemble
    ) -> dict[str, Split | None]:
        """By outcome; None for one that either end of the ladder lacks."""
        textbook = self._twin("mass_action", self._continuous)
        plain = Bootstrap.of(ensemble, runs="all")
        foot = _Rung.of_twin(textbook, self._world)
        rungs = self._twin_rungs(foot) | self._agent_rungs(ensemble, aligned, plain, run)

        graph = ensemble.scenario.disease.graph
        of_textbook = EpidemicCurves.of_twin(textbook, graph, self._world.size).numbers()
        of_agents = plain.mean.numbers()
        splits: dict[str, Split | None] = dict.fromkeys(SPLIT_OUTCOMES)
        for outcome in SPLIT_OUTCOMES:
            gap = of_agents[outcome] - of_textbook[outcome]
            if not np.isnan(gap):
                parts = _parts_of_gap(gap, outcome, foot, rungs)
                splits[outcome] = Split(
                    textbook=of_textbook[outcome], agents=of_agents[outcome], parts=parts
                )
        return splits

    def _twin_rungs(self, foot: _Rung) -> dict[str, _Rung]:
        world = self._continuous
        solvers: dict[str, Callable[[], Twin | None]] = {
            "stage_shapes": lambda: stratified(world.scenario, world.setting, groups=False),
            "groups": lambda: self._twin("stratified", world),
            "degrees": self._network_twin,
        }
        rungs = {}
        rung = foot
        for cause, solve in solvers.items():
            try:
                if twin := solve():
                    rung = _Rung.of_twin(twin, self._world)
            except NotApplicable as refusal:
                self.notes.append(f"The cause {cause} counts with the next one: {refusal}.")
            rungs[cause] = rung
        return rungs

    def _twin(self, name: str, world: World) -> Twin:
        if world is self._continuous and name in self._solved:
            return self._solved[name]
        return PREDICTIONS[name](world.scenario, world.setting)

    def _network_twin(self) -> Twin | None:
        if self._world.network.well_mixed:
            return None
        try:
            return self._twin("edge_based", self._random)
        except NotApplicable:
            return self._twin("pairwise", self._random)

    def _agent_rungs(
        self, ensemble: Ensemble, aligned: Bootstrap, plain: Bootstrap, run: RunEnsemble
    ) -> dict[str, _Rung]:
        def rid_of(cause: str, rung: _Rung) -> _Rung:
            if cause not in self._without:
                return rung
            return _Rung.of_agents(Bootstrap.of(run(cause, self._without[cause])))

        # Down from the aligned mean, by extra ensembles.
        as_judged = _Rung.of_agents(aligned)
        in_continuous_time = rid_of("time_step", as_judged)
        on_random_network = rid_of("clustering", in_continuous_time)

        # Up from it, by other means of the same runs.
        unaligned = as_judged
        if ensemble.sample.threshold is not None:
            unaligned = _Rung.of_agents(Bootstrap.of(ensemble, runs="major"))
        with_minor_runs = unaligned if ensemble.compared.all() else _Rung.of_agents(plain)
        return {
            "remainder": on_random_network,
            "clustering": in_continuous_time,
            "time_step": as_judged,
            "timing_jitter": unaligned,
            "die_out": with_minor_runs,
        }


def _parts_of_gap(
    gap: float, outcome: str, foot: _Rung, rungs: Mapping[str, _Rung]
) -> dict[str, Estimate]:
    parts = {}
    lower = foot
    for cause in CAUSES:
        parts[cause] = rungs[cause].change_since(lower, outcome)
        lower = rungs[cause]
    # Peak days are whole at both ends, but not on the rungs between.
    rounding = gap - sum(part.value for part in parts.values())
    remainder = parts["remainder"]
    parts["remainder"] = Estimate(
        value=remainder.value + rounding,
        low=remainder.low + rounding,
        high=remainder.high + rounding,
    )
    return parts
