"""ALADIN with each area as an actor. The areas read their own files, and the coordinator only the study's."""

import os
from collections.abc import Mapping
from itertools import cycle
from pathlib import Path
from typing import Any

from distributed import Client

from .. import _native
from .._errors import ArgumentError, Error, SolverError
from .._inputs import Source
from .._studies import Coordination, CoordinationSettings
from ._client import connected


class AreaActor:
    def __init__(self, study: Source, name: str) -> None:
        self._area = _native.Coordination(study).area(name)

    def answer(self, request: bytes) -> bytes:
        return self._area.answer(request)


def coordinate(
    path: str | os.PathLike[str],
    *,
    client: Client | None = None,
    workers: Mapping[str, str | int] | None = None,
    mode: str = "distributed",
    steps: int | None = None,
    tolerance: float | None = None,
    max_iterations: int | None = None,
    save: str | os.PathLike[str] | None = None,
    resume: bool = False,
) -> Coordination:
    """As `flexhull.coordinate`, and with the same result, but each area runs on a worker.

    `workers` gives the name or the address of some areas' workers. An area's files need to exist only there, at the
    paths that they would have here. If a worker is lost, `resume` goes on from the last step in `save`.
    """
    study = Source(os.path.abspath(path), Path(path).read_bytes())
    native, settings = (
        _native.Coordination(study),
        CoordinationSettings(mode, steps, tolerance, max_iterations, False, save, resume),
    )
    names = native.area_names()
    for name in (workers or {}).keys() - set(names):
        raise ArgumentError(f"{path}: there is no area {name!r}; choose from {', '.join(names)}")
    # An actor sends through the client that is current when it arrives.
    with connected(client, len(names)) as cluster, cluster.as_current():
        places = _places(cluster, names, workers or {})
        futures = [
            cluster.submit(AreaActor, study, name, actor=True, workers=[places[name]], pure=False) for name in names
        ]
        try:
            actors = [future.result() for future in futures]

            def post(requests: list[bytes]) -> list[bytes]:
                asked = [
                    _reach(name, actor.answer, request)
                    for name, actor, request in zip(names, actors, requests, strict=True)
                ]
                return [_reach(name, reply.result) for name, reply in zip(names, asked, strict=True)]

            return Coordination._of(native.run_through(settings, post))
        finally:
            cluster.cancel(futures)


def _places(cluster: Any, names: list[str], given: Mapping[str, str | int]) -> dict[str, str]:
    """Each area's worker. Those without a given one take turns, first at the workers that are still free."""
    cluster.wait_for_workers(1)
    known = {address: worker["name"] for address, worker in cluster.scheduler_info(n_workers=-1)["workers"].items()}
    places = {}
    for name, worker in given.items():
        places[name] = next((address for address in known if worker in (address, known[address])), "")
        if not places[name]:
            raise ArgumentError(f"the cluster has no worker {worker!r} for area {name}")
    turns = cycle(sorted(known, key=lambda address: (address in places.values(), address)))
    return {name: places.get(name) or next(turns) for name in names}


def _reach(name: str, call: Any, *arguments: bytes) -> Any:
    try:
        return call(*arguments)
    except Error:
        raise
    except (OSError, RuntimeError, ValueError) as error:
        raise SolverError(f"area {name} cannot be reached: {error}") from error
