"""The report of a worked study."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.reports.page import embedded_figures, templates
from experiments.storage.kinds import REPORT
from experiments.storage.output import Summary
from experiments.wording.text_table import TextTable


@dataclass(frozen=True)
class Chapter:
    """What the report shows of one part of a study."""

    title: str
    method: str
    findings: list[str]
    captions: dict[str, str]  # by the name of the figure
    tables: list[TextTable]


def text_table(table: pd.DataFrame, spec: str) -> TextTable:
    """With its index, and its fractional numbers in the format `spec`."""

    def cell(value: Any) -> str:
        if pd.isna(value):
            return "–"
        return f"{value:{spec}}" if type(value) is float else str(value)

    # By column, since reading by row would turn whole numbers into floats.
    columns = table.reset_index().to_dict("list")
    rows = [[cell(value) for value in row] for row in zip(*columns.values(), strict=True)]
    return TextTable([str(title) for title in columns], rows)


def write_worked_page(folder: Path, summary: Summary, chapters: list[Chapter]) -> None:
    """The figures are already in the folder."""
    page = templates().get_template("worked.html")
    html = page.render(summary=summary, chapters=chapters, figures=embedded_figures(folder))
    (folder / REPORT).write_text(html, encoding="utf-8")
