"""The upper rungs of the ladder, which are ensembles.

They are found from the top down. The time step goes first, then the network's structure, then
each feature that the last twin ignores, and last the finite size. What still parts the agents from
that twin, given the same treatment as their runs, is unexplained.
"""

import re
from collections.abc import Callable, Mapping
from string import ascii_lowercase, digits

from abm import Ensemble
from abm.facade.runs import Plan
from abm.facade.worlds import World, check_run_memory
from aggregate.facade.twins import NotApplicable, Twin
from experiments.analysis.causes import simpler
from experiments.analysis.causes.equations import TwinRungs
from experiments.analysis.causes.extras import (
    CommonRandomNumbers,
    RunExtra,
    missed_take_off,
    share_out,
)
from experiments.analysis.causes.larger import back_to_size, enlarged
from experiments.analysis.causes.rungs import Level, Rung
from experiments.analysis.verdicts.bootstrap import Bootstrap
from experiments.analysis.verdicts.treatment import as_compared
from scenario import InputError

# A gap below this share of the tolerance is not worth a larger population.
_NEGLIGIBLE = 0.2
_TOO_FEW_TOOK_OFF = "too few of the extra runs took off. Raise the runs"


class AgentRungs:
    """The rungs from the last twin up to the compared runs.

    Attributes
    ----------
    features
        What that twin ignores, as far as it can be switched off.
    """

    def __init__(
        self,
        main: Ensemble,
        main_level: Level,
        twins: TwinRungs,
        *,
        continuous: World,
        random: World,
        run_extra: RunExtra,
    ) -> None:
        self.notes: list[str] = []
        self.features = simpler.ignored_features(
            twins.top, random, own_classes=main.model is not None
        )
        self._main = main
        self._main_level = main_level
        self._twins = twins
        self._read = twins.reader
        self._continuous = continuous
        self._random = random
        self._run_extra = run_extra
        self._common: CommonRandomNumbers | None = None

        self._network_parts = [] if random is continuous else simpler.network_parts(continuous)
        self._wanted = self._wanted_ensembles()
        can_grow = not main.scenario.contacts.brings_people
        self._budget = share_out(main, list(self._wanted), larger=can_grow)

        # The state of the descent: the lowest ensemble so far, and how it was reached.
        self._rungs: list[Rung] = []
        self._ensemble = main
        self._level = main_level
        self._world = main.world if main.scenario.ensemble.step else continuous
        self._switched_off: list[Callable[[World], World]] = []
        self._own_classes = True
        self._unaffordable: list[str] = []

    def _wanted_ensembles(self) -> dict[str, str]:
        """The part that each measures, by its name in a result folder; the most needed first.

        Under a name there is always the same world, whatever the budget, so stored runs resume.
        """
        wanted = {}
        if self._main.scenario.ensemble.step:
            wanted["time_step"] = "time_step"
        if self._network_parts:
            wanted["clustering"] = "clustering"
        for feature in self.features:
            if not feature.idle:
                wanted[_name_without(feature.part)] = feature.part
        for part in self._network_parts[:-1]:
            wanted[_name_keeping(part)] = part
        return wanted

    def descend(self, compared: Mapping[str, Twin], *, tolerance: float) -> list[Rung]:
        """The rungs, lowest first. `compared` has the main ensemble's twins as they were judged."""
        complete = self._remove_time_step() and self._rewire() and self._switch_features_off()

        twin = self._twins.top
        if self._ensemble is self._main and twin.name in compared:
            treated = compared[twin.name]
        else:
            treated = as_compared(self._twins.solve_top(self._world), self._ensemble)
        head_start = self._read.of_twin(treated, self._world) - self._read.of_twin(
            treated.plain, self._world
        )
        predicted = self._twins.top_level + head_start

        if complete and self._leaves_a_gap(predicted, tolerance):
            self._enlarge(predicted)
        self._rungs.append(Rung("remainder", "unexplained", self._level))
        self._rungs.append(Rung("remainder", "chance_at_start", predicted))
        self._note_unaffordable()
        return self._rungs[::-1]

    def _remove_time_step(self) -> bool:
        """Like the other steps, it tells whether the descent can go on."""
        if "time_step" not in self._wanted:
            return True
        extra = self._run("time_step", self._continuous)
        if extra is None:
            return False
        self._rungs.append(Rung("time_step", "time_step", self._level))
        self._step_down(self._continuous, extra)
        return True

    def _rewire(self) -> bool:
        if not self._network_parts:
            return True
        extra = self._run("clustering", self._random)
        if extra is None:
            return False
        self._rungs += self._rungs_of_network()
        self._step_down(self._random, extra)
        self._switched_off.append(simpler.on_random_network)
        return True

    def _rungs_of_network(self) -> list[Rung]:
        """Highest first; a single one unless all can be told apart."""
        *lower_parts, highest_part = self._network_parts
        rungs = [Rung("clustering", highest_part, self._level)]
        affordable = all(_name_keeping(part) in self._budget.bought for part in lower_parts)
        for part in reversed(lower_parts):
            extra = None
            if affordable:
                world = simpler.rewired_up_to(part, self._continuous)
                extra = self._run(_name_keeping(part), world)
            if extra is None:
                return [Rung("clustering", "network_structure", self._level)]
            rungs.append(Rung("clustering", part, self._level_of(extra)))
        return rungs

    def _switch_features_off(self) -> bool:
        world = self._world
        for feature in self.features:
            name = _name_without(feature.part)
            if not feature.idle and name not in self._budget.bought:
                return False
            try:
                without = feature.switch_off(world)
                twin = None if feature.idle else self._twins.solve_top(without)
            except (InputError, NotApplicable) as refusal:
                self._note_unmeasured(feature.part, str(refusal))
                continue
            world = without
            self._switched_off.append(feature.switch_off)
            if twin is None:
                self._rungs.append(Rung("remainder", feature.part, self._level))
                continue
            if feature.part == "own_classes":
                self._own_classes = False
            extra = self._run(name, world)
            if extra is None:
                return False
            self._rungs.append(Rung("remainder", feature.part, self._level))
            self._step_down(world, extra)
            # The twin may know something of a feature, such as a layer's share of all contacts.
            # Only what it does not know counts here.
            self._level += self._twins.top_level - self._read.of_twin(twin, world)
        return True

    def _leaves_a_gap(self, predicted: Level, tolerance: float) -> bool:
        gap = self._level - predicted
        for outcome in gap.values:
            estimate = gap.estimate(outcome)
            beyond_noise = estimate.low > 0 or estimate.high < 0
            worth_explaining = _NEGLIGIBLE * tolerance * abs(self._main_level.value(outcome))
            if beyond_noise and abs(estimate.value) > worth_explaining:
                return True
        return False

    def _enlarge(self, predicted: Level) -> None:
        """Finite size is what a larger population takes off the gap between agents and twin."""
        if self._main.foreign:
            return
        runs = self._budget.larger_runs
        try:
            scenario = enlarged(self._continuous.scenario)
            if not runs:
                self._unaffordable.append("finite_size")
                return
            check_run_memory(scenario, scenario.population.size or 0, history=False)
            world = World.build(scenario).with_runs(runs)
            for switch_off in self._switched_off:
                world = switch_off(world)
            Plan(world)  # which refuses one that is too long to run
            twin = self._twins.solve_top(world)
        except (InputError, NotApplicable) as refusal:
            self._note_unmeasured("finite_size", str(refusal))
            return
        extra = self._run_extra("finite_size", world, own_classes=self._own_classes)
        if missed_take_off(extra, self._ensemble):
            self._note_unmeasured("finite_size", _TOO_FEW_TOOK_OFF)
            return
        gap = self._read.of_agents(Bootstrap.of(extra)) - self._read.of_twin(
            as_compared(twin, extra), world
        )
        self._rungs.append(Rung("remainder", "finite_size", self._level))
        self._level = predicted + gap.scaled(back_to_size)

    def _run(self, name: str, world: World) -> Ensemble | None:
        if self._main.foreign or name not in self._budget.bought:
            return None
        world = world.with_runs(self._budget.runs)
        extra = self._run_extra(name, world, own_classes=self._own_classes)
        if missed_take_off(extra, self._main):
            self._note_unmeasured(self._wanted[name], _TOO_FEW_TOOK_OFF)
            return None
        return extra

    def _level_of(self, extra: Ensemble) -> Level:
        if self._common is None:
            self._common = CommonRandomNumbers(self._main, self._main_level, extra, self._read)
        return self._common.level_of(extra)

    def _step_down(self, world: World, extra: Ensemble) -> None:
        self._world = world
        self._ensemble = extra
        self._level = self._level_of(extra)

    def _note_unmeasured(self, part: str, why: str) -> None:
        self.notes.append(f"The part {part} was not measured: {why.removesuffix('.')}.")

    def _note_unaffordable(self) -> None:
        if self._main.foreign:
            if self._wanted:
                parts = ", ".join(dict.fromkeys(self._wanted.values()))
                self.notes.append(f"For your own runs, these count as unexplained: {parts}.")
            return
        left_out = [part for name, part in self._wanted.items() if name not in self._budget.bought]
        if parts := ", ".join(dict.fromkeys([*left_out, *self._unaffordable])):
            self.notes.append(
                f"Extra runs cost at most half of the main ones, which leaves unmeasured: {parts}. "
                f"Raise the runs to {self._budget.runs_for_all:,} or more to measure all."
            )


def _name_without(part: str) -> str:
    """The names of stored runs have only letters and underscores."""
    letters = part.lower().translate(str.maketrans(digits, ascii_lowercase[: len(digits)]))
    return f"without_{re.sub('[^a-z]', '_', letters)}"


def _name_keeping(part: str) -> str:
    return f"rewired_keeping_{part}"
