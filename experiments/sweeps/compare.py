"""Two scenarios run in pairs with shared luck: what the second averts."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cached_property, partial
from os import PathLike
from typing import TYPE_CHECKING, Any

import pandas as pd

from abm import Ensemble
from abm.ensembles.api import prepare_scenario
from abm.world import World
from experiments.cluster import using_cluster
from experiments.health_system import BEDS
from experiments.output import plain_summary
from experiments.storage import kinds
from experiments.storage.runs import Runner
from experiments.storage.store import open_store
from experiments.storage.work import describe
from experiments.sweeps.parameter_study import ParameterStudy
from experiments.verdicts.bootstrap import mean_estimate
from scenario import Scenario
from scenario.notes import mention

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(ParameterStudy):
    """The result of `compare`. All runs count, since dying out early is a way to avert harm.

    Attributes
    ----------
    averted
        A row an outcome: its means `a` and `b`, and A minus B as `value, low, high`.
    pairs
        A row for each run and outcome: `run, outcome, a, b, averted`.
    """

    a: Ensemble
    b: Ensemble
    _notes: tuple[str, ...] = ()
    _kind = kinds.COMPARISON
    _template = "comparison.html"

    @cached_property
    def pairs(self) -> pd.DataFrame:
        filled = {stage.bed for e in (self.a, self.b) for stage in e.scenario.disease.graph.stages}
        peaks = ["infectious", *(bed for bed in BEDS if bed in filled)]
        a, b = (_harm(ensemble, peaks) for ensemble in (self.a, self.b))
        table = a.melt("run", var_name="outcome", value_name="a").assign(b=b.melt("run")["value"])
        return table.assign(averted=table["a"] - table["b"])

    @cached_property
    def averted(self) -> pd.DataFrame:
        rows = [
            {"outcome": name, **runs[["a", "b"]].mean(), **asdict(mean_estimate(runs["averted"]))}
            for name, runs in self.pairs.groupby("outcome", sort=False)
        ]
        return pd.DataFrame(rows)

    @property
    def summary(self) -> dict[str, Any]:
        table = self.averted.set_index("outcome")
        infections = self.pairs.query("outcome == 'infections'")[["a", "b", "averted"]].var()
        paired, apart = infections["averted"], infections["a"] + infections["b"]
        return plain_summary(
            {
                "runs": len(self.a.counts),
                "a": {"name": self.a.scenario.name, **table["a"]},
                "b": {"name": self.b.scenario.name, **table["b"]},
                "averted": table[["value", "low", "high"]].to_dict("index"),
                "variance_reduction": apart / paired if paired > 0 else None,
                "notes": self._notes,
            }
        )

    def plot(self, quantity: str = "infectious", *, ax: "Axes | None" = None) -> "Figure":
        """Both scenarios' `infectious` people, or their `ward` or `icu` beds in use."""
        from experiments.figures.simulated.comparison import plot_both

        peaks = [name[5:] for name in self.averted["outcome"] if name.startswith("peak_")]
        return plot_both(self.a, self.b, self._chosen(quantity, peaks), ax=ax)

    def _scenarios(self) -> dict[str, Scenario]:
        return {"scenario": self.a.scenario, "scenario_b": self.b.scenario}

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"averted": self.averted, "pairs": self.pairs}

    def _figures(self) -> dict[str, Callable[..., "Figure"]]:
        from experiments.figures.simulated.comparison import plot_averted

        peaks = [name[5:] for name in self.averted["outcome"] if name.startswith("peak_")]
        draws = {name: partial(self.plot, name) for name in peaks}
        return {**draws, "averted": partial(plot_averted, self.pairs)}


def _harm(ensemble: Ensemble, peaks: list[str]) -> pd.DataFrame:
    graph, counts = ensemble.scenario.disease.graph, ensemble.counts
    highest = {f"peak_{name}": counts.people_in(graph.members(name)).max(axis=1) for name in peaks}
    outcomes = ensemble.outcomes.assign(infections=counts.final.total_infections, **highest)
    return outcomes[["run", "infections", "deaths", *highest]]


def compare(
    a: Scenario,
    b: Scenario,
    *,
    runs: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    folder: str | PathLike[str] | None = None,
    overwrite: bool = False,
    progress: Callable[[int], None] | None = None,
) -> Comparison:
    """What scenario B averts of scenario A's infections, deaths and peak load.

    Both take A's seed and number of runs, so each pair of runs shares its luck and the difference
    is far sharper than that of two separate ensembles. The options are those of `validate`.

    Examples
    --------
    >>> town = Scenario(population={"size": 2000, "initial_infected": 20}, disease={"r0": 2})
    >>> masked = town.with_changes({"masks.0.coverage": 0.1})
    >>> compare(town, masked, runs=20).summary["averted"]["infections"]["low"] > 0
    True
    """
    a, b = paired(a, b, runs=runs, seed=seed)
    worlds = World.build(a), World.build(b)
    with open_store(
        folder, kinds.COMPARISON, describe_comparison(a, b), overwrite=overwrite
    ) as store:
        with using_cluster(cluster):
            runner = Runner(store, jobs, progress=progress)
            first, second = map(runner.ensemble, "ab", worlds)
        notes = dict.fromkeys([*_cautions(*worlds), *worlds[0].notes, *worlds[1].notes])
        result = Comparison(first, second, (*notes, *store.notes))
        store.finish(result._write_files)
    return result


def paired(
    a: Scenario, b: Scenario, *, runs: int | None, seed: int | None
) -> tuple[Scenario, Scenario]:
    first = prepare_scenario(a, runs=runs, seed=seed)
    second = prepare_scenario(b, runs=first.ensemble.runs, seed=first.ensemble.seed)
    for key in ("runs", "seed"):
        of_a, of_b, used = (getattr(each.ensemble, key) for each in (a, b, first))
        if of_b not in (of_a, used):
            mention(f"B's ensemble.{key} = {of_b} is unused: runs are paired, so both take {used}.")
    return first, second


def describe_comparison(a: Scenario, b: Scenario) -> dict[str, Any]:
    return describe("compare", a, b=b)


def _cautions(a: World, b: World) -> list[str]:
    differences = {
        "The scenarios differ in population, so counts differ for that reason too.": a.size
        != b.size,
        "The scenarios cover different numbers of days.": a.scenario.days != b.scenario.days,
        "Both give the same R0 but on different contacts, so their transmission rates differ. "
        "To see what a change of contacts averts, give transmission_rate.": (
            a.scenario.disease == b.scenario.disease and a.transmission_rate != b.transmission_rate
        ),
    }
    return [text for text, applies in differences.items() if applies]
