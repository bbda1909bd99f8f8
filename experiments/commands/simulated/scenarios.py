"""Options and loading for the commands that take a scenario."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from scenario import Scenario

EXAMPLES = {path.stem: path for path in sorted(Path(__file__).parents[2].glob("examples/*.toml"))}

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
    from scenario import Scenario
    from scenario.editing import parse_settings

    changes = parse_settings(settings or [])
    given = {"ensemble.runs": runs, "ensemble.seed": seed}
    changes |= {key: value for key, value in given.items() if value is not None}
    path = Path(name) if Path(name).is_file() else EXAMPLES.get(name.casefold(), Path(name))
    return Scenario.from_toml(path, changes=changes)
