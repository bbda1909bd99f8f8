"""The options of commands that can correct a series for the reports still to come."""

from typing import TYPE_CHECKING, Annotated

import typer

from experiments.commands.reported.reading import Reading

if TYPE_CHECKING:
    from aggregate import Reported


def _option(flag: str, metavar: str | None, text: str) -> typer.models.OptionInfo:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Late reports")


FromNowcast = Annotated[
    bool, _option("--nowcast", None, "Start from a nowcast. The next options imply it.")
]
ReportColumn = Annotated[
    str | None, _option("--report-column", "NAME", "The column with the dates of the reports.")
]
AsOf = Annotated[str | None, _option("--as-of", "DATE", "Use only the reports up to this day.")]
MaxDelay = Annotated[
    int | None, _option("--max-delay", "DAYS", "Expect no later reports; else the longest so far.")
]


def load_series(
    reading: Reading,
    *,
    from_nowcast: bool,
    report_column: str | None,
    as_of: str | None,
    max_delay: int | None,
) -> "Reported":
    """As in the file or, if any of these options is given, as a nowcast corrects it."""
    from aggregate import nowcast

    if not from_nowcast and (report_column, as_of, max_delay) == (None, None, None):
        return reading.load()
    reports = reading.load_late_reports(report_column)
    return nowcast(reports, as_of=as_of, max_delay=max_delay).corrected.between(
        reading.start, reading.end
    )
