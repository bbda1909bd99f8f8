"""The `epitwin` command. Heavy libraries load inside the commands, so help is instant."""

import gc
import signal

from experiments.commands.reported import data, fit, forecast, nowcast, rt
from experiments.commands.simulated import calibrate, compare, explore, new, run, study, sweep
from experiments.terminal.program import run_command, top_command

_COMMANDS = (new, run, sweep, compare, calibrate, data, fit, forecast, nowcast, rt, study, explore)
app = top_command(module.app for module in _COMMANDS)


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Bad input exits with status 2 and no traceback."""
    run_command(app, arguments)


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
