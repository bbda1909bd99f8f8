"""Sending the work to a Dask cluster."""

import logging
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, InvalidStateError
from contextlib import contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import joblib

from abm.facade.runs import WORK_IS_KEPT, Plan
from abm.facade.worlds import Network
from scenario import InputError

if TYPE_CHECKING:
    import distributed
    from joblib.parallel import BatchedCalls

_SECONDS_TO_CONNECT = 10
# Generous, since a scheduler is silent while it imports epitwin or passes on a large network.
_SECONDS_TO_ANSWER = 300
_SECONDS_FOR_A_WORKER = 600
_SECONDS_BETWEEN_CHECKS = 0.5


class Cluster:
    """A connection to a scheduler, which says in plain words when work can't go on there."""

    def __init__(self, client: "distributed.Client", address: str) -> None:
        self.client = client
        self._address = address
        # Dask connects again by itself, but on a new stream, and with all tasks forgotten.
        self._stream = client.scheduler_comm
        self._is_silent = False
        self._last_had_workers = time.monotonic()

    @property
    def is_lost(self) -> bool:
        return self._is_silent or bool(self._stream.closed())

    def threads(self) -> int:
        """Of all workers. Raises `InputError` if the scheduler is lost, or long without any."""
        threads = self._ask_for_threads()
        if threads is None:
            raise InputError(
                f"The connection to the Dask scheduler at {self._address} was lost. See that it "
                f"runs, or start another with `dask scheduler`. {WORK_IS_KEPT}"
            )
        if threads:
            self._last_had_workers = time.monotonic()
        elif time.monotonic() - self._last_had_workers > _SECONDS_FOR_A_WORKER:
            raise InputError(
                f"{self._address} has no workers. Start some with `dask worker {self._address}`. "
                f"{WORK_IS_KEPT}"
            )
        return threads

    def _ask_for_threads(self) -> int | None:
        if self.is_lost:
            return None
        try:
            by_worker = self.client.nthreads(callback_timeout=_SECONDS_TO_ANSWER)
        except Exception:  # which one depends on how far the client is with closing
            self._is_silent = True
            return None
        return sum(by_worker.values())


class DaskBackend(joblib.ParallelBackendBase):
    """A joblib back end for Dask that outlives its workers, and never waits for a lost scheduler.

    Joblib's own scatters large arguments, which are lost with the worker that holds them, and it
    waits for ever on a task that keeps killing workers. Here a network is a task of its own, so
    the scheduler can restore it. A worker fetches it only if it holds no copy.
    """

    supports_retrieve_callback = True

    def __init__(self, cluster: Cluster, **options: Any) -> None:
        super().__init__(**options)
        self.cluster = cluster
        self.client = cluster.client
        self._shared = WeakKeyDictionary[Network | Plan, "distributed.Future"]()
        self._unfinished: set[Future] = set()

    def effective_n_jobs(self, n_jobs: int | None) -> int:
        return max(2, self.cluster.threads())  # with 1, joblib would work here

    def submit(
        self, func: "BatchedCalls", callback: Callable[[Future], None] | None = None
    ) -> Future:
        """Gives a future of our own, since Dask's may never finish once the scheduler is lost."""
        outcome: Future = Future()
        self._unfinished.add(outcome)
        outcome.add_done_callback(self._unfinished.discard)
        if callback:
            outcome.add_done_callback(callback)
        try:
            self._send(func).add_done_callback(partial(self._collect, outcome))
        except Exception as error:  # raised in a callback, it would leave joblib waiting
            self._fail(outcome, error)
        return outcome

    def retrieve_result_callback(self, out: Future) -> list[object]:
        return out.result()

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Within this, unfinished tasks fail as soon as the cluster can't finish them."""
        done = threading.Event()
        watcher = threading.Thread(target=self._watch, args=(done,), daemon=True)
        watcher.start()
        try:
            yield
        finally:
            done.set()
            watcher.join(_SECONDS_BETWEEN_CHECKS)

    def _watch(self, done: threading.Event) -> None:
        while not done.wait(_SECONDS_BETWEEN_CHECKS):
            try:
                self.cluster.threads()
            except InputError as loss:
                for outcome in self._unfinished.copy():
                    with suppress(InvalidStateError):  # it has just finished
                        outcome.set_exception(loss)

    def _send(self, batch: "BatchedCalls") -> "distributed.Future":
        from experiments.analysis.shipping import pack  # which needs a package that Dask brings

        ((function, arguments, _keywords),) = batch.items  # a batch is always a single call
        small = {}
        large = {}
        for position, argument in enumerate(arguments):
            if isinstance(argument, Network | Plan):
                large[position] = self._share(argument)
            else:
                small[position] = argument
        # Dask puts a future's value in its place only where it is an argument of the task.
        task = partial(_call_with_fetched, pack((function, small)), list(large))
        return self.client.submit(task, *large.values(), pure=False)

    def _share(self, large: Network | Plan) -> "distributed.Future":
        from experiments.analysis.shipping import pack, unpack

        if large not in self._shared:
            has_code = isinstance(large, Plan) and bool(large.code)
            task = (unpack, pack(large)) if has_code else (_hold, large)
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._shared[large] = self.client.submit(*task, pure=False)
        return self._shared[large]

    def _collect(self, outcome: Future, remote: "distributed.Future") -> None:
        if remote.cancelled():  # asked for its result, a closing client would log a traceback
            self._fail(outcome, CancelledError())
            return
        try:
            result = remote.result()
        except Exception as error:
            self._fail(outcome, error)
        else:
            with suppress(InvalidStateError):  # the watcher has failed it
                outcome.set_result(result)

    def _fail(self, outcome: Future, error: Exception) -> None:
        """A lost scheduler gives the same errors as a lost worker, but is no fault of the task."""
        try:
            self.cluster.threads()
        except InputError as loss:
            error = loss
        with suppress(InvalidStateError):  # the watcher has failed it
            outcome.set_exception(error)


def _hold(large: Network | Plan) -> Network | Plan:
    """The task whose result is the large argument itself."""
    return large


def _call_with_fetched(packed: bytes, large_positions: list[int], *large: object) -> list[object]:
    """On a worker: call the function with its arguments back in order. Joblib expects a list."""
    from experiments.analysis.shipping import unpack

    function, small = unpack(packed)
    arguments = small | dict(zip(large_positions, large, strict=True))
    return [function(*(arguments[position] for position in sorted(arguments)))]


@contextmanager
def using_cluster(address: str | None) -> Iterator[None]:
    """Within this, joblib's tasks go to the Dask scheduler at `address`, if one is given."""
    if address is None:
        yield
        return
    with _connected(address) as cluster:
        while cluster.threads() == 0:
            time.sleep(_SECONDS_BETWEEN_CHECKS)
        backend = DaskBackend(cluster)
        with backend.watching(), joblib.parallel_config(backend=backend):
            yield


@contextmanager
def _connected(address: str) -> Iterator[Cluster]:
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
    cluster = Cluster(client, address)

    def is_news(_: logging.LogRecord) -> bool:
        """The client logs tracebacks about a loss that our own message explains."""
        return not cluster.is_lost

    log = logging.getLogger("distributed.client")
    log.addFilter(is_news)
    try:
        yield cluster
    finally:
        with suppress(OSError):  # a lost scheduler does not say goodbye
            client.close()
        log.removeFilter(is_news)
