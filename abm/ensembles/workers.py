"""Tasks on joblib's workers, which may die."""

import signal
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import joblib

from scenario import InputError

Key = TypeVar("Key")
_TRIES = 2
# More would only fill the memory.
_MOST_JOBS_A_CORE = 4


@dataclass(frozen=True)
class Failure:
    """In place of the result of a task that raised an error, or that killed its worker."""

    error: Exception

    def __str__(self) -> str:
        plain = isinstance(self.error, InputError)
        return str(self.error) if plain else f"{type(self.error).__name__}: {self.error}"


def worker_count(jobs: int | None) -> int:
    """By default, all the cores, or all the workers of a cluster that is in use."""
    if jobs == 0:
        raise InputError("jobs = 0 leaves nobody to work. Give 1 or more, or -1 for all cores.")
    return joblib.effective_n_jobs(min(jobs or -1, _MOST_JOBS_A_CORE * joblib.cpu_count()))


def on_cluster() -> bool:
    return hasattr(joblib.parallel.get_active_backend()[0], "client")


def run_tasks(
    function: Callable[..., Any],
    keys: Iterable[Key],
    arguments: Callable[[Key], tuple],
    *,
    jobs: int | None,
) -> Iterator[tuple[Key, Any]]:
    """Each key with the result of `function(*arguments(key))` or a `Failure`, as they finish.

    Arguments are made only shortly before they are needed. The tasks of a worker that dies are
    handed out again. If that leads nowhere, they are tried one by one to find the one at fault.
    """
    waiting, deaths, alone = dict.fromkeys(keys), 0, False
    while waiting:
        chosen = [next(iter(waiting))] if alone else list(waiting)
        parallel = joblib.Parallel(
            worker_count(jobs),
            return_as="generator_unordered",
            batch_size=1,
            # Ctrl-C reaches local workers too, which would print tracebacks. We stop them below.
            initializer=signal.signal,
            initargs=(signal.SIGINT, signal.SIG_IGN),
        )
        results = parallel(_call(function, key, arguments) for key in chosen)
        try:
            for key, result in results:
                del waiting[key]
                deaths, alone = 0, False
                yield key, result
        except Exception as error:  # a task's own errors come back as results
            if not _is_lost_worker(error):
                raise
            deaths += 1
            if deaths == _TRIES and alone:
                del waiting[chosen[0]]
                cause = "Its worker died each time it was tried, as it does when memory runs out."
                yield chosen[0], Failure(InputError(f"{cause} Use fewer jobs or people."))
            if deaths == _TRIES:
                deaths, alone = 0, not alone
        finally:
            with warnings.catch_warnings(action="ignore"):  # of the tasks that this cancels
                results.close()


def _is_lost_worker(error: Exception) -> bool:
    # By name, since Dask need not be installed.
    kinds = {kind.__name__ for kind in type(error).__mro__}
    return bool(kinds & {"BrokenProcessPool", "KilledWorker", "CancelledError", "CommClosedError"})


def _call(function: Callable[..., Any], key: Key, arguments: Callable[[Key], tuple]) -> Any:
    try:
        return joblib.delayed(_guarded)(function, key, *arguments(key))
    except InputError as error:
        return joblib.delayed(_guarded)(Failure, key, error)


def _guarded(function: Callable[..., Any], key: Key, *arguments: Any) -> tuple[Key, Any]:
    try:
        return key, function(*arguments)
    except Exception as error:
        if not isinstance(error, InputError):
            error.add_note(traceback.format_exc())
        return key, Failure(error)
