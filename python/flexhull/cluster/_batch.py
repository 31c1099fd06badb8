"""Regions for many grids and time steps. Each grid is loaded and planned, and then each of its files is one task."""

from __future__ import annotations

import dataclasses
import json
import os
import uuid
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Unpack

import pandas as pd
from distributed import Client, KilledWorker, as_completed

from .. import _native
from .._errors import ArgumentError, Error, InputError, warn
from .._inputs import Grid, Inputs, Table
from .._options import Options, RegionOptions, check_counts
from .._regions import DEFAULT_MODEL, names_of
from . import _store
from ._client import connected

# A month of quarter hours: seconds of work for a small feeder, against some hundredths to read its files again.
STEPS_PER_FILE = 2976

# No more grids are loaded while so many tasks for each thread are waiting.
TASKS_PER_THREAD = 4
LEAST_TASKS = 32

COUNTS = ["steps", "files_written", "files_kept", "ok", "empty", "failed"]


@dataclasses.dataclass(frozen=True, eq=False)
class Case:
    """One grid of a batch, with its tables, and any voltages that are its own."""

    grid: Grid
    devices: Table | None = None
    profiles: Table | None = None
    _: dataclasses.KW_ONLY
    v_pcc: float | None = None
    v_limits: tuple[float, float] | None = None


class Plan(NamedTuple):
    run: str
    steps: int
    # The first step of each file that is missing.
    missing: list[int]
    kept: Counter[str]
    warnings: list[str]


@dataclasses.dataclass(frozen=True)
class Job:
    """What all tasks of a batch share. Its methods run on the workers."""

    models: list[str]
    options: dict[str, Any]
    steps_per_file: int
    # The folder that relative paths start from, which need not be the workers' own.
    home: str

    def load(self, source: Any) -> Inputs:
        case = source() if callable(source) and not isinstance(source, Mapping) else source
        case = case if isinstance(case, Case) else Case(case)
        own = {key: value for key in ("v_pcc", "v_limits") if (value := getattr(case, key)) is not None}
        options = checked(self.options | own)
        grid, devices, profiles = (
            os.path.join(self.home, file) if isinstance(file, str | os.PathLike) else file
            for file in (case.grid, case.devices, case.profiles)
        )
        # Dask already runs a task on each core.
        alone = dataclasses.replace(options, allowance=dataclasses.replace(options.allowance, threads=1))
        return Inputs.of(grid, devices, profiles, alone)  # type: ignore[arg-type]

    def plan(self, inputs: Inputs, partition: Path) -> Plan:
        (series, steps), warnings = _native.Series.compute(inputs, self.models, 0, 0)
        run = series.run() or ""
        parts = {_store.part_name(run, first): first for first in range(0, max(steps, 1), self.steps_per_file)}
        _store.keep_only(partition, parts)
        plan = Plan(run, steps, [], Counter(), warnings)
        for name, first in parts.items():
            try:
                plan.kept.update(_store.count_statuses(partition / name), files_kept=1)
            except (OSError, ValueError):
                plan.missing.append(first)
        if not steps and plan.missing:
            _store.write_part(partition / _store.part_name(run, plan.missing.pop()), series, True)
            plan.kept.update(_store.count_statuses(partition / _store.part_name(run, 0)), files_written=1)
        return plan

    def compute(self, inputs: Inputs, partition: Path, run: str, first: int) -> Counter[str]:
        (series, _), _ = _native.Series.compute(inputs, self.models, first, first + self.steps_per_file)
        if series.run() != run:
            raise InputError(f"{inputs.grid.name}: the inputs have changed while the batch was running")
        path = partition / _store.part_name(run, first)
        _store.write_part(path, series, first == 0)
        return Counter(_store.count_statuses(path) | {"files_written": 1})


@dataclasses.dataclass(frozen=True)
class Fault:
    """Why a grid failed. As a task's result, it spares the workers' logs the traceback of an expected event."""

    message: str

    @classmethod
    def of(cls, error: Exception) -> Fault:
        if isinstance(error, KilledWorker):
            return cls("each worker that took it was lost; it may need more memory than they have")
        return cls(str(error) if isinstance(error, Error | OSError) else f"{type(error).__name__}: {error}")


def attempt(task: Callable[..., Any], inputs: Any, *arguments: Any) -> Any:
    try:
        return inputs if isinstance(inputs, Fault) else task(inputs, *arguments)
    except Exception as error:
        return Fault.of(error)


def checked(given: Mapping[str, Any]) -> Options:
    options = Options.of(given, RegionOptions)
    if options.v_pcc_range or options.exact:
        raise ArgumentError("a batch stores floats in P and Q, so it takes one voltage in v_pcc, and is not exact")
    return options


