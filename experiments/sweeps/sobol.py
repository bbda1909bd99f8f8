"""Sobol indices: how much of an outcome's variance each key causes, and how much is chance."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from abm.ensembles.api import assemble, prepare_scenario
from abm.ensembles.runner import Plan
from abm.networks.network import Network
from abm.world import World
from experiments.cluster import using_cluster
from experiments.output import plain_summary
from experiments.storage import kinds
from experiments.storage.store import open_store
from experiments.storage.work import describe
from experiments.sweeps import design
from experiments.sweeps.inputs import describe_inputs, varied_inputs
from experiments.sweeps.parameter_study import ParameterStudy
from experiments.sweeps.points import check_points, work_through
from experiments.verdicts.outcomes import OUTCOMES
from scenario import InputError, Scenario

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

CHANCE = "chance"
_FEWEST_SAMPLES = 8


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(ParameterStudy):
    """The result of `sensitivity`.

    Attributes
    ----------
    indices
        `outcome, factor, index, value, low, high`. A factor is a key or `chance`; an index is
        `first_order` (the factor alone) or `total` (with all its interactions).
    points
        A row for each scenario that was run, with its outcomes.
    """

    scenario: Scenario
    keys: tuple[str, ...]
    points: pd.DataFrame
    _notes: tuple[str, ...] = ()
    _inputs: dict[str, Scenario] = field(default_factory=dict)
    _kind = kinds.SENSITIVITY
    _template = "sensitivity.html"

    @cached_property
    def _whole_samples(self) -> np.ndarray:
        """Marks the points of the samples in which none failed."""
        done = (self.points["error"] == "").to_numpy().reshape(-1, len(self.keys) + 3)
        return np.repeat(done.all(axis=1), done.shape[1])

    @cached_property
    def indices(self) -> pd.DataFrame:
        usable, rows = self.points[self._whole_samples], []
        if len(usable) < _FEWEST_SAMPLES * (len(self.keys) + 3):
            fault = next(filter(None, self.points["error"]))
            raise InputError(f"Too many points failed to find indices. Narrow the ranges: {fault}")
        for outcome in OUTCOMES:
            if usable[outcome].nunique() > 1:
                found = sobol_indices([*self.keys, CHANCE], usable[outcome].to_numpy(float))
                rows += [{"outcome": outcome, **row} for row in found]
        return pd.DataFrame(rows, columns=["outcome", "factor", "index", "value", "low", "high"])

    @property
    def summary(self) -> dict[str, Any]:
        indices: dict[str, Any] = {}
        for row in self.indices.to_dict("records"):
            by_factor = indices.setdefault(row.pop("outcome"), {})
            by_factor.setdefault(row.pop("factor"), {})[row.pop("index")] = row
        notes, failed = list(self._notes), self.points[self.points["error"] != ""]
        if len(failed):
            notes.append("Samples with a failed point are left out, which skews the indices.")
        return plain_summary(
            {
                "name": self.scenario.name,
                "keys": self.keys,
                "points": len(self.points),
                "runs_a_point": self.scenario.ensemble.runs,
                "indices": indices,
                "failed": failed[["point", *self.keys, "error"]],
                "notes": notes,
            }
        )

    def plot(self, outcome: str = "attack_rate", *, ax: "Axes | None" = None) -> "Figure":
        """The first-order and total indices of one outcome."""
        from experiments.figures.simulated.sweeps import plot_indices

        return plot_indices(self.indices, self._chosen(outcome, self.indices["outcome"]), ax=ax)

    def _varied_inputs(self) -> dict[str, Scenario]:
        return self._inputs

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"indices": self.indices, "points": self.points}

    def _figures(self) -> dict[str, Callable[..., "Figure"]]:
        return {name: partial(self.plot, name) for name in self.indices["outcome"].unique()}


def sensitivity(
    scenario: Scenario,
    vary: Mapping[str, Any],
    *,
    samples: int = 256,
    runs: int = 1,
    seed: int | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    folder: str | PathLike[str] | None = None,
    overwrite: bool = False,
    progress: Callable[[int], None] | None = None,
) -> Sensitivity:
    """First-order and total Sobol indices of each outcome. Chance is a factor of its own.

    Parameters
    ----------
    vary
        By dotted key: a tuple `(low, high)`, taken as uniform, or a list of values.
    samples
        Rounded up to a power of 2. Each takes as many points as there are keys, and three more.
    runs
        The outcome at a point is the mean of this many runs. With 1, `chance` is the part of a
        single epidemic that no parameter explains.
    seed, jobs, cluster, folder, overwrite, progress
        As for `sweep`.

    Examples
    --------
    >>> crowd = Scenario(population={"size": 2000, "initial_infected": 50}, disease={"r0": 2})
    >>> found = sensitivity(crowd, {"disease.r0": (1, 3)}, samples=32, jobs=1).indices
    >>> totals = found.query("outcome == 'attack_rate' and index == 'total'")
    >>> totals.set_index("factor")["value"].idxmax()
    'disease.r0'
    """
    scenario = prepare_scenario(scenario, runs=runs, seed=seed)
    points = _sample_points(scenario, vary, samples)
    check_points(scenario, points)
    work = describe_sensitivity(scenario, vary, samples)
    with (
        open_store(folder, kinds.SENSITIVITY, work, overwrite=overwrite) as store,
        using_cluster(cluster),
    ):
        outcomes = partial(_mean_outcomes, len(vary))
        rows = work_through(outcomes, scenario, points, store, jobs=jobs, progress=progress)
        notes = design.notes_on(scenario, vary, sampled=True)
        inputs = varied_inputs(scenario, points)
        result = Sensitivity(scenario, tuple(vary), rows, (*notes, *store.notes), inputs)
        store.finish(result._write_files)
    return result


def _sample_points(scenario: Scenario, vary: Mapping[str, Any], samples: int) -> list[design.Point]:
    read = design.read_vary(vary)
    units = saltelli_design(len(read) + 1, samples, scenario.ensemble.seed)
    # The last factor is chance, which is no key.
    return design.from_units(scenario, read, units[:, :-1])


def describe_sensitivity(
    scenario: Scenario, vary: Mapping[str, Any], samples: int
) -> dict[str, Any]:
    reading = design.describe_reading(scenario, vary, sampled=True)
    reading |= describe_inputs(scenario, _sample_points(scenario, vary, samples))
    return describe("sobol", scenario, vary=design.describe_vary(vary), samples=samples, **reading)


def point_count(factors: int, samples: int) -> int:
    if samples < _FEWEST_SAMPLES:
        raise InputError(f"Sobol indices need at least {_FEWEST_SAMPLES} samples; 256 is usual.")
    design.check_size(count := (factors + 2) * 2 ** (samples - 1).bit_length())
    return count


def saltelli_design(factors: int, samples: int, seed: int) -> np.ndarray:
    """Blocks of rows from 0 to 1: sample A, then A with each factor in turn from B, then B."""
    from SALib.sample import sobol

    count = point_count(factors, samples) // (factors + 2)
    problem = {
        "num_vars": factors,
        "names": list(map(str, range(factors))),
        "bounds": [[0, 1]] * factors,
    }
    return sobol.sample(problem, count, calc_second_order=False, seed=seed)


def sobol_indices(factors: list[str], values: np.ndarray) -> list[dict[str, Any]]:
    from SALib.analyze import sobol

    problem = {"num_vars": len(factors), "names": factors}
    found = sobol.analyze(problem, values, calc_second_order=False, num_resamples=500, seed=1)
    return [
        {
            "factor": factor,
            "index": index,
            "value": value,
            "low": value - half,
            "high": value + half,
        }
        for index, key in (("first_order", "S1"), ("total", "ST"))
        for factor, value, half in zip(factors, found[key], found[f"{key}_conf"], strict=True)
    ]


def _mean_outcomes(keys: int, point: int, scenario: Scenario, network: Network) -> dict[str, float]:
    # Chance is the last factor, so the last two rows of a block have sample B's luck.
    block, row = divmod(point, keys + 3)
    luck, runs = 2 * block + (row > keys), scenario.ensemble.runs
    plan = Plan(World.build(scenario, network=network))
    outcomes = assemble(plan, plan.run(range(luck * runs, (luck + 1) * runs))).outcomes
    return outcomes[list(OUTCOMES)].mean().to_dict()
