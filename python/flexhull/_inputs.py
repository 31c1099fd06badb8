"""Networks and DataFrames as the files that they stand for, so that Python and the command share their readers."""

from __future__ import annotations

import json
import os
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from . import _native, _pandapower
from ._errors import ArgumentError
from ._options import Options

if TYPE_CHECKING:
    import pandas as pd

Path: TypeAlias = "str | os.PathLike[str]"
# A pandapower network is a dict of tables.
Grid: TypeAlias = "Path | dict[str, Any]"
Table: TypeAlias = "Path | pd.DataFrame"

# The names that the reader of profiles takes for a time column, by their letters.
TIME_COLUMNS = {"date", "time", "timestamp", "datetime", "timeutc", "timestamputc", "step"}

# Of those, the ones that tell less than an index of times does.
COARSE_TIMES = {"date", "step"}

# An index with such a name is one of the table's columns.
COLUMN = re.compile(r"bus|kind|note|([pqse]|cos|cost|eta|polygon)_\w+|.+\..+", re.IGNORECASE)


class Source(NamedTuple):
    """A file, or content that messages call by that name."""

    name: str
    content: bytes | None = None


@dataclass(frozen=True)
class Inputs:
    grid: Source
    devices: Source | None
    profiles: Source | None
    options: Options

    @classmethod
    def of(cls, grid: Grid, devices: Table | None, profiles: Table | None, options: Options) -> Inputs:
        tables = [
            None if table is None else of_table(table, name)
            for table, name in [(devices, "devices"), (profiles, "profiles")]
        ]
        if isinstance(grid, str | os.PathLike):
            return cls(Source(os.fspath(grid)), tables[0], tables[1], options)
        inputs = cls(Source("net", _pandapower.to_json(grid)), tables[0], tables[1], options)
        if devices is not None and _pandapower.has_stand_ins(grid):
            # A table's device takes the place of the element that a dispatch has added for it.
            names = _native.device_names(replace(inputs, profiles=None))
            return replace(inputs, grid=Source("net", _pandapower.to_json(grid, without=names)))
        return inputs


def is_frame(value: object) -> bool:
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def in_order(point: Any, axes: Sequence[str]) -> Any:
    """Coordinates in the order of `axes`, if they are labelled with those. Anything else is taken as it stands."""
    labels = list(point.keys()) if hasattr(point, "keys") else []
    if not set(axes) <= set(labels):
        if set(axes) & set(labels):
            raise ArgumentError(f"a point has the coordinates {list(axes)}, not {labels}")
        return point
    return np.stack([np.asarray(point[axis], float) for axis in axes], axis=-1)


def of_table(table: Any, name: str) -> Source:
    if isinstance(table, str | os.PathLike):
        return Source(os.fspath(table))
    if not is_frame(table):
        raise TypeError(f"{name} must be a DataFrame or the path of a table, not a {type(table).__name__}")
    return Source(name, to_csv(table, "name" if name == "devices" else "time"))


def to_csv(frame: pd.DataFrame, key: str) -> bytes:
    """The index serves as the column `key`, if there is none and the index is more than the rows' numbers."""
    import pandas as pd

    # pandas makes up names for a file's empty columns, and for an index that was saved without one.
    unnamed = [name for name in frame.columns if re.fullmatch(r"Unnamed: \d+", str(name))]
    frame = frame.drop(columns=[name for name in unnamed if frame[name].isna().to_numpy().all()])
    if "Unnamed: 0" in frame.columns and isinstance(frame.index, pd.RangeIndex):
        frame = frame.set_index("Unnamed: 0")
    if isinstance(frame.index, pd.MultiIndex):
        frame = frame.reset_index()
    index, frame = _writable(frame.index), frame.reset_index(drop=True)
    frame.columns = pd.Index(
        [".".join(filter(None, map(str, c))) if isinstance(c, tuple) else str(c) for c in frame.columns]
    )
    frame = _with_index(frame, index, key)
    for at, kind in enumerate(frame.dtypes):
        if pd.api.types.is_object_dtype(kind):
            frame.isetitem(at, pd.array([_as_text(cell) for cell in frame.iloc[:, at]], dtype=object))
    # The unnamed first column keeps a name that starts with '#' from making its row a comment; blank rows stay blank.
    frame.index = pd.Index(np.where(frame.isna().all(axis=1), "", frame.index.astype(str)))
    return frame.to_csv(lineterminator="\n").encode()


def _writable(index: pd.Index[Any]) -> pd.Index[Any]:
    """Periods as their starts, and durations as a clock shows them."""
    import pandas as pd

    if isinstance(index, pd.TimedeltaIndex) and not index.hasnans:
        seconds = [round(time.total_seconds()) for time in index]
        return pd.Index([f"{time // 3600:02}:{time // 60 % 60:02}:{time % 60:02}" for time in seconds])
    return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index


def _with_index(frame: pd.DataFrame, index: pd.Index[Any], key: str) -> pd.DataFrame:
    """Puts an index among the columns: under its own name if that is a column's, or else as `key`."""
    import pandas as pd

    columns, is_dated = set(map(_letters, frame.columns)), isinstance(index, pd.DatetimeIndex)
    if key == "time" and is_dated and columns & TIME_COLUMNS <= COARSE_TIMES:
        frame = frame.drop(columns=[column for column in frame.columns if _letters(column) in COARSE_TIMES])
        columns -= COARSE_TIMES
    if COLUMN.fullmatch(label := str(index.name).strip()) and not is_dated:
        if _letters(label) not in columns:
            frame.insert(0, label, index)
        index = frame.index
    if key == "name" and "name" not in columns and (label.lower() == "name" or index.inferred_type == "string"):
        frame.insert(0, "name", index)
    elif key == "time" and not columns & TIME_COLUMNS:
        frame.insert(0, "time", index)
    return frame


def _letters(column: str) -> str:
    return "".join(filter(str.isalnum, column)).lower()


def _as_text(cell: Any) -> Any:
    # pandas fills a column with empty bytes if `loc` adds it along with a row.
    if isinstance(cell, bytes):
        return cell.decode(errors="backslashreplace")
    return json.dumps(np.asarray(cell, float).tolist()) if isinstance(cell, list | tuple | np.ndarray) else cell
