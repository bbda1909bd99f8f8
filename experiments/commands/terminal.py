"""Printing: answers go to standard output, notes and progress to standard error."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.table import Table


def _console(*, stderr: bool = False) -> Console:
    # Names come from users' files, so nothing in them may be read as markup.
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def say(text: str = "") -> None:
    _console().print(text, soft_wrap=True)


def note(text: str) -> None:
    _console(stderr=True).print(text, style="dim", soft_wrap=True)


def show_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """A table whose first column names the rows; the others are set right, as numbers."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for position, title in enumerate(header):
        table.add_column(title, justify="right" if position else "left", overflow="fold")
    for row in rows:
        table.add_row(*row)
    _console().print(table)


@contextmanager
def progress_bar(
    label: str, total: int, *, engine: str = "compiled", resumes: bool = True
) -> Iterator[Callable[[int], None]]:
    """For work with agents. Yields a function to call with each amount finished."""
    from rich.progress import MofNCompleteColumn, Progress

    from abm.compiled.engine import is_compiled

    if engine == "compiled" and not is_compiled():
        note("Compiling the engine. This happens once, and takes some seconds.")
    console = _console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as progress:
        task = progress.add_task(label, total=total)
        try:
            yield lambda done: progress.advance(task, done)
        except KeyboardInterrupt:
            if resumes:
                note("Stopped. Finished work is kept, and the same command goes on from there.")
            raise
