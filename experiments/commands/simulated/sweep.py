"""`epitwin sweep` and `epitwin compare`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from experiments.commands.simulated import long_work
from experiments.commands.simulated.scenarios import (
    Jobs,
    Runs,
    ScenarioName,
    Seed,
    Settings,
    Tolerance,
    mention_overruled,
    read_changes,
    read_scenario,
)
from experiments.terminal.given import mention_unused
from experiments.terminal.options import Json, Out, Overwrite

app = typer.Typer()


@app.command()
def sweep(
    context: typer.Context,
    scenario: ScenarioName,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=LOW:HIGH:N", help="A key and its grid, or KEY=a,b,c. Repeatable."
        ),
    ],
    latin: Annotated[
        int | None, typer.Option(metavar="N", help="N points of a Latin hypercube, not a grid.")
    ] = None,
    sobol: Annotated[
        int | None, typer.Option(metavar="N", help="Sobol indices from N samples, not verdicts.")
    ] = None,
    settings: Settings = None,
    runs: Runs = None,
    seed: Seed = None,
    tolerance: Tolerance = 0.05,
    until_decided: long_work.UntilDecided = False,
    precision: long_work.Precision = None,
    max_runs: long_work.MaxRuns = 10_000,
    jobs: Jobs = None,
    cluster: long_work.Cluster = None,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Vary scenario keys: outcomes and a map of where each twin holds. It resumes if stopped.

    Try: epitwin sweep town --vary disease.r0=1:4:7 --set population.size=10000 --runs 50
    """
    from experiments.analysis.sweeps.design import parse_vary
    from experiments.analysis.sweeps.sobol import point_count
    from experiments.analysis.verdicts.stopping import Goal
    from experiments.api import sensitivity as indices
    from experiments.api import sweep as verdicts
    from experiments.reports import parameter_studies as studies
    from experiments.terminal.printing import progress_bar
    from scenario import InputError
    from scenario.editing.toml_files import naming

    varied, widths = parse_vary(vary), long_work.parse_precision(precision)
    goal = Goal.of(until_decided, widths, max_runs)
    if sobol is not None and (latin is not None or goal):
        raise InputError("--sobol goes with none of --latin, --until-decided and --precision.")
    long_work.mention_idle_options(context)
    changes = read_changes(settings, runs=runs, seed=seed)
    mention_overruled(changes, varied, why="--vary takes its place")
    if sobol is not None:
        mention_unused(context, "--tolerance", when="with --sobol, which judges no twins")
        if runs is None:
            why = "--sobol makes one run a point, unless --runs asks for more"
            mention_overruled(changes, ["ensemble.runs"], why=why)
            changes["ensemble.runs"] = runs = 1
    loaded = read_scenario(scenario, changes)
    options: dict[str, Any]
    if sobol is None:
        study: Any = verdicts.sweep
        options = {"latin": latin, "tolerance": tolerance, "until_decided": until_decided}
        options |= {"precision": widths, "max_runs": max_runs}
        points = len(verdicts.sweep_points(loaded, varied, latin))
        work = verdicts.describe_sweep(loaded, varied, latin, tolerance, goal)
    else:
        study, options = indices.sensitivity, {"samples": sobol, "runs": runs}
        points = point_count(len(varied) + 1, sobol)
        work = indices.describe_sensitivity(loaded, varied, sobol)
    name = f"{Path(scenario).stem}-{work['kind']}"
    folder = long_work.work_folder(out, name, work, overwrite=overwrite)
    options |= {"jobs": jobs, "cluster": cluster, "folder": folder, "overwrite": overwrite}
    with naming(scenario), progress_bar("Points", points, engine=loaded.ensemble.engine) as advance:
        summary = study(loaded, varied, progress=advance, **options).summary
    words = (studies.sweep_table, studies.sweep_sentence)
    if sobol is not None:
        words = (studies.sensitivity_table, studies.sensitivity_sentence)
    long_work.show_study(summary, *words, folder, as_json=as_json, notes=studies.failures(summary))


@app.command()
def compare(
    context: typer.Context,
    a: Annotated[str, typer.Argument(help="The baseline scenario.")],
    b: Annotated[str, typer.Argument(help="The scenario with the change.")],
    settings: Settings = None,
    settings_b: Annotated[
        list[str] | None,
        typer.Option("--set-b", metavar="KEY=VALUE", help="Change a key in B only."),
    ] = None,
    runs: Runs = None,
    seed: Seed = None,
    jobs: Jobs = None,
    cluster: long_work.Cluster = None,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Run two scenarios with shared luck, and say what B averts.

    Try: epitwin compare town town --set-b masks.0.coverage=0.5 --runs 50
    """
    from experiments.api import compare as comparing
    from experiments.reports import parameter_studies as studies
    from experiments.terminal.printing import progress_bar

    long_work.mention_idle_options(context)
    changes = read_changes(settings, runs=runs, seed=seed)
    loaded = read_scenario(a, changes), read_scenario(b, changes | read_changes(settings_b))
    pair = comparing.paired(*loaded, runs=runs, seed=seed)
    name, work = f"{Path(a).stem}-vs-{Path(b).stem}", comparing.describe_comparison(*pair)
    folder = long_work.work_folder(out, name, work, overwrite=overwrite)
    ensemble = pair[0].ensemble
    with progress_bar("Runs", 2 * ensemble.runs, engine=ensemble.engine) as advance:
        result = comparing.compare(
            *pair, jobs=jobs, cluster=cluster, folder=folder, overwrite=overwrite, progress=advance
        )
    words = studies.comparison_table, studies.comparison_sentence
    long_work.show_study(result.summary, *words, folder, as_json=as_json)