def regions(
    cases: Mapping[str, Case | Grid | Callable[[], Case | Grid]],
    folder: str | os.PathLike[str],
    *,
    client: Client | None = None,
    model: str | Sequence[str] = DEFAULT_MODEL,
    steps_per_file: int = STEPS_PER_FILE,
    **options: Unpack[RegionOptions],
) -> pd.DataFrame:
    """Computes the regions of many grids into a folder of Parquet files, which `read` opens.

    Each name has a `Case`, a grid alone, or a function that makes either on a worker. A rerun keeps the files that are
    finished, unless their grid's inputs have changed. A grid that fails is recorded, and the others go on.

    The options are those of `flexhull.region`; `time_limit` is for each file. Returns a row for each grid, with its
    steps, the files written and kept, the regions by status, its `error` and its `warnings`.
    """
    if not isinstance(cases, Mapping) or "bus" in cases and type(cases).__name__ == "pandapowerNet":
        raise TypeError("the cases are a dict with a name for each grid")
    check_counts(steps_per_file=steps_per_file)
    if not steps_per_file:
        raise ArgumentError("steps_per_file is at least 1")
    _store.check_names(cases)
    usual, given = dataclasses.asdict(Options()), dataclasses.asdict(checked(options))
    models = _native.check_options(checked(options), names_of(model))
    # An option at its default is not stored, so that later releases can add some.
    settings = {key: value for key, value in given.items() if value != usual[key] and key != "allowance"}
    settings |= {"model": models, "steps_per_file": int(steps_per_file)}
    root = Path(os.path.abspath(folder))
    _store.open_batch(root, json.loads(json.dumps(settings, default=lambda number: number.item())))
    with connected(client) as cluster:
        batch = Batch(cluster, Job(models, dict(options), int(steps_per_file), os.getcwd()), root)
        batch.run(iter(cases.items()))
    return batch.report(list(cases))


class Batch:
    """The client's side: it keeps the cluster supplied, and gathers what became of each grid."""

    def __init__(self, cluster: Any, job: Job, folder: Path) -> None:
        self.cluster, self.job, self.folder = cluster, job, folder
        self.finished = as_completed(loop=cluster.loop)
        # For each task under way: its grid and, if it is that grid's plan, the loaded inputs.
        self.tasks: dict[Any, tuple[str, Any]] = {}
        self.counts: dict[str, Counter[str]] = {}
        self.errors: dict[str, str] = {}
        self.warnings: dict[str, list[str]] = {}

    def run(self, cases: Iterator[tuple[str, Any]]) -> None:
        most = max(LEAST_TASKS, TASKS_PER_THREAD * sum(self.cluster.nthreads().values()))
        try:
            self.admit(cases, most)
            for future in self.finished:
                self.gather(future, *self.tasks.pop(future))
                self.admit(cases, most)
        finally:
            if self.tasks:
                self.cluster.cancel(list(self.tasks))

    def admit(self, cases: Iterator[tuple[str, Any]], most: int) -> None:
        while len(self.tasks) < most and (entry := next(cases, None)):
            name, source = entry
            self.counts[name] = Counter()
            try:
                # In a closure, a network or a Case is not searched for the keys of other tasks.
                inputs = self.cluster.submit(lambda job, own=source: attempt(job.load, own), self.job, key=_key("load"))
            except (TypeError, RuntimeError) as error:
                self.fail(name, Fault.of(error))
                continue
            self.submit(name, inputs, self.job.plan, inputs, _store.partition(self.folder, name))

    def submit(self, name: str, inputs: Any, task: Callable[..., Any], *arguments: Any) -> None:
        future = self.cluster.submit(attempt, task, *arguments, key=_key(task.__name__))
        self.tasks[future] = (name, inputs)
        self.finished.add(future)

    def gather(self, future: Any, name: str, inputs: Any) -> None:
        try:
            result = future.result()
        except Exception as error:
            if future.status != "error":
                raise
            result = Fault.of(error)
        if isinstance(result, Fault):
            self.fail(name, result)
            return
        if inputs is None:
            self.counts[name].update(result)
            return
        self.counts[name].update(result.kept, steps=result.steps)
        self.warnings[name] = result.warnings
        for first in result.missing:
            self.submit(name, None, self.job.compute, inputs, _store.partition(self.folder, name), result.run, first)

    def fail(self, name: str, fault: Fault) -> None:
        _store.write_failure(_store.partition(self.folder, name), self.errors.setdefault(name, fault.message))

    def report(self, names: list[str]) -> pd.DataFrame:
        rows = [
            [*(self.counts[name][key] for key in COUNTS), self.errors.get(name), self.warnings.get(name, [])]
            for name in names
        ]
        table = pd.DataFrame(rows, pd.Index(names, name="grid"), [*COUNTS, "error", "warnings"])
        failed = [name for name in names if name in self.errors]
        doubts = [
            f"{len(failed)} of {len(names)} grids failed, first {name}: {self.errors[name]}" for name in failed[:1]
        ]
        if table["failed"].any():
            doubts.append(f"{table['failed'].sum()} regions could not be computed; their rows' messages say why")
        if warned := [name for name in names if self.warnings.get(name)]:
            doubts.append(
                f"{len(warned)} of {len(names)} grids have warnings, first {warned[0]}: {self.warnings[warned[0]][0]}"
            )
        warn(doubts)
        return table


def _key(task: str) -> str:
    return f"flexhull-{task}-{uuid.uuid4().hex}"
