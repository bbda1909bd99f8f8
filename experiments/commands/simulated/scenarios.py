"""Options and loading for the commands that take a scenario."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from experiments.storage.arguments import keep_file

if TYPE_CHECKING:
    from scenario import Scenario

_EXAMPLES_FOLDER = Path(__file__).parents[2] / "examples"
EXAMPLES = {path.stem: path for path in sorted(_EXAMPLES_FOLDER.glob("*.toml"))}

ScenarioName = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A scenario file, or the name of an example.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, as in masks.0.coverage=0.5."),
]
Runs = Annotated[int | None, typer.Option("--runs", help="Number of runs.")]
Seed = Annotated[int | None, typer.Option("--seed", help="Seed of the network and the runs.")]
Tolerance = Annotated[float, typer.Option(help="The relative error up to which a twin agrees.")]
Jobs = Annotated[
    int | None, typer.Option("--jobs", help="Worker processes; all cores if the work is long.")
]


def load_scenario(
    name: str, settings: list[str] | None, *, runs: int | None = None, seed: int | None = None
) -> "Scenario":
    return read_scenario(name, read_changes(settings, runs=runs, seed=seed))


def read_changes(
    settings: list[str] | None, *, runs: int | None = None, seed: int | None = None
) -> dict[str, Any]:
    """The changes that --set, --runs and --seed ask for. The last two win."""
    from scenario.basics.notes import mention
    from scenario.editing.changes import parse_settings
    from scenario.editing.keys import path_of

    changes = parse_settings(settings or [])
    for option, value in {"runs": runs, "seed": seed}.items():
        if value is None:
            continue
        for key in changes:
            if path_of(key) == ("ensemble", option) and changes[key] != value:
                mention(f"--{option} {value} replaces --set {key}={changes[key]}.")
        changes[f"ensemble.{option}"] = value
    return changes


def read_scenario(name: str, changes: Mapping[str, Any]) -> "Scenario":
    from scenario import Scenario

    path = Path(name)
    if not path.is_file():
        path = EXAMPLES.get(name.casefold(), path)
    keep_file(path)
    return Scenario.from_toml(path, changes=changes)


def mention_overruled(changes: Mapping[str, Any], keys: Iterable[str], *, why: str) -> None:
    """Say which of the changes are lost because the command gives `keys` their values."""
    from scenario.basics.notes import mention
    from scenario.editing.changes import replaces
    from scenario.editing.keys import path_of

    for key, value in changes.items():
        # A table can give a varied stay its form. Where it is replaced, the study says so.
        if value is None or isinstance(value, Mapping):
            continue
        if any(replaces(path_of(other), path_of(key)) for other in keys):
            mention(f"{key}={value} is not used in the runs: {why}.")
