"""The options of commands that read recoveries and deaths beside the cases."""

import os
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from experiments.commands.reported.reading import Reading

if TYPE_CHECKING:
    from aggregate import Reported

_SOURCE = "a column of FILE, or another file or data set laid out like it."
Recovered = Annotated[str | None, typer.Option(metavar="SOURCE", help=f"The recoveries: {_SOURCE}")]
Deaths = Annotated[str | None, typer.Option(metavar="SOURCE", help=f"The deaths: {_SOURCE}")]


def load_beside(reading: Reading, source: str, cases: "Reported") -> "Reported":
    """The series that `source` names, from the same rows and days as the cases."""
    from aggregate.facade.series import UnclearKindError, catalogue

    is_file = source in catalogue() or os.path.isfile(source)  # noqa: PTH113  (never raises)
    beside = replace(reading, file=source) if is_file else replace(reading, column=source)
    # Cases can be a level, of active ones. Recoveries and deaths never are.
    cases_are_level = cases.kind == "level"
    try:
        return replace(beside, kind=None if cases_are_level else reading.kind).load()
    except UnclearKindError:
        return replace(beside, kind="cumulative" if cases_are_level else cases.kind).load()
