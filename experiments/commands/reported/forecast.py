"""`epitwin forecast`."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from experiments.commands.reported.late_reports import MaybeLate
from experiments.commands.reported.reading import reads_reported
from experiments.terminal.options import Json, Level, Out, Overwrite

if TYPE_CHECKING:
    from aggregate.facade.fits import Forecast, PeriodBacktest
    from experiments.storage.output import Summary

app = typer.Typer()


@dataclass(frozen=True)
class _Request:
    """The options that serve one series and many places alike."""

    periods: int | None
    days: int | None
    level: float
    origins: tuple[str | None, str | None] | None
    out: Path | None
    overwrite: bool
    as_json: bool

    def folder(self, label: str) -> Path:
        from experiments.storage import kinds
        from experiments.storage.folder import choose_folder

        name = f"forecast {label}"
        return choose_folder(self.out, kinds.FORECAST, name=name, overwrite=self.overwrite)


@app.command()
@reads_reported
def forecast(
    reading: MaybeLate,
    periods: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="How many of the file's days, weeks or months ahead. By default 5, 4 or 3.",
        ),
    ] = None,
    by: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="Forecast each place in this column, all together."),
    ] = None,
    days: Annotated[
        int | None, typer.Option(metavar="N", help="How many days ahead. By default 5.")
    ] = None,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="For the running total: recent (the default), plain, anchored or baseline.",
        ),
    ] = None,
    level: Level = 0.95,
    origins: Annotated[
        str | None,
        typer.Option(
            "--backtest",
            metavar="FROM:TO",
            help="Also forecast from each of these days, and score it. Either may be left out.",
        ),
    ] = None,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Forecast reported counts, with intervals, and test the forecast on the past.

    Try: epitwin forecast boarding_school --to 1978-01-31
    """
    from experiments.storage.output import summary_json
    from experiments.terminal.printing import exact, note
    from scenario import InputError

    request = _Request(
        periods=periods,
        days=days,
        level=level,
        origins=None if origins is None else _first_and_last_origin(origins),
        out=out,
        overwrite=overwrite,
        as_json=as_json,
    )
    if by is None:
        summary, folder = _one_series(reading, method, request)
    elif reading.is_nowcast:
        raise InputError(
            "A nowcast is of one place at a time. Choose one with --where instead of --by. To "
            "forecast all from one release of the figures, choose that with --where."
        )
    elif method is not None:
        raise InputError(
            "--method chooses a curve for the running total of one series, which --by does not "
            "forecast. Leave out --method, or choose one place with --where instead of --by."
        )
    else:
        summary, folder = _many_places(reading, by, request)
    if as_json:
        print(summary_json(summary))
    for text in (*summary["notes"], f"Results: {exact(folder)}"):
        note(text)


def _one_series(
    reading: MaybeLate, method: str | None, request: _Request
) -> tuple["Summary", Path]:
    import aggregate
    from experiments.reports.reported import forecast as report
    from experiments.reports.reported.periods import periods_heading, periods_table
    from experiments.terminal.printing import say, show_table

    reported = reading.load()
    folder = request.folder(reported.label)
    ahead = aggregate.forecast(
        reported,
        periods=request.periods,
        days=request.days,
        method="recent" if method is None else method,
        level=request.level,
    )
    ahead = _located(ahead, reading.where or [])
    past = None
    if request.origins is not None:
        first, last = request.origins
        past = aggregate.backtest(
            reported,
            first_origin=first,
            last_origin=last,
            periods=request.periods,
            days=request.days,
            methods=(ahead.method, "recent", "plain", "baseline"),
            level=request.level,
        )
    report.save_forecast(ahead, past, folder, overwrite=request.overwrite)

    if not request.as_json:
        say(periods_heading(ahead.by_period))
        show_table(periods_table(ahead.by_period))
        _show_period_backtest(None if past is None else past.by_period)
        # Weeks and months have no days of their own, so those are shown only when asked for.
        if reported.period == "day" or request.days is not None or method is not None:
            say(report.forecast_heading(ahead))
            show_table(report.forecast_table(ahead))
            if past is not None:
                say(report.backtest_heading(ahead, past))
                show_table(report.backtest_table(past))
    return report.forecast_summary(ahead, past), folder


def _many_places(reading: MaybeLate, by: str, request: _Request) -> tuple["Summary", Path]:
    import aggregate
    from experiments.reports.reported import periods as report
    from experiments.terminal.printing import say, show_table
    from scenario import InputError

    if request.periods is not None and request.days is not None:
        raise InputError("With --by, --days and --periods both say how far ahead. Give one.")
    places = reading.load_places(by)
    ahead = aggregate.forecast_places(
        places, periods=request.periods, days=request.days, level=request.level
    )
    folder = request.folder(f"{ahead.label} by {by}")
    past = None
    if request.origins is not None:
        first, last = request.origins
        past = aggregate.backtest_places(
            places,
            first_origin=first,
            last_origin=last,
            periods=request.periods,
            days=request.days,
            level=request.level,
        )
    report.save_places(ahead, past, folder, overwrite=request.overwrite)

    if not request.as_json:
        say(report.periods_heading(ahead))
        show_table(report.places_table(ahead))
        _show_period_backtest(past)
    return report.places_summary(ahead, past), folder


def _show_period_backtest(past: "PeriodBacktest | None") -> None:
    from experiments.reports.reported.periods import period_backtest_heading, period_backtest_table
    from experiments.terminal.printing import say, show_table

    if past is not None:
        say(period_backtest_heading(past))
        show_table(period_backtest_table(past))


def _located(ahead: "Forecast", where: list[str]) -> "Forecast":
    """The hubs know a place by its code alone, so `--where location=06` names it as they do."""
    conditions = [condition.partition("=") for condition in where]
    codes = [value for column, _, value in conditions if column.strip().casefold() == "location"]
    if len(codes) != 1:
        return ahead
    counts = ahead.by_period
    located = replace(
        counts,
        periods=counts.periods.assign(location=codes[0]),
        quantiles=counts.quantiles.assign(location=codes[0]),
        observed=counts.observed.set_axis(codes, axis="columns"),
    )
    return replace(ahead, by_period=located)


def _first_and_last_origin(text: str) -> tuple[str | None, str | None]:
    from scenario import InputError

    if text.count(":") != 1:
        raise InputError(f"--backtest {text}: write it as FROM:TO, like 2020-03-23:2020-05-12.")
    first, last = (part.strip() or None for part in text.split(":"))
    return first, last
