"""The frame of a command line: its top command, and the refusal of bad input."""

import sys
from collections.abc import Iterable

import typer

from experiments.storage.arguments import one_command
from experiments.terminal.given import Commands
from experiments.terminal.printing import warnings_as_notes
from experiments.terminal.streams import escaped, tolerant_streams

_BAD_INPUT_STATUS = 2


def top_command(commands: Iterable[typer.Typer]) -> typer.Typer:
    """`epitwin`, with these commands."""
    app = typer.Typer(
        cls=Commands,
        help="Simulate epidemics person by person, and check them against their equations.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    for command in commands:
        app.add_typer(command)
    return app


def run_command(app: typer.Typer, arguments: list[str] | None) -> None:
    """Bad input exits with status 2 and no traceback."""
    try:
        with tolerant_streams(), warnings_as_notes(), one_command():
            app(arguments, prog_name="epitwin")
    except ValueError as error:
        from scenario import InputError

        if not isinstance(error, InputError):
            raise
        _refuse(str(error))
    except OSError as error:
        from experiments.storage.files import full_disk_message, is_full_disk

        if is_full_disk(error):
            _refuse(full_disk_message(error))
        if error.filename is None:
            raise
        _refuse(f"{error.filename} can't be used ({error.strerror}). Check the path.")
    except MemoryError:
        _refuse("memory ran out. Use fewer people, runs or jobs.")


def _refuse(message: str) -> None:
    print(escaped(f"Error: {message}", sys.stderr.encoding or "utf-8"), file=sys.stderr)
    sys.exit(_BAD_INPUT_STATUS)
