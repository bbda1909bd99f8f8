"""The options of `epitwin study`, which a study that runs as a script takes too."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from experiments.terminal.given import mention_unused
from experiments.terminal.options import Json, Out, Overwrite


@dataclass(frozen=True)
class StudyOptions:
    name: str | None
    quick: bool
    out: Path | None
    overwrite: bool
    as_json: bool


def study_command(carry_out: Callable[[StudyOptions], None]) -> typer.Typer:
    """The command `study`, which reads its options and hands them to `carry_out`."""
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
        if name is None:
            idle = ("--quick", "--out", "--overwrite")
            mention_unused(context, *idle, when="without a study's name")
        carry_out(
            StudyOptions(name=name, quick=quick, out=out, overwrite=overwrite, as_json=as_json)
        )

    return app
