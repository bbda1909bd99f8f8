"""Sending the work to a Dask cluster."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import joblib

from abm.ensembles.runner import Plan
from abm.networks.network import Network
from scenario import InputError

_SECONDS_TO_CONNECT, _SECONDS_FOR_A_WORKER = 10, 600


class DaskBackend(joblib.ParallelBackendBase):
    """A joblib back end for Dask that outlives its workers.

    Joblib's own scatters large arguments, which are lost with the worker that holds them, and it
    waits for ever on a task that keeps killing workers. Here a network is a task of its own, so
    the scheduler can restore it. Each worker still fetches it only once.
    """

    supports_retrieve_callback = True

    def __init__(self, client: Any, **options: Any) -> None:
        super().__init__(**options)
        self.client, self._shared = client, WeakKeyDictionary[Any, Any]()

    def effective_n_jobs(self, n_jobs: int | None) -> int:
        return max(2, sum(self.client.nthreads().values()))  # with 1, joblib would work here

    def submit(self, func: Any, callback: Callable[[Any], None] | None = None) -> Any:
        ((function, arguments, _),) = func.items
        large = {
            n: self._share(a) for n, a in enumerate(arguments) if isinstance(a, Network | Plan)
        }
        small = [None if n in large else argument for n, argument in enumerate(arguments)]
        task = partial(_reassemble, function, small, list(large))
        future = self.client.submit(task, *large.values(), pure=False)
        future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, out: Any) -> Any:
        return out.result()

    def _share(self, large: Any) -> Any:
        if large not in self._shared:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._shared[large] = self.client.submit(_itself, large, pure=False)
        return self._shared[large]


def _itself(value: Any) -> Any:
    return value


def _reassemble(function: Callable[..., Any], small: list, places: list[int], *large: Any) -> list:
    fetched = dict(zip(places, large, strict=True))
    return [function(*(fetched.get(n, argument) for n, argument in enumerate(small)))]


@contextmanager
def using_cluster(address: str | None) -> Iterator[None]:
    """Within this, joblib's tasks go to the Dask scheduler at `address`, if one is given."""
    if address is None:
        yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--cluster needs Dask. Install it with: pip install ".[cluster]"'
        ) from None
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). "
            "Start one with `dask scheduler`, and give the address that it prints."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_SECONDS_FOR_A_WORKER)
        except TimeoutError:
            raise InputError(
                f"{address} has no workers. Start some: dask worker {address}"
            ) from None
        with joblib.parallel_config(backend=DaskBackend(client)):
            yield
