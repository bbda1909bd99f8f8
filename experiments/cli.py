"""The `epitwin` command. Heavy libraries load inside the commands, so help is instant."""

import sys

import typer

from experiments.commands import calibrate, data, fit, forecast, new, rt, run, sweep

app = typer.Typer(
    help="Simulate epidemics person by person, and check them against their equations.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for commands in (new, run, sweep, calibrate, data, fit, forecast, rt):
    app.add_typer(commands.app)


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
