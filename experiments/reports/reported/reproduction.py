"""What `epitwin rt` prints and writes."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import pandas as pd

from aggregate import Reported, incidence_indicators, sir_rates
from aggregate.facade.fits import FEWEST_CASES, Indicators, Reproduction, SIRRates
from aggregate.facade.series import name_day, periods_in
from experiments.figures.reported import reproduction as figures
from experiments.figures.style import save_figure
from experiments.storage import kinds
from experiments.storage.folder import writing
from experiments.storage.output import Summary, write_csv, write_summary
from experiments.wording.numbers import interval_title, readable
from experiments.wording.text_table import TextTable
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
        *,
        recovered: Reported | None,
        deaths: Reported | None,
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
            rates = sir_rates(cases, window=window, recovered=recovered, deaths=deaths)
            projection = None if project is None else rates.project(project)
            notes += [note for note in rates.notes if note not in notes]
        return cls(
            reproduction=reproduction,
            cases=cases,
            indicators=indicators,
            rates=rates,
            projection=projection,
            notes=tuple(notes),
        )

    def summary(self) -> Summary:
        found = self.reproduction
        methods = {name: _dated(found.by_day(name)) for name in found.methods}
        projection = None if self.projection is None else _dated(self.projection.rename("value"))
        return {
            "label": found.label,
            "method": found.methods[0],
            "level": found.level,
            "period": found.period,
            "estimates": methods[found.methods[0]],
            "methods": methods,
            "indicators": _dated(self.indicators.table) if self.indicators else None,
            "projection": projection,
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

    def latest_table(self) -> TextTable:
        def text(r: float) -> str:
            return f"{r:.2f}" if r < 1e4 else f"{r:.2g}"

        rows = []
        for method in self.reproduction.methods:
            table = self.reproduction.by_day(method)
            latest = table.iloc[-1]
            interval = f"{text(latest['low'])} to {text(latest['high'])}"
            rows.append([method, name_day(table.index[-1]), text(latest["value"]), interval])
        period = self.reproduction.period
        when = "Day" if period == "day" else f"{period.capitalize()} to"
        return TextTable(["Method", when, "R", interval_title(self.reproduction.level)], rows)

    def closing_lines(self) -> list[str]:
        lines = []
        indicators = self.indicators.table if self.indicators else pd.DataFrame()
        known = indicators.filter(list(_INDICATORS)).dropna()
        if not known.empty and self._has_enough(indicators["cases"].loc[: known.index[-1]]):
            latest = known.iloc[-1].rename(_INDICATORS)
            listed = ", ".join(f"{name} {readable(value)}" for name, value in latest.items())
            when = "On" if self.cases.period == "day" else "In the week to"
            lines.append(f"{when} {name_day(known.index[-1])}: {listed}.")
        if self.projection is not None:
            lines.append(
                f"If the last rates hold, {readable(self.projection.iloc[-1])} are active on "
                f"{name_day(self.projection.index[-1])}."
            )
        return lines

    def _has_enough(self, cases: pd.Series) -> bool:
        """Whether the last week of these can carry a ρ7."""
        return bool(cases.iloc[-periods_in(7, self.cases.period) :].sum() >= FEWEST_CASES)


def _dated(table: pd.DataFrame | pd.Series) -> pd.DataFrame:
    return table.rename_axis("date").reset_index()
