"""`epitwin run` and `epitwin solve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from experiments.commands.simulated import long_work
from experiments.commands.simulated.rule_option import RuleFiles, load_rules
from experiments.commands.simulated.scenarios import (
    Jobs,
    Runs,
    ScenarioName,
    Seed,
    Settings,
    Tolerance,
    load_scenario,
)
from experiments.commands.simulated.twin_options import NoTwins, Twins, chosen_twins
from experiments.terminal.options import Json, Out, Overwrite

if TYPE_CHECKING:
    from experiments.storage.output import Summary

app = typer.Typer()


@app.command()
def run(
    context: typer.Context,
    scenario: ScenarioName = "town",
    settings: Settings = None,
    runs: Runs = None,
    seed: Seed = None,
    jobs: Jobs = None,
    rule: RuleFiles = None,
    tolerance: Tolerance = 0.05,
    twins: Twins = None,
    no_twins: NoTwins = False,
    check: Annotated[
        str | None, typer.Option(metavar="TWIN", help="Exit with 1 unless this twin agrees.")
    ] = None,
    causes: Annotated[
        bool, typer.Option(help="Split the gap into causes; it can take half as many runs again.")
    ] = True,
    until_decided: long_work.UntilDecided = False,
    precision: long_work.Precision = None,
    max_runs: long_work.MaxRuns = 10_000,
    cluster: long_work.ClusterAddress = None,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Run the agents, judge their twins, and write a report."""
    from scenario.editing.toml_files import naming

    long_work.mention_idle_options(context)
    # Before the heavy imports, so that a faulty scenario is refused at once.
    loaded = load_scenario(scenario, settings, runs=runs, seed=seed)

    from abm.facade.worlds import check_network_memory, check_run_memory

    with naming(scenario):
        check_network_memory(loaded)
        check_run_memory(loaded, loaded.population.size or 0, history=True)

    from abm.facade.runs import OwnCode
    from aggregate.facade.twins import COSTLY, NAMES
    from experiments.api.validate import describe_run, validate
    from experiments.terminal.printing import exact, note, progress_bar
    from scenario.basics.errors import InputError, suggest
    from scenario.sections.base import fold

    if check is not None and fold(check) not in NAMES:
        raise InputError(f"--check {check} is not a twin. {suggest(check, NAMES)}")
    names = chosen_twins(context)
    if check is not None and fold(check) in COSTLY:  # which must be solved, whatever else agrees
        names = [*(names or []), check]
    widths = long_work.parse_precision(precision)
    name = Path(scenario).stem
    rules = load_rules(rule)
    work = describe_run(loaded, OwnCode.of(rules=rules))
    folder = long_work.work_folder(out, name, work, overwrite=overwrite)
    total = max_runs if until_decided or widths else loaded.ensemble.runs
    with naming(scenario), progress_bar("Runs", total, engine=loaded.ensemble.engine) as advance:
        result = validate(
            loaded,
            jobs=jobs,
            tolerance=tolerance,
            solve=names,
            rules=rules,
            causes=causes,
            until_decided=until_decided,
            precision=widths,
            max_runs=max_runs,
            cluster=cluster,
            folder=folder,
            overwrite=overwrite,
            progress=advance,
        )
    _show_twins(result.summary, as_json=as_json)
    note(f"Report: {exact(folder / 'report.html')}")
    if check is not None and result.verdicts.loc[fold(check), "verdict"] != "agrees":
        raise typer.Exit(1)


@app.command()
def solve(
    context: typer.Context,
    scenario: ScenarioName = "town",
    settings: Settings = None,
    seed: Seed = None,
    twins: Twins = None,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Solve a scenario's equations, without running any agents."""
    import experiments
    from experiments.storage import kinds
    from experiments.storage.folder import choose_folder
    from experiments.terminal.printing import exact, note
    from scenario.editing.toml_files import naming

    loaded = load_scenario(scenario, settings, seed=seed)
    names = chosen_twins(context)
    name = f"{Path(scenario).stem}-twins"
    folder = choose_folder(out, kinds.SOLUTION, name=name, overwrite=overwrite)
    with naming(scenario):
        solution = experiments.solve(loaded, solve=names)
    solution.save(folder, overwrite=overwrite)
    _show_twins(solution.summary, as_json=as_json)
    note(f"Results: {exact(folder)}")


def _show_twins(summary: "Summary", *, as_json: bool) -> None:
    from experiments.reports import tables
    from experiments.storage.output import summary_json
    from experiments.terminal.printing import note, say, show_table
    from experiments.wording.numbers import listed

    title = f"{summary['name']}\n{tables.setting_line(summary)}"
    if as_json:
        note(title)
        print(summary_json(summary))
    else:
        say(title)
        if "compared" in summary:
            say(tables.treatment_line(summary))
        leading = tables.with_shown_twins(summary)
        shown = tables.outcome_tables(leading)
        for table in shown:
            show_table(table)
        if (services := tables.service_table(summary)).rows:
            show_table(services)
        if summary.get("recorded"):
            show_table(tables.recorded_table(summary))
        for name, twin in leading["twins"].items():
            if "sentence" in twin:  # only after a run
                say(twin["sentence"])
            elif twin["reason"]:
                say(f"The {name} twin does not apply: {twin['reason']}.")
            elif twin["ignores"]:
                say(f"The {name} twin ignores {listed(twin['ignores'])}.")
        for footnote in tables.footnotes(shown[0]):
            say(footnote)
        if "answer" in summary:
            if others := tables.other_twins_line(summary):
                say(f"{others} The report has each. To see one here, add --twins NAME.")
            say("\n".join(["", summary["answer"], *tables.bed_sentences(summary)]))
        elif further := tables.worth_solving_line(summary):
            say(further)
    for text in summary["notes"]:
        note(text)
