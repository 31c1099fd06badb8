"""The cluster that a call runs on."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dask.system import CPU_COUNT
from distributed import Client, LocalCluster


@contextmanager
def connected(client: Client | None, workers: int = CPU_COUNT) -> Iterator[Any]:
    """The given client, or else that of some worker processes which end with the call."""
    if client is not None:
        yield client
        return
    # One area or one grid may need far more than an even share of the memory.
    cluster = LocalCluster(n_workers=workers, threads_per_worker=1, memory_limit=0, dashboard_address=None)
    with cluster, Client(cluster, set_as_default=False) as own:
        yield own
