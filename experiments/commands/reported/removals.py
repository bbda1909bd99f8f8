"""The options of commands that read recoveries and deaths beside the cases."""

import os
from typing import TYPE_CHECKING, Annotated

import typer

from experiments.commands.reported.reading import Reading

if TYPE_CHECKING:
    from aggregate import Reported

_SOURCE = "a column of FILE, or another file or data set laid out like it."
Recovered = Annotated[str | None, typer.Option(metavar="SOURCE", help=f"The recoveries: {_SOURCE}")]
Deaths = Annotated[str | None, typer.Option(metavar="SOURCE", help=f"The deaths: {_SOURCE}")]


def load_beside(reading: Reading, source: str | None, cases: "Reported") -> "Reported | None":
    """The series that `source` names, from the same rows and days as the cases."""
    from aggregate.facade.series import UnclearKindError, catalogue

    if source is None:
        return None
    is_file = source in catalogue() or os.path.isfile(source)  # noqa: PTH113  (never raises)
    place = {"file" if is_file else "column": source}
    level = cases.kind == "level"
    try:
        return reading.load(**place, kind=None if level else reading.kind)
    except UnclearKindError:
        return reading.load(**place, kind="cumulative" if level else cases.kind)
