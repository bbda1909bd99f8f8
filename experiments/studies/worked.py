"""A worked study: its parts, running them, and its report."""

import inspect
import shutil
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from aggregate.reported.datasets import find_dataset
from experiments.figures import style
from experiments.output import plain_summary, write_csv, write_summary
from experiments.reports.page import embedded_figures, templates
from experiments.storage import kinds
from experiments.storage.folder import choose_folder, default_folder, writing
from experiments.studies.section import Comparison, Section


@dataclass(frozen=True)
class _Part:
    title: str
    work: Callable[[Section], None]
    needs: tuple[str, ...]

    @property
    def missing(self) -> list[str]:
        return [name for name in self.needs if not find_dataset(name).path.is_file()]


@dataclass(frozen=True)
class WorkedStudy:
    """A question, the work that first asked it, and the parts that answer it.

    Examples
    --------
    >>> study = WorkedStudy("sums", question="What is 2 + 2?", original="Peano (1889)")
    >>> @study.part("Adding")
    ... def adding(section):
    ...     section.compare("The sum", "4", 2 + 2)
    >>> study.run().summary["comparisons"][0]["same"]
    True
    """

    name: str
    question: str
    original: str
    _parts: list[_Part] = field(default_factory=list, init=False, repr=False)

    def part(self, title: str, *, needs: Iterable[str] = ()) -> Callable[..., Any]:
        """Decorates a function that fills in a `Section`, whose method its docstring gives.

        A part is left out unless the data sets that it `needs` are here.
        """

        def add(work: Callable[[Section], None]) -> Callable[[Section], None]:
            self._parts.append(_Part(title, work, tuple(needs)))
            return work

        return add

    def run(
        self, *, quick: bool = False, progress: Callable[[int], None] | None = None
    ) -> "StudyReport":
        sections, left_out = [], {}
        for part in self._parts:
            if missing := part.missing:
                left_out[part.title] = missing
            else:
                sections.append(Section(part.title, inspect.getdoc(part.work) or "", quick))
                part.work(sections[-1])
            if progress:
                progress(1)
        return StudyReport(self, sections, left_out, quick)

    @property
    def _script(self) -> Path:
        return Path(inspect.getfile(self._parts[0].work))

    def _spared_in(self, folder: Path) -> list[str]:
        """A script that is run in its own result folder is not saved over itself."""
        is_there = (folder / kinds.STUDY_SCRIPT).resolve() == self._script.resolve()
        return [kinds.STUDY_SCRIPT] if is_there else []

    def _choose_folder(self, out: Path | None, *, overwrite: bool) -> Path:
        folder = out or default_folder(self.name, overwrite=overwrite)
        kind, sparing = kinds.worked_study(self.name), self._spared_in(folder)
        return choose_folder(folder, kind, name=self.name, overwrite=overwrite, sparing=sparing)

    def main(self) -> None:
        """Run as a script, with the options of `epitwin study`."""
        from experiments import cli

        cli.main(["study", self.name, *sys.argv[1:]], study=self)


@dataclass(frozen=True, eq=False)
class StudyReport:
    study: WorkedStudy
    sections: list[Section]
    # The data sets that each part lacked.
    left_out: dict[str, list[str]]
    quick: bool

    @property
    def comparisons(self) -> pd.DataFrame:
        rows = [row for section in self.sections for row in section.comparisons]
        return pd.DataFrame(rows, columns=Comparison._fields)

    @property
    def summary(self) -> dict[str, Any]:
        notes = [f"Left out, for want of {', '.join(n)}: {t}." for t, n in self.left_out.items()]
        if missing := dict.fromkeys(name for names in self.left_out.values() for name in names):
            notes.append(f"Get the data with: epitwin data get {' '.join(missing)}")
        if self.quick:
            notes.append("This was a quick run: the agents were too few to draw conclusions from.")
        used = (n for p in self.study._parts if p.title not in self.left_out for n in p.needs)
        return plain_summary(
            {
                "name": self.study.name,
                "question": self.study.question,
                "original": self.study.original,
                "findings": [text for section in self.sections for text in section.findings],
                "comparisons": self.comparisons,
                "left_out": self.left_out,
                "credits": list(dict.fromkeys(find_dataset(name).credit for name in used)),
                "notes": notes,
            }
        )

    def save(self, folder: str | PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the report, its figures and tables, and the script. Returns the folder."""
        kind, sparing = kinds.worked_study(self.study.name), self.study._spared_in(Path(folder))
        with writing(folder, kind, overwrite=overwrite, sparing=sparing) as scratch:
            for section in self.sections:
                for name, (_, figure) in section.figures.items():
                    style.save_figure(style.tidy(figure), scratch, name)
                for name, (table, _) in section.tables.items():
                    write_csv(table.reset_index(), scratch / f"{name}.csv")
            write_csv(self.comparisons, scratch / "published.csv")
            if self.study._script.is_file():
                shutil.copyfile(self.study._script, scratch / kinds.STUDY_SCRIPT)
            page = templates().get_template("worked.html")
            html = page.render(
                summary=self.summary,
                sections=self.sections,
                figures=embedded_figures(scratch),
                as_text=_as_text,
            )
            (scratch / "report.html").write_text(html, encoding="utf-8")
            write_summary(self.summary, scratch)
        return Path(folder)


def _as_text(table: pd.DataFrame, spec: str) -> tuple[list[str], list[list[str]]]:
    def cell(value: Any) -> str:
        return "–" if pd.isna(value) else f"{value:{spec}}" if type(value) is float else str(value)

    columns = table.reset_index().to_dict("list")
    rows = zip(*columns.values(), strict=True)
    return list(map(str, columns)), [list(map(cell, row)) for row in rows]
