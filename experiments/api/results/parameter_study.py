"""What the results of parameter studies share: how they are saved and shown."""

from collections.abc import Callable, Iterable
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from experiments.storage.folder import writing
from experiments.storage.kinds import ResultKind
from experiments.storage.output import write_csv, write_summary
from scenario import InputError, Scenario
from scenario.errors import suggest

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class ParameterStudy:
    scenario: Scenario
    _kind: ClassVar[ResultKind]
    _template: ClassVar[str]

    @property
    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds."""
        raise NotImplementedError

    def _tables(self) -> dict[str, pd.DataFrame]:
        """By file name. The first is the one to show."""
        raise NotImplementedError

    def _figures(self) -> dict[str, Callable[..., "Figure"]]:
        raise NotImplementedError

    def _scenarios(self) -> dict[str, Scenario]:
        return {"scenario": self.scenario}

    def _varied_inputs(self) -> dict[str, Scenario]:
        """Further scenarios to save, for the sake of their input files."""
        return {}

    @staticmethod
    def _chosen(name: str, choices: Iterable[str]) -> str:
        if name not in (known := list(dict.fromkeys(choices))):
            raise InputError(f"There is no {name!r} to plot. {suggest(name, known)}")
        return name

    def save(self, folder: str | PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the report, its figures, the tables and the scenario. Returns the folder."""
        with writing(folder, self._kind, overwrite=overwrite) as scratch:
            self._write_files(scratch)
        return Path(folder)

    def _write_files(self, folder: Path) -> None:
        from experiments.figures.style import new_figure, save_figure
        from experiments.reports import parameter_studies as studies
        from experiments.reports.page import embedded_figures, templates

        for name, scenario in self._varied_inputs().items():
            scenario.to_toml(folder / f"{name}.toml")
        texts = {}
        for name, scenario in self._scenarios().items():
            scenario.to_toml(path := folder / f"{name}.toml")
            texts[path.name] = path.read_text(encoding="utf-8")
        for name, table in self._tables().items():
            write_csv(table, folder / f"{name}.csv")
            table.to_parquet(folder / f"{name}.parquet", index=False)
        for name, draw in (figures := self._figures()).items():
            save_figure(draw(ax=new_figure(5.4, 3.9).add_subplot()), folder, name)
        embedded, page = embedded_figures(folder), templates().get_template(self._template)
        ordered = {name: embedded[name] for name in figures}
        html = page.render(summary=self.summary, figures=ordered, scenarios=texts, text=studies)
        (folder / "report.html").write_text(html, encoding="utf-8")
        write_summary(self.summary, folder)

    def __repr__(self) -> str:
        return repr(next(iter(self._tables().values())))

    def _repr_html_(self) -> str:
        return next(iter(self._tables().values())).to_html(max_rows=20, index=False)
