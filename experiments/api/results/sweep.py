"""The result of `sweep`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from aggregate.facade.twins import NAMES
from experiments.analysis.verdicts.judge import ERRORS
from experiments.analysis.verdicts.outcomes import ESTIMATES, FURTHER_OUTCOMES
from experiments.api.results.parameter_study import ParameterStudy
from experiments.storage import kinds
from experiments.storage.inputs import InputFiles
from experiments.storage.output import Summary, plain_summary
from scenario import InputError, Scenario

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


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
    _files: InputFiles = field(default_factory=InputFiles)
    _template = "sweep.html"

    @property
    def _kind(self) -> kinds.ResultKind:
        return kinds.sweep(len(self.keys))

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
        judged = [*ERRORS, *self._further_outcomes]
        return self._tidy("twin", NAMES, ["verdict", *(f"{name}_error" for name in judged)])

    @property
    def _further_outcomes(self) -> list[str]:
        """Those that any point has."""
        return [name for name in FURTHER_OUTCOMES if f"{name}.value" in self._rows]

    def _tidy(self, kind: str, names: tuple[str, ...], fields: list[str]) -> pd.DataFrame:
        """From the columns NAME.FIELD, a row for each point and name. `kind` heads the names."""
        done = self._rows[self._rows["error"] == ""]
        tables = []
        for name in names:
            columns = {column: done.get(f"{name}.{column}", np.nan) for column in fields}
            tables.append(done[["point", *self.keys]].assign(**{kind: name}, **columns))
        return pd.concat(tables).sort_values("point", kind="stable", ignore_index=True)

    @property
    def summary(self) -> Summary:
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

        outcome = self._chosen(outcome, self.outcomes["outcome"])
        return plot_outcome(self.points, self.outcomes, self.keys, outcome, ax=ax)

    def plot_validity(self, twin: str = "mass_action", *, ax: "Axes | None" = None) -> "Figure":
        """Where a twin agrees, differs or is undecided. With one key, all twins are shown."""
        from experiments.figures.simulated.sweeps import plot_validity

        if len(self.keys) > 2:
            raise InputError("A validity map needs one or two keys. See the verdicts table.")
        twin = self._chosen(twin, NAMES)
        return plot_validity(self.points, self.verdicts, self.keys, twin, ax=ax)

    def _varied_inputs(self) -> dict[str, Scenario]:
        return self._inputs

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"points": self.points, "outcomes": self.outcomes, "verdicts": self.verdicts}

    def _figures(self) -> dict[str, Callable[..., "Figure"]]:
        from experiments.figures.simulated.sweeps import plot_outcome

        draws: dict[str, Callable[..., Figure]] = {}
        if len(self.keys) == 1:
            draws["validity"] = self.plot_validity
        elif len(self.keys) == 2:
            for twin in self.verdicts.query("verdict != 'not_applicable'")["twin"].unique():
                draws[f"validity_{twin}"] = partial(self.plot_validity, twin)
        for outcome in self.outcomes["outcome"].unique():
            draws[outcome] = partial(self.plot, outcome)
        if len(self.keys) > 2:  # those were against the first key alone
            plot = partial(plot_outcome, self.points, self.outcomes, self.keys, "attack_rate")
            for number, key in enumerate(self.keys[1:], start=2):
                draws[f"attack_rate_{number}"] = partial(plot, against=key)
        return draws
