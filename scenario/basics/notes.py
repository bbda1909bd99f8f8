"""Telling the user of something that was dropped, guessed or had no effect."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_PACKAGES = [
    Path(__file__).parents[2] / name for name in ("scenario", "abm", "aggregate", "experiments")
]
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


class InputWarning(UserWarning):
    """What was given is used, but not all of it, or by a guess."""


def mention(text: str) -> None:
    """Add to the notes of the result being made, or else warn at the user's own line of code."""
    notes = _collected.get()
    if notes is None:
        warnings.warn(text, InputWarning, stacklevel=_levels_to_user())
    elif text not in notes:
        notes.append(text)


@contextmanager
def collecting_notes() -> Iterator[list[str]]:
    """Yields the list that receives all that is mentioned within, in place of warnings."""
    notes: list[str] = []
    token = _collected.set(notes)
    try:
        yield notes
    finally:
        _collected.reset(token)


def is_our_file(filename: str) -> bool:
    return any(Path(filename).is_relative_to(package) for package in _PACKAGES)


def _levels_to_user() -> int:
    levels = 0
    frame = inspect.currentframe()
    while frame and is_our_file(frame.f_code.co_filename):
        levels += 1
        frame = frame.f_back
    return levels
