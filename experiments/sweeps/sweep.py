"""Outcomes and verdicts over a range of scenarios."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property, partial
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from abm.ensembles.api import prepare_scenario
from abm.networks.network import Network
from abm.world import World
from aggregate.estimate import Estimate
from aggregate.twins.catalogue import NAMES
from experiments.cluster import using_cluster
from experiments.output import plain_summary
from experiments.storage import kinds
from experiments.storage.runs import Runner
from experiments.storage.store import open_store
from experiments.storage.work import describe
from experiments.sweeps import design
from experiments.sweeps.inputs import describe_inputs, varied_inputs
from experiments.sweeps.parameter_study import ParameterStudy
from experiments.sweeps.points import check_points, work_through
from experiments.validation import check_tolerance, judge_twins
from experiments.verdicts.judge import ERRORS
from experiments.verdicts.outcomes import OUTCOMES
from experiments.verdicts.stopping import Goal, run_until
from scenario import InputError, Scenario

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

ESTIMATES = ("major_share", *OUTCOMES)
_UNKNOWN = Estimate(np.nan, np.nan, np.nan)


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(ParameterStudy):
    """The result of `sweep`. Every table starts with `point` and the keys that were varied.

    Attributes
    ----------
    points
        A row a point: `runs`, `r0`, `transmission_rate`, `simplest_twin`, each outcome's value,
        and the `error` of a point that failed.
    outcomes
        A row for each point and outcome: `outcome, value, low, high`.
    verdicts
        A row for each point and twin: `twin, verdict`, and the relative errors.
    """

    scenario: Scenario
    keys: tuple[str, ...]
    _rows: pd.DataFrame
    _notes: tuple[str, ...] = ()
    _inputs: dict[str, Scenario] = field(default_factory=dict)
    _kind = kinds.SWEEP
    _template = "sweep.html"

    @cached_property
    def points(self) -> pd.DataFrame:
        values = {f"{name}.value": name for name in ESTIMATES}
        columns = ["point", *self.keys, "runs", "r0", "transmission_rate", "simplest_twin"]
        return self._rows[[*columns, *values, "error"]].rename(columns=values)

    @cached_property
    def outcomes(self) -> pd.DataFrame:
        table = self._tidy("outcome", ESTIMATES, ["value", "low", "high"])
        return table.dropna(subset="value").reset_index(drop=True)

    @cached_property
    def verdicts(self) -> pd.DataFrame:
        return self._tidy("twin", NAMES, ["verdict", *(f"{name}_error" for name in ERRORS)])

    def _tidy(self, kind: str, names: tuple[str, ...], fields: list[str]) -> pd.DataFrame:
        done = self._rows[self._rows["error"] == ""]
        tables = [
            done[["point", *self.keys]].assign(
                **{kind: name}, **{f: done[f"{name}.{f}"] for f in fields}
            )
            for name in names
        ]
        return pd.concat(tables).sort_values("point", kind="stable", ignore_index=True)

    @property
    def summary(self) -> dict[str, Any]:
        failed = self.points[self.points["error"] != ""]
        counts = self.verdicts.groupby("twin", sort=False)["verdict"].value_counts()
        return plain_summary(
            {
                "name": self.scenario.name,
                "keys": self.keys,
                "points": len(self.points),
                "runs": int(self.points["runs"].sum()),
                "verdicts": {twin: counts[twin].to_dict() for twin in NAMES},
                "failed": failed[["point", *self.keys, "error"]],
                "notes": self._notes,
            }
        )

    def plot(self, outcome: str = "attack_rate", *, ax: "Axes | None" = None) -> "Figure":
        """An outcome over the keys: a curve for one key, a map for two, else against the first."""
        from experiments.figures.simulated.sweeps import plot_outcome

        return plot_outcome(self, self._chosen(outcome, self.outcomes["outcome"]), ax=ax)

    def plot_validity(self, twin: str = "mass_action", *, ax: "Axes | None" = None) -> "Figure":
        """Where a twin agrees, differs or is undecided. With one key, all twins are shown."""
        from experiments.figures.simulated.sweeps import plot_validity

        if len(self.keys) > 2:
            raise InputError("A validity map needs one or two keys. See the verdicts table.")
        return plot_validity(self, self._chosen(twin, NAMES), ax=ax)

    def _varied_inputs(self) -> dict[str, Scenario]:
        return self._inputs

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"points": self.points, "outcomes": self.outcomes, "verdicts": self.verdicts}

    def _figures(self) -> dict[str, Callable[..., "Figure"]]:
        from experiments.figures.simulated.sweeps import plot_outcome

        draws: dict[str, Callable[..., Figure]] = {}
        applying = self.verdicts.query("verdict != 'not_applicable'")["twin"].unique()
        for twin in {1: ["mass_action"], 2: applying}.get(len(self.keys), []):
            name = "validity" if len(self.keys) == 1 else f"validity_{twin}"
            draws[name] = partial(self.plot_validity, twin)
        for outcome in self.outcomes["outcome"].unique():
            draws[outcome] = partial(self.plot, outcome)
        for n, key in enumerate(self.keys[1:] if len(self.keys) > 2 else (), start=2):
            draws[f"attack_rate_{n}"] = partial(plot_outcome, self, "attack_rate", against=key)
        return draws


def sweep(
    scenario: Scenario,
    vary: Mapping[str, Any],
    *,
    latin: int | None = None,
    runs: int | None = None,
    seed: int | None = None,
    tolerance: float = 0.05,
    until_decided: bool = False,
    precision: Mapping[str, float] | None = None,
    max_runs: int = 10_000,
    jobs: int | None = None,
    cluster: str | None = None,
    folder: str | PathLike[str] | None = None,
    overwrite: bool = False,
    progress: Callable[[int], None] | None = None,
) -> Sweep:
    """Run an ensemble and judge its twins at every point of a grid or a Latin hypercube.

    Parameters
    ----------
    vary
        By dotted key: a list of values, or a tuple `(low, high, count)`.
    latin
        Sample this many points in place of the grid; ranges then need no count.
    folder
        Store each point here as it finishes, and the report at the end. The same call resumes.
    progress
        Called with the number of points just finished.
    runs, seed, tolerance, until_decided, precision, max_runs, jobs, cluster, overwrite
        As for `validate`.

    Examples
    --------
    >>> crowd = Scenario(population={"size": 2000, "initial_infected": 50}, disease={"r0": 2})
    >>> result = sweep(crowd, {"disease.r0": [0.5, 3]}, runs=20, jobs=1)
    >>> result.points["major_share"].tolist()
    [0.0, 1.0]
    """
    check_tolerance(tolerance)
    scenario, goal = (
        prepare_scenario(scenario, runs=runs, seed=seed),
        Goal.of(until_decided, precision, max_runs),
    )
    points = sweep_points(scenario, vary, latin)
    check_points(scenario, points)
    work = describe_sweep(scenario, vary, latin, tolerance, goal)
    with (
        open_store(folder, kinds.SWEEP, work, overwrite=overwrite) as store,
        using_cluster(cluster),
    ):
        judge = partial(_judge_point, tolerance, goal)
        rows = work_through(judge, scenario, points, store, jobs=jobs, progress=progress)
        notes = design.notes_on(scenario, vary, sampled=latin is not None)
        inputs = varied_inputs(scenario, points)
        result = Sweep(scenario, tuple(vary), rows, (*notes, *store.notes), inputs)
        store.finish(result._write_files)
    return result


def sweep_points(
    scenario: Scenario, vary: Mapping[str, Any], latin: int | None
) -> list[design.Point]:
    read = design.read_vary(vary)
    return (
        design.grid(scenario, read)
        if latin is None
        else design.latin_hypercube(scenario, read, latin)
    )


def describe_sweep(
    scenario: Scenario, vary: Mapping[str, Any], latin: int | None, tolerance: float, goal: Goal
) -> dict[str, Any]:
    spans = design.describe_vary(vary)
    until = asdict(goal) if goal else None
    reading = design.describe_reading(scenario, vary, sampled=latin is not None)
    reading |= describe_inputs(scenario, sweep_points(scenario, vary, latin))
    return describe(
        "sweep", scenario, vary=spans, latin=latin, tolerance=tolerance, until=until, **reading
    )


def _judge_point(
    tolerance: float, goal: Goal, _: int, scenario: Scenario, network: Network
) -> dict[str, Any]:
    world, run = World.build(scenario, network=network), partial(Runner(jobs=1).ensemble, "runs")
    ensemble, _agents, found = run_until(
        goal, world, run, partial(judge_twins, tolerance=tolerance)
    )
    row: dict[str, Any] = {
        "runs": len(ensemble.counts),
        "r0": world.r0,
        "transmission_rate": world.transmission_rate,
        "simplest_twin": found.simplest or "",
    }
    for name, estimate in found.estimates.items():
        row |= {f"{name}.{end}": value for end, value in asdict(estimate or _UNKNOWN).items()}
    for name, verdict in found.verdicts.items():
        row[f"{name}.verdict"] = verdict.word
        row |= {f"{name}.{key}_error": (e or _UNKNOWN).value for key, e in verdict.errors.items()}
    return row
