"""The twins alone, without running any agents."""

from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from abm.ensembles.api import prepare
from abm.world import World
from aggregate.twins.catalogue import predict
from aggregate.twins.twin import NotApplicable, Twin
from experiments.output import plain_summary, write_csv, write_summary
from experiments.storage import kinds
from experiments.storage.folder import writing
from experiments.verdicts.outcomes import OUTCOMES, Course
from scenario import InputError, Scenario

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def solve(scenario: Scenario) -> "Solution":
    """Solve the equations that a scenario implies.

    Examples
    --------
    >>> crowd = Scenario(population={"size": 50_000, "initial_infected": 100}, disease={"r0": 2.5})
    >>> solve(crowd).outcomes.loc["mass_action", ["attack_rate", "peak_day"]].round(4).tolist()
    [0.8929, 31.0]
    """
    world, _ = prepare(scenario)
    solved = predict(scenario, world.setting)
    if not any(isinstance(twin, Twin) for twin in solved.values()):
        raise InputError(f"No twin applies: {solved['mass_action']}. Simplify the scenario.")
    return Solution(world, solved)


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """The twins of a scenario: `outcomes` has a row a twin, and `curves` is tidy."""

    _world: World
    _solved: dict[str, Twin | NotApplicable]

    @property
    def _twins(self) -> list[Twin]:
        return [twin for twin in self._solved.values() if isinstance(twin, Twin)]

    @cached_property
    def outcomes(self) -> pd.DataFrame:
        graph, size = self._world.scenario.disease.graph, self._world.size
        rows = {twin.name: Course.of_twin(twin, graph, size).numbers() for twin in self._twins}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("twin")

    @cached_property
    def curves(self) -> pd.DataFrame:
        return pd.concat([twin.curves for twin in self._twins], ignore_index=True)

    @property
    def summary(self) -> dict[str, Any]:
        setting = self._world.setting
        twins = {
            name: {**self.outcomes.loc[name], "reason": None, "ignores": twin.ignores}
            if isinstance(twin, Twin)
            else {**dict.fromkeys(OUTCOMES), "reason": str(twin), "ignores": ()}
            for name, twin in self._solved.items()
        }
        return plain_summary(
            {
                "name": self._world.scenario.name,
                "population": setting.size,
                "r0": setting.r0,
                "transmission_rate": setting.transmission_rate,
                "twins": twins,
                "notes": self._world.notes,
            }
        )

    def plot(self, quantity: str = "infectious", *, ax: "Axes | None" = None) -> "Figure":
        """The twins' curves for any quantity in `curves`."""
        from experiments.figures.simulated.curves import plot_curves

        return plot_curves(self._world.scenario, self._twins, quantity=quantity, ax=ax)

    def save(self, folder: str | PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the curves, their figures and the scenario. Returns the folder."""
        from experiments.figures.style import save_figure

        with writing(folder, kinds.SOLUTION, overwrite=overwrite) as scratch:
            self._world.scenario.to_toml(scratch / "scenario.toml")
            write_csv(self.curves, scratch / "curves.csv")
            for quantity in ("infectious", "total_infections"):
                save_figure(self.plot(quantity), scratch, quantity)
            write_summary(self.summary, scratch)
        return Path(folder)

    def __repr__(self) -> str:
        return repr(self.outcomes)

    def _repr_html_(self) -> str:
        return self.outcomes.to_html()
