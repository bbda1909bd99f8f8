"""The argument and options of every command that reads reported data.

A command gets them all by taking a `reading` under the decorator::

    @app.command()
    @reads_reported
    def rt(reading: Reading, method: str = "cori", out: Out = None) -> None:
        reported = reading.load()
"""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Annotated, Any

import typer

from experiments.storage.arguments import keep_file

if TYPE_CHECKING:
    from aggregate import Reported


def _option(flag: str, metavar: str | None, text: str) -> typer.models.OptionInfo:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Reading the file")


File = Annotated[
    str, typer.Argument(metavar="FILE", help="A CSV, TSV or xlsx file, or a data set's name.")
]
Column = Annotated[str | None, _option("--column", "NAME", "The column with the counts.")]
Where = Annotated[
    list[str] | None, _option("--where", "COLUMN=VALUE", "Use only these rows. Repeatable.")
]
Sum = Annotated[bool, _option("--sum", None, "Add up the rows that share a date.")]
Kind = Annotated[
    str | None, _option("--kind", "KIND", "daily, cumulative or level; inferred where plain.")
]
From = Annotated[
    str | None, _option("--from", "DATE", "First day used. Totals still count earlier days.")
]
To = Annotated[str | None, _option("--to", "DATE", "Last day used.")]
DateColumn = Annotated[str | None, _option("--date-column", "NAME", "The column with the dates.")]
DateOrder = Annotated[
    str | None, _option("--date-order", "ORDER", "dmy, mdy or ymd, for dates like 01/02/20.")
]
Decimal = Annotated[
    str | None, _option("--decimal", "MARK", "point or comma, for numbers like 1.234.")
]
Encoding = Annotated[str | None, _option("--encoding", "NAME", "Such as cp1250, if guessed wrong.")]
Sheet = Annotated[
    str | None, _option("--sheet", "NAME", "The sheet of a workbook, or the file in a zip.")
]
Weeks = Annotated[
    str | None, _option("--weeks", "CALENDAR", "iso (from Monday) or mmwr (from Sunday).")
]
Dated = Annotated[
    str | None, _option("--dated", "SIDE", "start or end: what a date marks of its week or month.")
]
Absent = Annotated[
    str | None, _option("--absent", "MEANING", "zero or missing, for dates without a value.")
]
CountRows = Annotated[bool, _option("--count-rows", None, "Each row is a case: count them.")]


@dataclass(frozen=True)
class Reading:
    """What the user said about the file."""

    file: File
    column: Column = None
    where: Where = None
    sum_rows: Sum = False
    kind: Kind = None
    start: From = None
    end: To = None
    date_column: DateColumn = None
    date_order: DateOrder = None
    decimal: Decimal = None
    encoding: Encoding = None
    sheet: Sheet = None
    weeks: Weeks = None
    dated: Dated = None
    absent: Absent = None
    count_rows: CountRows = False

    def load(self) -> "Reported":
        from aggregate import read_reported

        return read_reported(self.source(), **self.arguments())

    def load_places(self, by: str) -> dict[str, "Reported"]:
        from aggregate import read_places

        return read_places(self.source(), by=by, **self.arguments())

    def source(self) -> str:
        """The file, which from here on no result may replace."""
        from scenario.table_reader.packing import expanded

        keep_file(expanded(self.file))
        return self.file

    def arguments(self) -> dict[str, Any]:
        """Those of `read_reported`."""
        given = {each.name: getattr(self, each.name) for each in fields(Reading)}
        del given["file"]
        return given | {"where": _conditions(self.where or [])}


def _conditions(where: list[str]) -> dict[str, list[str]]:
    from scenario import InputError

    conditions: dict[str, list[str]] = {}
    for condition in where:
        column, equals, value = condition.partition("=")
        if not equals:
            raise InputError(f"--where {condition}: write it as COLUMN=VALUE, like country=Spain.")
        conditions.setdefault(column, []).append(value)
    return conditions


def reads_reported(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of the command's `reading` parameter in its place."""
    own = inspect.signature(command, eval_str=True).parameters
    reading_class = own["reading"].annotation
    shared = inspect.signature(reading_class).parameters

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        reading = reading_class(**{name: arguments.pop(name) for name in shared})
        command(reading=reading, **arguments)

    parameters = []
    for name, parameter in own.items():
        shown = shared.values() if name == "reading" else [parameter]
        # By keyword only, so that one without a default may follow one that has it.
        parameters += [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in shown]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
