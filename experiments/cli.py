"""The `epitwin` command. Heavy libraries load inside the commands, so help is instant."""

import gc
import signal
import sys

import typer

from experiments.commands.given import Commands
from experiments.commands.reported import data, fit, forecast, rt
from experiments.commands.simulated import calibrate, explore, new, run, study, sweep
from experiments.commands.streams import printable, tolerant_streams
from experiments.commands.terminal import warnings_as_notes

app = typer.Typer(
    cls=Commands,
    help="Simulate epidemics person by person, and check them against their equations.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for commands in (new, run, sweep, calibrate, data, fit, forecast, rt, study, explore):
    app.add_typer(commands.app)


def main(arguments: list[str] | None = None, *, study: object = None) -> None:
    """Run a command. Bad input exits with status 2 and no traceback.

    `study` is a worked study that runs as a script, and so may not be a built-in one.
    """
    try:
        with tolerant_streams(), warnings_as_notes():
            app(arguments, prog_name="epitwin", obj=study)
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
    print(printable(f"Error: {message}", sys.stderr.encoding or "utf-8"), file=sys.stderr)
    sys.exit(2)


def program() -> None:
    """`main` as a process of its own."""
    # The libraries make many lasting objects. Searching those for cycles, while they load and
    # again at the exit, would take a sixth of a small run's time.
    gc.set_threshold(100_000)
    try:
        main()
    finally:
        # Only the workers are left to stop, and a late Ctrl-C would break that off.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        gc.freeze()
