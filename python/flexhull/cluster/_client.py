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
    cluster = LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        # One area or one grid may need far more than an even share of the memory.
        memory_limit=0,
        dashboard_address=None,
        # The scheduler serves HTTP even so, by default on a port that the user's own cluster may have.
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )
    with cluster, Client(cluster, set_as_default=False, direct_to_workers=True) as own:
        yield own
