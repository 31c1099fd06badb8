"""A batch's folder: a manifest, and a partition of Parquet files for each grid. `docs/cluster.md` has the format.

A file's name holds the digest of its inputs and its steps, and it appears whole or not at all. So its presence means
that it is finished, and writing it twice leaves it once.
"""

import json
import os
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.dataset
import pyarrow.parquet

from .. import _files, _native
from .._errors import ArgumentError, InputError

FORMAT = {"format": "flexhull-batch", "format_version": 1}
MANIFEST = "_batch.json"
FAILURE = "failure.parquet"
PARTS = "steps-*.parquet"
PREFIX = "grid="

# Most file systems take names of up to 255 bytes.
LONGEST_NAME = 250

VERTICES = ["vertices_p_mw", "vertices_q_mvar"]
FIGURES = ["area", "p_min_mw", "p_max_mw", "q_min_mvar", "q_max_mvar", "p_mw", "q_mvar"]
SCHEMA = pa.schema(
    [
        ("step", pa.int64()),
        *((name, pa.string()) for name in ["time", "model", "status"]),
        *((name, pa.float64()) for name in FIGURES),
        ("message", pa.string()),
        ("limits", pa.list_(pa.string())),
        *((name, pa.list_(pa.float64())) for name in VERTICES),
    ]
)


def check_names(names: Iterable[object]) -> None:
    seen: dict[str, str] = {}
    for name in names:
        if not isinstance(name, str) or not 0 < len(quote(name, safe="")) <= LONGEST_NAME or name.startswith("__HIVE"):
            raise ArgumentError(f"a grid's name is text that fits the name of a folder, not {name!r}")
        if seen.setdefault(name.lower(), name) != name:
            raise ArgumentError(
                f"on some file systems the grids {seen[name.lower()]!r} and {name!r} would share a folder"
            )


def _manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] == FORMAT["format"] and stored["format_version"] <= FORMAT["format_version"]:
            return dict(stored["settings"])
    except (ValueError, TypeError, KeyError):
        pass
    raise InputError(f"{path}: this is damaged, or from a newer release")


def open_batch(folder: Path, settings: Mapping[str, Any]) -> None:
    """Starts a batch in a new folder, or makes sure that the one there has these settings."""
    folder.mkdir(parents=True, exist_ok=True)
    if (folder / MANIFEST).exists():
        stored = _manifest(folder)
        # Settings with which no grid gave a region, such as a wrong option, bind nobody.
        if any(folder.glob(f"{PREFIX}*/{PARTS}")):
            _check_same(folder, stored, settings)
            return
    elif any(not entry.name.startswith(".") for entry in folder.iterdir()):
        raise InputError(f"{folder}: this folder holds something else than a batch; name a new one")
    _files.write(folder / MANIFEST, json.dumps({**FORMAT, "settings": settings}).encode())


def _check_same(folder: Path, stored: Mapping[str, Any], settings: Mapping[str, Any]) -> None:
    for key in sorted(stored.keys() | settings.keys()):
        if stored.get(key) != settings.get(key):
            was, now = ("its default" if own.get(key) is None else own[key] for own in (stored, settings))
            raise InputError(f"{folder}: in this batch {key} is {was}, not {now}; run as before, or name a new folder")


def partition(folder: Path, name: str) -> Path:
    return folder / f"{PREFIX}{quote(name, safe='')}"


def part_name(run: str, first: int) -> str:
    return PARTS.replace("*", f"{first:08}-{run}")


def keep_only(partition: Path, parts: Collection[str]) -> None:
    """Removes what other inputs gave, the record of a failure, and what a lost worker left half written."""
    partition.mkdir(exist_ok=True)
    for pattern in (PARTS, FAILURE, _files.UNFINISHED):
        for path in partition.glob(pattern):
            if path.name not in parts:
                path.unlink(missing_ok=True)


def _write(path: Path, table: Any) -> None:
    buffer = pa.BufferOutputStream()
    # Coordinates never repeat, so looking for a dictionary of them only takes time.
    pyarrow.parquet.write_table(table, buffer, use_dictionary=["model", "status", "message", "limits.list.element"])
    _files.write(path, buffer.getvalue().to_pybytes())


def write_part(path: Path, series: _native.Series, with_feasible: bool) -> None:
    columns: dict[str, Any] = series.columns()
    for axis, name in enumerate(VERTICES):
        counts, coordinates = series.coordinates(axis)
        columns[name] = pa.ListArray.from_arrays(
            pa.array(np.cumsum([0, *counts]), pa.int32()), np.frombuffer(coordinates)
        )
    _write(path, pa.table(columns, schema=SCHEMA).slice(0 if with_feasible else columns["step"].count(None)))


def count_statuses(path: Path) -> dict[str, int]:
    statuses = pyarrow.parquet.ParquetFile(path).read(["status"])["status"].to_pylist()
    return {status: statuses.count(status) for status in ("ok", "empty", "failed")}


def write_failure(partition: Path, message: str) -> None:
    partition.mkdir(exist_ok=True)
    _write(partition / FAILURE, pa.Table.from_pylist([{"status": "failed", "message": message}], schema=SCHEMA))


def read(
    folder: str | os.PathLike[str], grids: Iterable[str] | None = None, columns: Iterable[str] | None = None
) -> pd.DataFrame:
    """A batch as one table, by grid and step; or only some `grids` and some `columns` beside `grid` and `step`.

    A row without a step is a feasible operating region or, without a model too, the record of a grid that failed.
    """
    folder = Path(folder)
    _manifest(folder)
    known = sorted(unquote(path.name.removeprefix(PREFIX)) for path in folder.glob(f"{PREFIX}*"))
    names = known if grids is None else [grids] if isinstance(grids, str) else list(dict.fromkeys(grids))
    columns = [columns] if isinstance(columns, str) else columns
    wanted = SCHEMA.names if columns is None else list(dict.fromkeys(["step", *columns]))
    for what, given, choices in [("grid", names, known), ("column", wanted, [*SCHEMA.names, "grid"])]:
        for name in set(given) - set(choices):
            raise ArgumentError(f"{folder}: the batch has no {what} {name!r}")
    files = [str(path) for name in names for path in sorted(partition(folder, name).glob("[!.]*.parquet"))]
    key = pa.field("grid", pa.string())
    partitioning = pyarrow.dataset.partitioning(pa.schema([key]), flavor="hive")
    dataset = pyarrow.dataset.dataset(
        files, SCHEMA.append(key), partitioning=partitioning, partition_base_dir=str(folder)
    )
    try:
        table = dataset.to_table(list(dict.fromkeys(["grid", *wanted])))
    except pa.ArrowInvalid as error:
        raise InputError(f"{folder}: a file is damaged, and a rerun of the batch mends it: {error}") from None
    return pd.DataFrame(table.to_pandas(types_mapper={pa.int64(): pd.Int64Dtype()}.get))
