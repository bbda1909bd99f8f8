"""What `epitwin rt` prints and writes."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import pandas as pd

from aggregate import Reported, incidence_indicators, sir_rates
from aggregate.facade.fits import Indicators, Reproduction, SIRRates
from aggregate.facade.series import name_day
from experiments.figures.reported import reproduction as figures
from experiments.figures.style import save_figure
from experiments.storage import kinds
from experiments.storage.folder import writing
from experiments.storage.output import write_csv, write_summary
from experiments.wording.numbers import readable
from scenario import InputError

_INDICATORS = {"rho7": "ρ7", "ia14": "IA14", "epg": "EPG"}


@dataclass(frozen=True, eq=False)
class RtReport:
    """R(t), and whatever else the data and the options allow."""

    reproduction: Reproduction
    cases: Reported
    indicators: Indicators | None
    rates: SIRRates | None
    projection: pd.Series | None
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls,
        reproduction: Reproduction,
        cases: Reported,
        removals: Mapping[str, Any],
        *,
        population: float | None,
        window: int,
        project: int | None,
    ) -> Self:
        notes = list(reproduction.notes)
        indicators = rates = projection = None
        try:
            indicators = incidence_indicators(cases, population=population)
        except InputError:
            # They are an extra, unless the user has asked for them.
            if population is not None:
                raise
        if project is not None or "sir" in reproduction.methods:
            rates = sir_rates(cases, window=window, **removals)
            projection = None if project is None else rates.project(project)
            notes += [note for note in rates.notes if note not in notes]
        return cls(reproduction, cases, indicators, rates, projection, tuple(notes))

    def summary(self) -> dict[str, Any]:
        found = self.reproduction
        methods = {name: _dated(found.by_day(name)) for name in found.methods}
        return {
            "label": found.label,
            "method": found.methods[0],
            "level": found.level,
            "estimates": methods[found.methods[0]],
            "methods": methods,
            "indicators": self.indicators and _dated(self.indicators.table),
            "projection": None
            if self.projection is None
            else _dated(self.projection.rename("value")),
            "notes": self.notes,
        }

    def save(self, folder: Path, *, overwrite: bool) -> None:
        with writing(folder, kinds.RT, overwrite=overwrite) as scratch:
            write_csv(self.reproduction.estimates, scratch / "rt.csv")
            save_figure(figures.rt_page(self.reproduction, self.cases.repaired()), scratch, "rt")
            if self.indicators:
                write_csv(self.indicators.table.reset_index(), scratch / "indicators.csv")
                if "epg" in self.indicators.table:
                    save_figure(figures.indicators_page(self.indicators), scratch, "indicators")
            if self.rates:
                write_csv(self.rates.table.reset_index(), scratch / "rates.csv")
                save_figure(figures.rates_page(self.rates, self.projection), scratch, "rates")
            if self.projection is not None:
                write_csv(self.projection.reset_index(), scratch / "projection.csv")
            write_summary(self.summary(), scratch)

    def latest_table(self) -> tuple[list[str], list[list[str]]]:
        rows = []
        for method in self.reproduction.methods:
            table = self.reproduction.by_day(method)
            value, low, high = (f"{r:.2f}" if r < 1e4 else f"{r:.2g}" for r in table.iloc[-1])
            rows.append([method, name_day(table.index[-1]), value, f"{low} to {high}"])
        return ["Method", "Day", "R", f"{100 * self.reproduction.level:g}% interval"], rows

    def closing_lines(self) -> list[str]:
        lines = []
        if self.indicators and len(known := self.indicators.table.filter(_INDICATORS).dropna()):
            latest = known.iloc[-1].rename(_INDICATORS)
            listed = ", ".join(f"{name} {readable(value)}" for name, value in latest.items())
            lines.append(f"On {name_day(known.index[-1])}: {listed}.")
        if self.projection is not None:
            lines.append(
                f"If the last rates hold, {readable(self.projection.iloc[-1])} are active on "
                f"{name_day(self.projection.index[-1])}."
            )
        return lines


def _dated(table: pd.DataFrame | pd.Series) -> pd.DataFrame:
    return table.rename_axis("date").reset_index()
