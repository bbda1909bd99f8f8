"""`epitwin fit`: a subcommand for each model."""

from typing import Annotated, Literal, cast

import typer

from experiments.commands.reported import fit_compartments
from experiments.commands.reported.reading import Reading, reads_reported
from experiments.terminal.options import Json, Level, Out, Overwrite

models = typer.Typer(
    help="Fit a model to reported data.",
    no_args_is_help=True,
    subcommand_metavar="MODEL FILE [OPTIONS]",
    context_settings={"token_normalize_func": str.casefold},
)
app = typer.Typer()
models.add_typer(fit_compartments.models)
app.add_typer(models, name="fit")


@models.command("gompertz")
@reads_reported
def gompertz_curve(
    reading: Reading,
    daily: Annotated[
        bool, typer.Option("--daily", help="Fit each period's counts, not their totals.")
    ] = False,
    splits: Annotated[
        list[str] | None,
        typer.Option("--split", metavar="DATE", help="First day of a new definition. Repeatable."),
    ] = None,
    smooth: Annotated[
        int, typer.Option(metavar="DAYS", help="First take a centred mean of this many days.")
    ] = 1,
    day_zero: Annotated[
        str | None, typer.Option(metavar="DATE", help="Where t = 0; else the first day fitted.")
    ] = None,
    level: Level = 0.95,
    intervals: Annotated[
        str, typer.Option(metavar="KIND", help="plain, or robust to errors that add up in totals.")
    ] = "plain",
    settling: Annotated[
        bool, typer.Option("--settling", help="Also refit at each report, to see it settle.")
    ] = False,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """A Gompertz curve: final size, peak day, and the day 90% is reached.

    Try: epitwin fit gompertz boarding_school --from 1978-01-27
    """
    from aggregate import fit_gompertz_pieces, gompertz_settling
    from experiments.reports.reported import gompertz as report
    from experiments.storage import kinds
    from experiments.storage.folder import choose_folder
    from experiments.storage.output import summary_json
    from experiments.terminal.printing import exact, note, say, show_table

    reported = reading.load()
    folder = choose_folder(
        out, kinds.GOMPERTZ_FIT, name=f"gompertz {reported.label}", overwrite=overwrite
    )
    interval_kind = cast(Literal["plain", "robust"], intervals)  # the fit refuses any other
    fits = fit_gompertz_pieces(
        reported,
        splits=splits or (),
        day_zero=day_zero,
        daily=daily,
        smooth=smooth,
        level=level,
        intervals=interval_kind,
    )
    history = None
    if settling:
        start_of_last_piece = fits[-1].observed.index[0] if splits else None
        history = gompertz_settling(
            reported,
            start=start_of_last_piece,
            day_zero=day_zero,
            daily=daily,
            smooth=smooth,
            level=level,
            intervals=interval_kind,
        )
    report.save_gompertz(fits, history, folder, overwrite=overwrite)

    summary = report.gompertz_summary(fits)
    if as_json:
        print(summary_json(summary))
    else:
        for fit in fits:
            say(report.gompertz_heading(fit))
            show_table(report.gompertz_table(fit))
    for text in (*summary["notes"], f"Results: {exact(folder)}"):
        note(text)
