"""Printing: answers go to standard output, notes and progress to standard error."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Literal

from rich import box
from rich.console import Console
from rich.table import Table

from experiments.terminal.streams import escaped, printable
from experiments.wording.text_table import TextTable

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID


def _console(*, stderr: bool = False) -> Console:
    # Names come from users' files, so nothing in them may be read as markup.
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def say(text: str = "") -> None:
    console = _console()
    console.print(printable(text, console.encoding), soft_wrap=True)


def note(text: str) -> None:
    console = _console(stderr=True)
    console.print(printable(text, console.encoding), style="dim", soft_wrap=True)


def exact(text: object) -> str:
    """A path, or text with paths in it, in a form that `say` and `note` do not respell."""
    return escaped(str(text), _console().encoding)


@contextmanager
def warnings_as_notes() -> Iterator[None]:
    """Within this, each of our own warnings is printed once, without a file and a line of code."""
    shown: set[str] = set()
    show_as_python = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], filename: str, *rest: Any) -> None:
        from scenario.basics.notes import InputWarning, is_our_file

        raised_by_us = issubclass(category, UserWarning) and is_our_file(filename)
        if not (raised_by_us or issubclass(category, InputWarning)):
            show_as_python(message, category, filename, *rest)
        elif str(message) not in shown:
            shown.add(str(message))
            note(f"Warning: {exact(message)}")

    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)  # whatever PYTHONWARNINGS says
        warnings.showwarning = show  # type: ignore[assignment]
        yield


def show_table(content: TextTable) -> None:
    """A table whose first column names the rows; the others are set right, as numbers."""
    console = _console()
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for position, title in enumerate(content.header):
        side: Literal["left", "right"] = "left" if position == 0 else "right"
        table.add_column(printable(title, console.encoding), justify=side, overflow="fold")
    for row in content.rows:
        table.add_row(*(printable(cell, console.encoding) for cell in row))
    console.print(table)


class _Bar:
    def __init__(self, progress: "Progress", task: "TaskID") -> None:
        self._progress = progress
        self._task = task

    def __call__(self, done: int) -> None:
        self._progress.advance(self._task, done)

    def begin(self, label: str, total: int) -> None:
        """Start again, for a further piece of work."""
        self._progress.reset(self._task, total=total, description=label)


@contextmanager
def progress_bar(
    label: str, total: int, *, engine: str = "compiled", resumes: bool = True
) -> Iterator[Callable[[int], None]]:
    """For work with agents. Yields a function to call with each amount finished."""
    from rich.progress import MofNCompleteColumn, Progress

    from abm.facade.runs import is_compiled

    if engine == "compiled" and not is_compiled():
        note("Compiling the engine. This happens once, and takes some seconds.")
    console = _console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as progress:
        task = progress.add_task(label, total=total)
        try:
            yield _Bar(progress, task)
        except KeyboardInterrupt:
            if resumes:
                note("Stopped. Finished work is kept, and the same command goes on from there.")
            raise
