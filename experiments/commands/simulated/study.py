"""`epitwin study`."""

from importlib import import_module
from typing import TYPE_CHECKING, Annotated

import typer

from experiments.commands.given import mention_unused
from experiments.commands.options import Json, Out, Overwrite

if TYPE_CHECKING:
    from experiments.studies import WorkedStudy

app = typer.Typer()


@app.command()
def study(
    context: typer.Context,
    name: Annotated[str | None, typer.Argument(help="Lists the studies if not given.")] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Few people and runs, to see that it works.")
    ] = False,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Reproduce a published study, and then put its question to the agents."""
    from experiments.commands.terminal import note, progress_bar, say
    from experiments.output import summary_json
    from experiments.studies import NAMES

    if name is None:
        mention_unused(context, "--quick", "--out", "--overwrite", when="without a study's name")
        questions = {name: _load(name).question for name in NAMES}
        listing = "\n".join(f"{name}\n  {question}" for name, question in questions.items())
        say(summary_json({"studies": questions}) if as_json else listing)
        return
    chosen: WorkedStudy = context.obj or _load(name)
    folder = chosen._choose_folder(out, overwrite=overwrite)
    with progress_bar("Parts", len(chosen._parts), resumes=False) as advance:
        report = chosen.run(quick=quick, progress=advance)
    report.save(folder, overwrite=overwrite)
    summary, same = report.summary, report.comparisons["same"]
    count = f"{same.sum()} of {len(same)} published values come out the same."
    lines = [chosen.question, *(f"- {finding}" for finding in summary["findings"]), count]
    say(summary_json(summary) if as_json else "\n".join(lines))
    for text in (*summary["notes"], f"Report: {folder / 'report.html'}"):
        note(text)


def _load(name: str) -> "WorkedStudy":
    from experiments.studies import NAMES
    from scenario.errors import InputError, suggest
    from scenario.sections.base import fold

    if fold(name) not in map(fold, NAMES):
        raise InputError(f"There is no study named {name!r}. {suggest(name, NAMES)}")
    return import_module(f"experiments.studies.{fold(name)}").study
