"""`epitwin rt`: the reproduction number, and incidence indicators."""

from dataclasses import replace
from typing import Annotated

import typer

from experiments.commands.reported.late_reports import MaybeLate
from experiments.commands.reported.reading import reads_reported
from experiments.commands.reported.removals import Deaths, Recovered, load_beside
from experiments.terminal.given import mention_unused
from experiments.terminal.options import Json, Level, Out, Overwrite

app = typer.Typer()
_METHODS_THAT_USE = {
    "--si-mean": ("cori", "growth"),
    "--si-sd": ("cori", "growth"),
    "--recovered": ("sir",),
    "--deaths": ("sir", "deaths"),
    "--infectious-days": ("deaths",),
    "--window": ("cori", "growth", "sir", "deaths"),
}


@app.command()
@reads_reported
def rt(
    context: typer.Context,
    reading: MaybeLate,
    methods: Annotated[
        list[str] | None,
        typer.Option(
            "--method",
            metavar="NAME",
            help="cori (the default), growth, ratio, sir, deaths or all. Repeat it, or list "
            "several with commas, to see them side by side.",
        ),
    ] = None,
    si_mean: Annotated[
        float | None,
        typer.Option(metavar="DAYS", help="Mean serial interval; COVID-19's 4.7 if not given."),
    ] = None,
    si_sd: Annotated[
        float | None, typer.Option(metavar="DAYS", help="Its standard deviation; else 2.9.")
    ] = None,
    recovered: Recovered = None,
    deaths: Deaths = None,
    imported: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="Those of the cases who were infected elsewhere."),
    ] = None,
    infectious_days: Annotated[
        float, typer.Option(metavar="DAYS", help="Mean infectious time, for the deaths method.")
    ] = 7.0,
    window: Annotated[
        int, typer.Option(metavar="DAYS", help="Days pooled in an estimate, in whole periods.")
    ] = 7,
    level: Level = 0.95,
    population: Annotated[
        float | None, typer.Option(metavar="PEOPLE", help="Adds the indicators IA14 and EPG.")
    ] = None,
    project: Annotated[
        int | None,
        typer.Option(metavar="DAYS", help="Project the active cases; needs --recovered."),
    ] = None,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Estimate the reproduction number R(t) from reported data.

    Try: epitwin rt boarding_school --method cori,growth --si-mean 2 --si-sd 1 --window 3
    """
    from aggregate import estimate_rt
    from experiments.reports.reported.reproduction import RtReport
    from experiments.storage import kinds
    from experiments.storage.folder import choose_folder
    from experiments.storage.output import summary_json
    from experiments.terminal.printing import exact, note, say, show_table

    cases = reading.load()
    folder = choose_folder(out, kinds.RT, name=f"rt {cases.label}", overwrite=overwrite)
    recoveries = None if recovered is None else load_beside(reading, recovered, cases)
    dead = None if deaths is None else load_beside(reading, deaths, cases)
    # They are a part of the cases, and so are counted as those are.
    like_cases = replace(reading, kind=cases.kind)
    from_elsewhere = None if imported is None else load_beside(like_cases, imported, cases)
    method_names = [name for typed in methods or ["cori"] for name in typed.split(",")]
    reproduction = estimate_rt(
        cases,
        method=method_names,
        si_mean=si_mean,
        si_sd=si_sd,
        infectious_days=infectious_days,
        window=window,
        level=level,
        recovered=recoveries,
        deaths=dead,
        imported=from_elsewhere,
    )
    _mention_idle_options(context, set(reproduction.methods), projects=project is not None)
    report = RtReport.of(
        reproduction,
        cases,
        recovered=recoveries,
        deaths=dead,
        population=population,
        window=window,
        project=project,
    )
    report.save(folder, overwrite=overwrite)

    if as_json:
        print(summary_json(report.summary()))
    else:
        say(f"{cases.label}: the latest R(t)")
        show_table(report.latest_table())
        for line in report.closing_lines():
            say(line)
    for text in (*report.notes, f"Results: {exact(folder)}"):
        note(text)


def _mention_idle_options(context: typer.Context, methods: set[str], *, projects: bool) -> None:
    # A projection rests on the rates of the sir method.
    used = methods | {"sir"} if projects else methods
    for flag, users in _METHODS_THAT_USE.items():
        if used.isdisjoint(users):
            mention_unused(context, flag, when=f"without --method {' or '.join(users)}")
