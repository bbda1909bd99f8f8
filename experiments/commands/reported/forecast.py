"""`epitwin forecast`."""

from typing import Annotated

import typer

from experiments.commands.reported.reading import Reading, reads_reported
from experiments.terminal.options import Json, Level, Out, Overwrite

app = typer.Typer()


@app.command()
@reads_reported
def forecast(
    reading: Reading,
    days: Annotated[int, typer.Option(metavar="N", help="How many days ahead.")] = 5,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="recent, plain, anchored or baseline.")
    ] = "recent",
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
    import aggregate
    from experiments.reports.reported import forecast as report
    from experiments.storage import kinds
    from experiments.storage.folder import choose_folder
    from experiments.storage.output import summary_json
    from experiments.terminal.printing import exact, note, say, show_table

    first, last = (None, None) if origins is None else _first_and_last_origin(origins)
    reported = reading.load()
    folder = choose_folder(
        out, kinds.FORECAST, name=f"forecast {reported.label}", overwrite=overwrite
    )
    ahead = aggregate.forecast(reported, days=days, method=method, level=level)
    past = None
    if origins is not None:
        methods = (ahead.method, "recent", "plain", "baseline")
        past = aggregate.backtest(
            reported, first_origin=first, last_origin=last, days=days, methods=methods, level=level
        )
    report.save_forecast(ahead, past, folder, overwrite=overwrite)

    summary = report.forecast_summary(ahead, past)
    if as_json:
        print(summary_json(summary))
    else:
        say(report.forecast_heading(ahead))
        show_table(report.forecast_table(ahead))
        if past is not None:
            say(report.backtest_heading(past))
            show_table(report.backtest_table(past))
    for text in (*summary["notes"], f"Results: {exact(folder)}"):
        note(text)


def _first_and_last_origin(text: str) -> tuple[str | None, str | None]:
    from scenario import InputError

    if text.count(":") != 1:
        raise InputError(f"--backtest {text}: write it as FROM:TO, like 2020-03-23:2020-05-12.")
    first, last = (part.strip() or None for part in text.split(":"))
    return first, last
