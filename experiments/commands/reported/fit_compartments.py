"""`epitwin fit sir` and `epitwin fit sird`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple, cast

import typer

from experiments.commands.reported.reading import Reading, reads_reported
from experiments.commands.reported.removals import Deaths, Recovered, load_beside
from experiments.terminal.options import Json, Level, Out, Overwrite

if TYPE_CHECKING:
    from aggregate.facade.fits import SIRDFit, SIRFit
    from experiments.storage.output import Summary

models = typer.Typer()
# In days, by the period of the data.
_ROLLING_WINDOWS = {"day": 30, "week": 42, "month": 180}


class _Outbreak(NamedTuple):
    population: float
    initial_infected: float


# By the name of the data set.
_KNOWN_OUTBREAKS = {"boarding_school": _Outbreak(population=763.0, initial_infected=1.0)}


@models.command()
@reads_reported
def sir(
    reading: Reading,
    population: Annotated[
        float | None, typer.Option(metavar="PEOPLE", help="The people at risk.")
    ] = None,
    initial_infected: Annotated[
        float | None,
        typer.Option(metavar="PEOPLE", help="Cases the day before the first count; else fitted."),
    ] = None,
    level: Level = 0.95,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """The SIR model by least squares: transmission, recovery and R0.

    Try: epitwin fit sir boarding_school
    """
    from aggregate import fit_sir
    from aggregate.facade.series import dataset_at, locate
    from experiments.reports.reported import compartments as report
    from experiments.storage import kinds
    from experiments.storage.folder import choose_folder
    from scenario import InputError

    reported = reading.load()
    folder = choose_folder(out, kinds.SIR_FIT, name=f"sir {reported.label}", overwrite=overwrite)
    dataset = dataset_at(locate(reading.file))
    known = _KNOWN_OUTBREAKS.get(dataset.name) if dataset else None
    if known and population is None:
        population = known.population
    if known and initial_infected is None and reading.start is None:
        initial_infected = known.initial_infected
    if population is None:
        raise InputError(
            "An SIR fit needs the number of people at risk. Give it with --population."
        )
    fit = fit_sir(reported, population=population, initial_infected=initial_infected, level=level)
    summary = report.save_sir(fit, folder, overwrite=overwrite)
    _show_fit(fit, summary, report.sir_lines(fit), folder, as_json=as_json)


@models.command()
@reads_reported
def sird(
    reading: Reading,
    recovered: Recovered = None,
    deaths: Deaths = None,
    method: Annotated[
        str,
        typer.Option(metavar="NAME", help="likelihood of the new counts, or staged with shooting."),
    ] = "likelihood",
    window: Annotated[
        int | None, typer.Option(metavar="DAYS", help="Fit only this many of the last days.")
    ] = None,
    days: Annotated[int, typer.Option("--days", metavar="DAYS", help="Days to forecast.")] = 15,
    rolling: Annotated[
        bool,
        typer.Option(
            "--rolling",
            help="Also score past forecasts. Unless given, --window is then 30 days, 6 weeks "
            "or 6 months.",
        ),
    ] = False,
    level: Level = 0.95,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """SIRD in an effective population, from cases, recoveries and deaths.

    Try: epitwin fit sird simulated_sird --column total_cases --recovered total_recovered
    --deaths total_deaths --to 2024-03-10 --rolling
    """
    from aggregate import fit_sird, rolling_sird_forecasts
    from experiments.reports.reported import compartments as report
    from experiments.storage import kinds
    from experiments.storage.folder import choose_folder
    from scenario import InputError

    cases = reading.load()
    folder = choose_folder(out, kinds.SIRD_FIT, name=f"sird {cases.label}", overwrite=overwrite)
    if recovered is None:
        raise InputError(
            "A SIRD fit needs recoveries and deaths too. Name their columns or files with "
            "--recovered and --deaths. For a single series, use `epitwin fit sir`."
        )
    recoveries = load_beside(reading, recovered, cases)
    dead = None if deaths is None else load_beside(reading, deaths, cases)
    fit_method = cast(Literal["likelihood", "staged"], method)  # the fit refuses any other
    past = None
    if rolling:
        if window is None:
            periods = [series.period for series in (cases, recoveries, dead) if series]
            window = max(_ROLLING_WINDOWS[period] for period in periods)
        past = rolling_sird_forecasts(
            cases,
            recovered=recoveries,
            deaths=dead,
            method=fit_method,
            window=window,
            days=days,
            level=level,
        )
    fit = fit_sird(
        cases, recovered=recoveries, deaths=dead, method=fit_method, window=window, level=level
    )
    summary = report.save_sird(fit, past, folder, days=days, overwrite=overwrite)
    _show_fit(fit, summary, report.sird_lines(summary), folder, as_json=as_json)


def _show_fit(
    fit: "SIRFit | SIRDFit",
    summary: "Summary",
    lines: list[str],
    folder: Path,
    *,
    as_json: bool,
) -> None:
    from experiments.reports.reported import compartments as report
    from experiments.storage.output import summary_json
    from experiments.terminal.printing import exact, note, say, show_table

    if as_json:
        print(summary_json(summary))
    else:
        say(report.compartments_heading(summary))
        show_table(report.compartments_table(fit))
        say("\n".join(lines))
    for text in (*summary["notes"], f"Results: {exact(folder)}"):
        note(text)
