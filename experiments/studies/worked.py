"""A worked study: its parts, running them, and its report."""

import inspect
import shutil
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from os import PathLike
from pathlib import Path

import pandas as pd

from aggregate.facade.series import find_dataset
from experiments.figures import style
from experiments.reports.worked_study import Chapter, text_table, write_worked_page
from experiments.storage import kinds
from experiments.storage.folder import choose_folder, default_folder, writing
from experiments.storage.output import (
    Summary,
    plain_summary,
    summary_json,
    write_csv,
    write_summary,
)
from experiments.studies.part_record import NOT_EXPLAINED, PartRecord, PublishedValue
from experiments.terminal.printing import exact, note, progress_bar, say
from experiments.terminal.program import run_command, top_command
from experiments.terminal.study_options import StudyOptions, study_command

# The function that does the work of a part, and writes it down in the record that it is given.
PartWork = Callable[[PartRecord], None]


@dataclass(frozen=True)
class _Part:
    title: str
    work: PartWork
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

    def part(self, title: str, *, needs: Iterable[str] = ()) -> Callable[[PartWork], PartWork]:
        """Decorates a function that fills in a `Section`, whose method its docstring gives.

        A part is left out unless the data sets that it `needs` are here.
        """

        def add(work: PartWork) -> PartWork:
            self._parts.append(_Part(title=title, work=work, needs=tuple(needs)))
            return work

        return add

    def run(
        self, *, quick: bool = False, progress: Callable[[int], None] | None = None
    ) -> "StudyReport":
        sections = []
        left_out = {}
        for part in self._parts:
            if missing := part.missing:
                left_out[part.title] = missing
            else:
                method = inspect.getdoc(part.work) or ""
                section = PartRecord(title=part.title, method=method, quick=quick)
                part.work(section)
                sections.append(section)
            if progress:
                progress(1)
        return StudyReport(study=self, sections=sections, left_out=left_out, quick=quick)

    @property
    def _script(self) -> Path:
        return Path(inspect.getfile(self._parts[0].work))

    def _spared_in(self, folder: Path) -> list[str]:
        """A script that is run in its own result folder is not saved over itself."""
        is_there = (folder / kinds.STUDY_SCRIPT).resolve() == self._script.resolve()
        return [kinds.STUDY_SCRIPT] if is_there else []

    def _choose_folder(self, out: Path | None, *, overwrite: bool) -> Path:
        folder = out or default_folder(self.name, overwrite=overwrite)
        kind = kinds.worked_study(self.name)
        sparing = self._spared_in(folder)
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
    def _optional_data(self) -> dict[str, bool]:
        return {name: here for each in self.sections for name, here in each._optional_data.items()}

    @property
    def _notes(self) -> list[str]:
        notes = [
            f"Left out, for want of {', '.join(names)}: {title}."
            for title, names in self.left_out.items()
        ]
        wanted = [name for name, here in self._optional_data.items() if not here]
        if wanted:
            notes.append(f"Some checks were not made, for want of {', '.join(wanted)}.")
        needed = [name for names in self.left_out.values() for name in names]
        missing = dict.fromkeys([*needed, *wanted])
        if missing:
            notes.append(f"Get the data with: epitwin data get {' '.join(missing)}")
        if any(section._has_intervals for section in self.sections):
            notes.append("Brackets hold 95% intervals, for the chance in the agents' runs.")
        if self.quick:
            notes.append("This was a quick run: the agents were too few to draw conclusions from.")
        return notes

    @property
    def summary(self) -> Summary:
        done = [part for part in self.study._parts if part.title not in self.left_out]
        used = [name for part in done for name in part.needs]
        used += [name for name, here in self._optional_data.items() if here]
        return plain_summary(
            {
                "name": self.study.name,
                "question": self.study.question,
                "original": self.study.original,
                "findings": [text for section in self.sections for text in section.findings],
                "comparisons": self.comparisons,
                "left_out": self.left_out,
                "credits": list(dict.fromkeys(find_dataset(name).credit for name in used)),
                "notes": self._notes,
            }
        )

    def save(self, folder: str | PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the report, its figures and tables, and the script. Returns the folder."""
        kind = kinds.worked_study(self.study.name)
        sparing = self.study._spared_in(Path(folder))
        with writing(folder, kind, overwrite=overwrite, sparing=sparing) as scratch:
            for section in self.sections:
                for name, captioned in section.figures.items():
                    style.save_figure(style.tidy(captioned.figure), scratch, name)
                for name, formatted in section.tables.items():
                    write_csv(formatted.table.reset_index(), scratch / f"{name}.csv")
            write_csv(self.comparisons, scratch / "published.csv")
            if self.study._script.is_file():
                shutil.copyfile(self.study._script, scratch / kinds.STUDY_SCRIPT)
            chapters = [_chapter_of(section) for section in self.sections]
            write_worked_page(scratch, self.summary, chapters)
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
        unexplained = sum(row["reason"].startswith(NOT_EXPLAINED) for row in summary["comparisons"])
        if not same.all():
            say(f"Of the {(~same).sum()} that differ, not explained: {unexplained}.")
    for text in (*summary["notes"], f"Report: {exact(folder / kinds.REPORT)}"):
        note(text)


def _chapter_of(section: PartRecord) -> Chapter:
    return Chapter(
        title=section.title,
        method=section.method,
        findings=section.findings,
        captions={name: shown.caption for name, shown in section.figures.items()},
        tables=[text_table(shown.table, shown.spec) for shown in section.tables.values()],
    )
