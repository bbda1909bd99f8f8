"""A worked study: its parts, running them, and its report."""

import inspect
import shutil
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from aggregate.facade.series import find_dataset
from experiments.figures import style
from experiments.reports.page import embedded_figures, templates
from experiments.storage import kinds
from experiments.storage.folder import choose_folder, default_folder, writing
from experiments.storage.output import plain_summary, summary_json, write_csv, write_summary
from experiments.studies.part_record import PartRecord, PublishedValue
from experiments.terminal.printing import note, progress_bar, say
from experiments.terminal.program import run_command, top_command
from experiments.terminal.study_options import StudyOptions, study_command


@dataclass(frozen=True)
class _Part:
    title: str
    work: Callable[[PartRecord], None]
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

        def add(work: Callable[[PartRecord], None]) -> Callable[[PartRecord], None]:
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
                sections.append(PartRecord(part.title, inspect.getdoc(part.work) or "", quick))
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
        app = top_command([study_command(partial(run_and_show, self))])
        run_command(app, ["study", self.name, *sys.argv[1:]])


@dataclass(frozen=True, eq=False)
class StudyReport:
    study: WorkedStudy
    sections: list[PartRecord]
    # The data sets that each part lacked.
    left_out: dict[str, list[str]]
    quick: bool

    @property
    def comparisons(self) -> pd.DataFrame:
        rows = [row for section in self.sections for row in section.comparisons]
        return pd.DataFrame(rows, columns=PublishedValue._fields)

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


def run_and_show(study: WorkedStudy, options: StudyOptions) -> None:
    """Run a study, save its report, and print its findings."""
    folder = study._choose_folder(options.out, overwrite=options.overwrite)
    with progress_bar("Parts", len(study._parts), resumes=False) as advance:
        report = study.run(quick=options.quick, progress=advance)
    report.save(folder, overwrite=options.overwrite)

    summary = report.summary
    if options.as_json:
        say(summary_json(summary))
    else:
        say(study.question)
        for finding in summary["findings"]:
            say(f"- {finding}")
        same = report.comparisons["same"]
        say(f"{same.sum()} of {len(same)} published values come out the same.")
    for text in (*summary["notes"], f"Report: {folder / kinds.REPORT}"):
        note(text)


def _as_text(table: pd.DataFrame, spec: str) -> tuple[list[str], list[list[str]]]:
    def cell(value: Any) -> str:
        return "–" if pd.isna(value) else f"{value:{spec}}" if type(value) is float else str(value)

    columns = table.reset_index().to_dict("list")
    rows = zip(*columns.values(), strict=True)
    return list(map(str, columns)), [list(map(cell, row)) for row in rows]
