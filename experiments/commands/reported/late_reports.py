"""The options of commands that correct a series for the reports still to come."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from experiments.commands.reported.reading import Reading

if TYPE_CHECKING:
    from aggregate import Reported
    from aggregate.facade.fits import LateReports


def _option(flag: str, metavar: str | None, text: str) -> typer.models.OptionInfo:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Late reports")


ReportColumn = Annotated[
    str | None, _option("--report-column", "NAME", "The column with the dates of the reports.")
]
AsOf = Annotated[str | None, _option("--as-of", "DATE", "Use only the reports up to this day.")]
MaxDelay = Annotated[
    int | None, _option("--max-delay", "DAYS", "Expect no later reports; else the longest so far.")
]
FromNowcast = Annotated[
    bool, _option("--nowcast", None, "Start from a nowcast. Any option above implies it.")
]


@dataclass(frozen=True)
class TwoDates(Reading):
    """For a file with the dates of events and of their reports."""

    report_column: ReportColumn = None
    as_of: AsOf = None
    max_delay: MaxDelay = None

    def load_reports(self, *, start: str | None = None) -> "LateReports":
        from aggregate import read_late_reports
        from scenario.basics.notes import mention

        arguments = self.arguments()
        arguments.update(start=start, report_column=self.report_column)
        del arguments["end"]
        if arguments.pop("absent") is not None:
            mention("--absent has no effect in a nowcast: a date without a row added nothing.")
        return read_late_reports(self.source(), **arguments)


@dataclass(frozen=True)
class MaybeLate(TwoDates):
    """For a series as it is in the file or, if any of these options is given, as nowcast."""

    nowcast: FromNowcast = False

    @property
    def is_nowcast(self) -> bool:
        return self.nowcast or (self.report_column, self.as_of, self.max_delay) != (None,) * 3

    def load(self) -> "Reported":
        from aggregate import nowcast

        if not self.is_nowcast:
            return super().load()
        found = nowcast(self.load_reports(), as_of=self.as_of, max_delay=self.max_delay)
        return found.corrected.between(self.start, self.end)
