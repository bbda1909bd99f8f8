"""`epitwin new`."""

import shutil
from pathlib import Path
from typing import Annotated

import typer

from experiments.commands.options import Overwrite
from experiments.commands.simulated.scenarios import EXAMPLES

app = typer.Typer()


@app.command()
def new(
    example: Annotated[str, typer.Argument(help=f"One of: {', '.join(EXAMPLES)}.")] = "town",
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Folder to write to, or a name ending in .toml.")
    ] = Path(),
    overwrite: Overwrite = False,
) -> None:
    """Write a commented scenario to start from."""
    from experiments.commands.terminal import say
    from experiments.output import writing
    from scenario.errors import InputError, suggest
    from scenario.sections.base import fold

    source = EXAMPLES.get(fold(example.removesuffix(".toml")))
    if source is None:
        raise InputError(f"There is no example named {example!r}. {suggest(example, EXAMPLES)}")
    target = out if out.suffix == ".toml" else out / source.name
    if target.exists() and not overwrite:
        raise InputError(
            f"{target} exists. Name another with --out, or replace it with --overwrite."
        )
    with writing(target.parent, overwrite=overwrite) as scratch:
        shutil.copyfile(source, scratch / target.name)
    say(f"Wrote {target}. Run it with: epitwin run {target}")
