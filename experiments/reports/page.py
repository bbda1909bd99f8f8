"""What all reports share."""

import base64
from functools import cache
from pathlib import Path

import jinja2


@cache
def templates() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("experiments.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def embedded_figures(folder: Path) -> dict[str, str]:
    """The figures saved in a result folder, by name, as addresses that hold the image itself."""
    return {
        path.stem: "data:image/svg+xml;base64," + base64.b64encode(path.read_bytes()).decode()
        for path in (folder / "figures").glob("*.svg")
    }
