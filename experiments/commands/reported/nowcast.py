"""`epitwin nowcast`."""

from typing import Annotated

import typer

from experiments.commands.reported.late_reports import TwoDates
from experiments.commands.reported.reading import reads_reported
from experiments.terminal.options import Json, Level, Out, Overwrite

app = typer.Typer()


@app.command()
@reads_reported
def nowcast(
    reading: TwoDates,
    window: Annotated[
        int, typer.Option(metavar="DAYS", help="Days summed in each entry; 1 for single days.")
    ] = 7,
    level: Level = 0.95,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Correct recent counts for the reports that are still to come.

    FILE is a list of cases, or a table of counts, with two dates: the event's and the report's.
    """
    import aggregate
    from experiments.reports.reported import nowcast as report
    from experiments.storage import kinds
    from experiments.storage.folder import choose_folder
    from experiments.storage.output import summary_json
    from experiments.terminal.printing import exact, note, say, show_table
    from experiments.wording.nowcasts import on_delays
    from scenario import InputError

    if reading.end is not None:
        raise InputError(
            f"A nowcast ends on the day of its last report. Give --as-of {reading.end} in place of "
            "--to."
        )
    reports = reading.load_reports(start=reading.start)
    folder = choose_folder(out, kinds.NOWCAST, name=f"nowcast {reports.label}", overwrite=overwrite)
    result = aggregate.nowcast(
        reports, as_of=reading.as_of, window=window, max_delay=reading.max_delay, level=level
    )
    report.save_nowcast(result, folder, overwrite=overwrite)

    if as_json:
        print(summary_json(report.nowcast_summary(result)))
    else:
        say(report.nowcast_heading(result))
        show_table(report.nowcast_table(result))
        say(on_delays(result))
    for text in (*result.notes, f"Results: {exact(folder)}"):
        note(text)
