"""The result of `compare`."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING

import pandas as pd

from abm import Ensemble
from experiments.analysis.health_system import BEDS
from experiments.analysis.pairs import Difference, TakeOffs, mean_difference
from experiments.api.results.parameter_study import ParameterStudy
from experiments.storage import kinds
from experiments.storage.inputs import InputFiles
from experiments.storage.output import Summary, plain_summary
from scenario import Scenario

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
    _files: InputFiles = field(default_factory=InputFiles)
    _kind = kinds.COMPARISON
    _template = "comparison.html"

    @property
    def _loads(self) -> list[str]:
        """What has a peak to compare: infectious people, and the beds that either disease fills."""
        stages = [*self.a.scenario.disease.graph.stages, *self.b.scenario.disease.graph.stages]
        filled = {stage.bed for stage in stages}
        return ["infectious", *(bed for bed in BEDS if bed in filled)]

    @cached_property
    def pairs(self) -> pd.DataFrame:
        of_a = _harm(self.a, self._loads).melt("run", var_name="outcome", value_name="a")
        of_b = _harm(self.b, self._loads).melt("run", var_name="outcome", value_name="b")
        return of_a.assign(b=of_b["b"], averted=of_a["a"] - of_b["b"])

    @cached_property
    def _take_offs(self) -> tuple[TakeOffs, TakeOffs]:
        return TakeOffs.of(self.a, self.b), TakeOffs.of(self.b, self.a)

    @cached_property
    def _differences(self) -> dict[str, Difference]:
        return {
            str(name): mean_difference(runs["a"].to_numpy(), runs["b"].to_numpy(), *self._take_offs)
            for name, runs in self.pairs.groupby("outcome", sort=False)
        }

    @property
    def _notes_on_rare_pairs(self) -> list[str]:
        of_a, of_b = self._take_offs
        if of_a.may_have_been_missed and of_b.may_have_been_missed:
            return [
                "No run took off, though R0 is above 1. If a rare one can, such runs decide the "
                "mean, and the intervals do not allow for them. More runs would show it."
            ]
        if not self._differences["infections"].rests_on_rare_pairs:
            return []
        split_pairs = (of_a.major != of_b.major).sum()
        return [
            "Rare pairs decide this comparison: those in which the outbreak takes off in one "
            f"scenario and dies out in the other, {split_pairs} of "
            f"{len(self.a.counts):,} here. The intervals allow for such pairs that were not seen. "
            "More runs or more initial cases would narrow them."
        ]

    @cached_property
    def averted(self) -> pd.DataFrame:
        means = self.pairs.groupby("outcome", sort=False)[["a", "b"]].mean()
        rows = [
            {"outcome": name, **means.loc[name], **asdict(difference.estimate)}
            for name, difference in self._differences.items()
        ]
        return pd.DataFrame(rows)

    @property
    def summary(self) -> Summary:
        table = self.averted.set_index("outcome")
        # The variance of A − B, with common random numbers and as it would be without.
        variances = self.pairs.query("outcome == 'infections'")[["a", "b", "averted"]].var()
        paired = variances["averted"]
        apart = variances["a"] + variances["b"]
        return plain_summary(
            {
                "runs": len(self.a.counts),
                "a": {"name": self.a.scenario.name, **table["a"]},
                "b": {"name": self.b.scenario.name, **table["b"]},
                "averted": table[["value", "low", "high"]].to_dict("index"),
                "variance_reduction": apart / paired if paired > 0 else None,
                "notes": [*self._notes_on_rare_pairs, *self._notes],
            }
        )

    def plot(self, quantity: str = "infectious", *, ax: "Axes | None" = None) -> "Figure":
        """Both scenarios' `infectious` people, or their `ward` or `icu` beds in use."""
        from experiments.figures.simulated.comparison import plot_both

        return plot_both(self.a, self.b, self._chosen(quantity, self._loads), ax=ax)

    def _scenarios(self) -> dict[str, Scenario]:
        return {"scenario": self.a.scenario, "scenario_b": self.b.scenario}

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"averted": self.averted, "pairs": self.pairs}

    def _figures(self) -> dict[str, Callable[..., "Figure"]]:
        from experiments.figures.simulated.comparison import plot_averted

        draws = {name: partial(self.plot, name) for name in self._loads}
        return {**draws, "averted": partial(plot_averted, self.pairs)}


def _harm(ensemble: Ensemble, loads: list[str]) -> pd.DataFrame:
    """A row a run: its infections, deaths and highest loads."""
    graph = ensemble.scenario.disease.graph
    counts = ensemble.counts
    highest = {f"peak_{name}": counts.people_in(graph.members(name)).max(axis=1) for name in loads}
    outcomes = ensemble.outcomes.assign(infections=counts.final.total_infections, **highest)
    return outcomes[["run", "infections", "deaths", *highest]]
