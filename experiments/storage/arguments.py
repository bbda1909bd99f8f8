"""The files that a command was given. Its results never remove them from their folder."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_given: ContextVar[tuple[Path, ...]] = ContextVar("given", default=())


@contextmanager
def one_command() -> Iterator[None]:
    token = _given.set(())
    try:
        yield
    finally:
        _given.reset(token)


def keep_file(path: Path) -> None:
    _given.set((*_given.get(), path))


def kept_files() -> tuple[Path, ...]:
    return _given.get()
