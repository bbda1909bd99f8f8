"""Sending the work to a Dask cluster."""

from collections.abc import Iterator
from contextlib import contextmanager

import joblib

from scenario import InputError

_SECONDS_TO_CONNECT, _SECONDS_FOR_A_WORKER = 10, 600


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
        with joblib.parallel_config(backend="dask", wait_for_workers_timeout=_SECONDS_FOR_A_WORKER):
            yield
