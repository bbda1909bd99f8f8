"""Options that commands share."""

from pathlib import Path
from typing import Annotated

import typer

Out = Annotated[
    Path | None,
    typer.Option(
        "--out", metavar="DIR", help="Folder for the results; a new one in results/ if not given."
    ),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier results.")]
Level = Annotated[float, typer.Option(metavar="SHARE", help="Level of the intervals.")]
Json = Annotated[bool, typer.Option("--json", help="Print only the summary, as JSON.")]
