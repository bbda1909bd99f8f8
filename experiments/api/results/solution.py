"""The result of `solve`."""

from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from abm.facade.worlds import World
from aggregate.facade.twins import NotApplicable, Twin
from experiments.analysis.verdicts.choice import TwinChoice
from experiments.analysis.verdicts.outcomes import OUTCOMES, EpidemicCurves, infections_by_variant
from experiments.analysis.verdicts.risks import risk_table, twin_with_risks
from experiments.analysis.verdicts.threshold import threshold_of_equations
from experiments.storage import kinds
from experiments.storage.folder import writing
from experiments.storage.inputs import InputFiles
from experiments.storage.output import Summary, plain_summary, write_csv, write_summary
from experiments.wording.setting import immune_share, network_size
from experiments.wording.threshold import threshold_entries, threshold_notes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """The twins of a scenario: `outcomes` has a row a twin, and `curves` is tidy."""

    _world: World
    _solved: dict[str, Twin | NotApplicable]
    _files: InputFiles = field(default_factory=InputFiles)
    _choice: TwinChoice = field(default_factory=TwinChoice)
    # For each twin that was not solved: why it is not worth trying here, or None if it is.
    _objections: dict[str, str | None] = field(default_factory=dict)

    @property
    def _twins(self) -> list[Twin]:
        return [twin for twin in self._solved.values() if isinstance(twin, Twin)]

    def _outcomes_of(self, twin: Twin) -> dict[str, float]:
        scenario = self._world.scenario
        curves = EpidemicCurves.of_twin(twin, scenario.disease.graph, self._world.size)
        return curves.numbers() | infections_by_variant(twin, scenario)

    @property
    def _has_variants(self) -> bool:
        """Whether any twin tells them apart."""
        return any(infections_by_variant(twin, self._world.scenario) for twin in self._twins)

    @cached_property
    def outcomes(self) -> pd.DataFrame:
        rows = {twin.name: self._outcomes_of(twin) for twin in self._twins}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("twin")

    @cached_property
    def curves(self) -> pd.DataFrame:
        return pd.concat([twin.curves for twin in self._twins], ignore_index=True)

    @cached_property
    def risks(self) -> pd.DataFrame:
        """A row a person: `person`, `twin`, `risk` of infection. Empty unless a twin can tell."""
        return risk_table(twin_with_risks(self._twins), self._world)

    @property
    def _notes_on_parameters(self) -> list[str]:
        if not self._world.scenario.parameters:
            return []
        return ["The built-in twins do not read [parameters], which are for your own code."]

    @property
    def _notes_on_risks(self) -> list[str]:
        if self.risks.empty or not self._world.redraws_network:
            return []
        return ["The risks by person are those on the network of the first run alone."]

    @property
    def summary(self) -> Summary:
        setting = self._world.setting
        threshold = threshold_of_equations(self._world)
        twins: Summary = {}
        for name, twin in self._solved.items():
            if isinstance(twin, Twin):
                twins[name] = {**self._outcomes_of(twin), "reason": None, "ignores": twin.ignores}
            else:
                twins[name] = {**dict.fromkeys(OUTCOMES), "reason": str(twin), "ignores": ()}
        return plain_summary(
            {
                "name": self._world.scenario.name,
                "population": setting.size,
                "network": network_size(self._world),
                "initial_immune": immune_share(self._world),
                "r0": setting.r0,
                **threshold_entries(threshold),
                "transmission_rate": setting.transmission_rate,
                "twins": twins,
                "shown_twins": list(filter(self._choice.always_solves, twins)),
                "not_solved": {
                    name: objection or "it is costly, and was not asked for"
                    for name, objection in self._objections.items()
                },
                "worth_solving": [name for name, why in self._objections.items() if why is None],
                "notes": [
                    *self._world.notes,
                    *threshold_notes(threshold, setting.r0),
                    *self._notes_on_risks,
                    *self._notes_on_parameters,
                ],
            }
        )

    def plot(self, quantity: str = "infectious", *, ax: "Axes | None" = None) -> "Figure":
        """The twins' curves for any quantity in `curves`, or for all "variants" together."""
        from experiments.figures.simulated.curves import plot_curves
        from experiments.figures.simulated.variants import plot_variants

        if quantity == "variants" and self._has_variants:
            return plot_variants(self._world.scenario, self._twins, ax=ax)
        return plot_curves(self._world.scenario, self._twins, quantity=quantity, ax=ax)

    def save(self, folder: str | PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the curves, their figures and the scenario. Returns the folder."""
        from experiments.figures.style import save_figure

        with writing(folder, kinds.SOLUTION, overwrite=overwrite, inputs=self._files) as scratch:
            self._world.scenario.to_toml(scratch / "scenario.toml")
            write_csv(self.curves, scratch / "curves.csv")
            if not self.risks.empty:
                write_csv(self.risks, scratch / "risks.csv")
            for quantity in ("infectious", "total_infections"):
                save_figure(self.plot(quantity), scratch, quantity)
            if self._has_variants:
                save_figure(self.plot("variants"), scratch, "variants")
            write_summary(self.summary, scratch)
        return Path(folder)

    def __repr__(self) -> str:
        return repr(self.outcomes)

    def _repr_html_(self) -> str:
        return self.outcomes.to_html()
