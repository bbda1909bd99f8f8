"""The `epitwin` command. Heavy libraries load inside the commands, so help is instant."""

import pkgutil
import sys
from importlib import import_module

import typer

from experiments import commands

app = typer.Typer(
    help="Simulate epidemics person by person, and check them against their equations.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for found in pkgutil.iter_modules(commands.__path__):
    module = import_module(f"{commands.__name__}.{found.name}")
    if hasattr(module, "app"):
        app.add_typer(module.app)


@app.callback()
def _group() -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Bad input exits with status 2 and no traceback."""
    try:
        app(arguments, prog_name="epitwin")
    except ValueError as error:
        from scenario import InputError

        if not isinstance(error, InputError):
            raise
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
