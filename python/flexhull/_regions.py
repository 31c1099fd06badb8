"""Flexibility regions: of one moment, over time, of several interconnections, and side by side."""

from __future__ import annotations

import operator
import os
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack, cast, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _files, _native, _plots
from ._errors import ArgumentError, warn
from ._inputs import Grid, Inputs, Path, Table, in_order
from ._options import GridOptions, Options, RegionOptions, pair
from ._polyhedra import HPolyhedron, Polyhedron, VPolyhedron
from ._result import Document, Drawable, Outcome, frame

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

DEFAULT_MODEL = "loss-linearized"

# A region with a voltage axis is plotted as so many slices.
SLICES = 3


class Region(Document):
    """The powers that a grid can exchange at its interconnection, positive when it imports.

    Beside what is listed here it has `model`, `axes`, `area`, `operating_point`, `limits` and the JSON's other fields.
    """

    def __init__(self, native: _native.Region | str) -> None:
        self._native = _native.Region.from_json(native) if isinstance(native, str) else native

    @classmethod
    def read(cls, path: Path) -> Region:
        """Opens a region that `write` or the command stored."""
        return cls(_native.Region.read(path))

    @cached_property
    def vertices(self) -> NDArray[np.float64]:
        """A row for each vertex and a column for each of `axes`. In the plane they run counter-clockwise."""
        return _frozen(np.array(self._native.vertices(), float).reshape(-1, len(self._native.axes())))

    @cached_property
    def halfspaces(self) -> tuple[NDArray[np.float64], NDArray[np.float64]] | None:
        """`(A, b)` for `A @ z <= b`, or `None` if the region need not be convex."""
        if (rows := self._fields.get("halfspaces")) is None:
            return None
        return _frozen(np.array([row["a"] for row in rows], float)), _frozen(
            np.array([row["b"] for row in rows], float)
        )

    @property
    def polyhedron(self) -> Polyhedron | None:
        """The region for the operations on polyhedra, in fractions if it is exact. `None` if it need not be convex."""
        if (exact := self._native.exact()) is not None:
            return cast(Polyhedron, Polyhedron._of(exact))
        return self.halfspaces and HPolyhedron(*self.halfspaces)

    @property
    def is_empty(self) -> bool:
        return len(self.vertices) == 0

    def contains(self, points: ArrayLike | Mapping[str, float]) -> Any:
        """Whether a point is inside. For an array with a point in each row it is an array."""
        array = np.asarray(in_order(points, self._native.axes()), float)
        if array.shape[-1:] != self.vertices.shape[1:]:
            raise ArgumentError(f"a point has the coordinates {self._native.axes()}, but the shape is {array.shape}")
        inside = self._native.contains(array.reshape(-1, array.shape[-1]).tolist())
        return inside[0] if array.ndim == 1 else np.array(inside, bool).reshape(array.shape[:-1])

    def __contains__(self, point: ArrayLike | Mapping[str, float]) -> bool:
        return bool(np.all(self.contains(point)))

    def limits_of(self, edge: int) -> list[str]:
        """The limits that shape a halfspace. In a polygon, that is the edge from this vertex to the next."""
        sides = self._fields.get("halfspaces") or self._fields["edges"]
        if not -len(sides) <= edge < len(sides):
            raise IndexError(f"the region has {len(sides)} edges, so none is number {edge}")
        return [self._fields["limits"][limit]["text"] for limit in sides[edge]["limits"]]

    def to_json(self) -> str:
        return self._native.to_json()

    def write_plot(self, path: Path, title: str | None = None) -> None:
        """Writes a picture (`.svg`), or a report (`.html`) that names the limits under the pointer."""
        self._native.write_plot(path, title)

    def _draw(self, ax: Axes, style: dict[str, Any]) -> None:
        label = self.model + (", empty" if self.is_empty else "")
        if self.vertices.shape[1] == 3 and not self.is_empty and (whole := self.polyhedron):
            # The faces at the very ends may be lost to rounding.
            low, high = self.vertices[:, 2].min(), self.vertices[:, 2].max()
            for w in np.unique(low + (high - low) * np.linspace(1e-6, 1 - 1e-6, SLICES)):
                whole.slice({2: w}).plot(ax, **{"label": f"{label} at {np.sqrt(w):.3f} p.u.", **style})
        else:
            _plots.outline(ax, self.vertices[:, :2], {"label": label, **style}, closed=self.dimension == 2)
        _plots.power_plane(ax)

    def _repr_svg_(self) -> str:
        return self._native.to_svg()

    def __repr__(self) -> str:
        return self._native.summary().strip("\n")

    def __reduce__(self) -> tuple[Any, ...]:
        return Region, (self.to_json(),)


class Series(Drawable):
    """The regions of a grid over time. Its items are those of the first model, step by step."""

    def __init__(self, native: _native.Series | str) -> None:
        self._native = _native.Series.from_json(native) if isinstance(native, str) else native

    @classmethod
    def read(cls, path: Path) -> Series:
        """Opens the JSON Lines that `write` or the command stored."""
        return cls(_native.Series.read(path))

    @cached_property
    def _columns(self) -> dict[str, list[Any]]:
        return self._native.columns()

    @cached_property
    def _rows(self) -> dict[tuple[int | None, str], int]:
        return {key: row for row, key in enumerate(zip(self._columns["step"], self._columns["model"], strict=True))}

    @cached_property
    def models(self) -> list[str]:
        return list(dict.fromkeys(self._columns["model"]))

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each step and model: its `status`, area, ranges, operating point, `message` and `limits`."""
        import pandas as pd

        table = pd.DataFrame(self._columns).dropna(subset="step").reset_index(drop=True)
        return table.astype(
            {"step": int} | {name: float for name in table.columns if name.endswith(("area", "_mw", "_mvar"))}
        )

    def at(self, step: int | str | datetime, model: str | None = None) -> Region:
        """The region of a step, by its number or its time in `table`. Raises `SolverError` if that step failed."""
        if isinstance(step, str | datetime):
            times = zip(self._columns["time"], self._columns["step"], strict=True)
            if len(steps := {number for time, number in times if _is_time(time, step)}) != 1:
                raise KeyError(f"{len(steps)} steps have the time {step}")
            return self._region(steps.pop(), model)
        if not -len(self) <= operator.index(step) < len(self):
            raise IndexError(f"the series has {len(self)} steps, so none is number {step}")
        return self._region(step % len(self), model)

    def feasible(self, model: str | None = None) -> Region:
        """The feasible operating region: that of the grid as it stands, which no profile restricts."""
        return self._region(None, model)

    def _region(self, step: int | None, model: str | None) -> Region:
        if model is not None and model not in self.models:
            raise ArgumentError(f"the series has no model {model!r}; choose from {', '.join(self.models)}")
        return Region(self._native.region(self._rows[step, model or self.models[0]]))

    def __len__(self) -> int:
        return len(self._rows) // len(self.models) - 1 if self.models else 0

    @overload
    def __getitem__(self, step: int | str | datetime) -> Region: ...
    @overload
    def __getitem__(self, step: slice) -> list[Region]: ...
    def __getitem__(self, step: int | str | datetime | slice) -> Region | list[Region]:
        return [self.at(own) for own in range(len(self))[step]] if isinstance(step, slice) else self.at(step)

    def __iter__(self) -> Iterator[Region]:
        return map(self.at, range(len(self)))

    def to_json(self) -> str:
        """What the command prints with `--json`: a line for each region."""
        return self._native.to_json()

    def write(self, path: Path) -> None:
        """Writes `to_json()` to a file, whole or not at all."""
        if os.fspath(path).lower().endswith(".csv"):
            raise ArgumentError(f"{path}: a series is stored as JSON Lines; for CSV, use its table's to_csv")
        _files.write(path, f"{self.to_json()}\n".encode())

    def write_plot(self, path: Path, title: str | None = None) -> None:
        """Writes a picture of ten steps (`.svg`), or a report with a time slider (`.html`)."""
        self._native.write_plot(path, title)

    def _draw(self, ax: Axes, style: dict[str, Any]) -> None:
        for model in self.models:
            own = self.table[self.table["model"] == model]
            _plots.band(ax, own["p_min_mw"], own["p_max_mw"], model, style)
            if model == self.models[-1]:
                _plots.curve(ax, own["p_mw"].tolist(), "operating point", {"color": "black"})
                _plots.over_steps(ax, own["time"].tolist(), "Active power P imported (MW)")

    def _repr_svg_(self) -> str:
        return self._native.to_svg()

    def __repr__(self) -> str:
        return self._native.summary().strip("\n")

    def __reduce__(self) -> tuple[Any, ...]:
        return Series, (self.to_json(),)


class JointRegion(Outcome):
    """A region with a P and a Q for each interconnection."""

    @property
    def vertices(self) -> NDArray[np.float64] | None:
        """A row for each vertex and a column for each of `axes`, unless they are too many. `parts` has them all."""
        rows = self._fields["vertices"]
        return None if rows is None else np.array(rows, float).reshape(-1, len(self.axes))

    def _draw(self, ax: Axes, style: dict[str, Any]) -> None:
        for part in self.parts:
            points = np.array(part["vertices"], float).reshape(-1, len(part["axes"]))
            for bus in part["interconnections"]:
                own = [at for at, axis in enumerate(part["axes"]) if axis in (f"p_mw[{bus}]", f"q_mvar[{bus}]")]
                labelled = {"label": _plots.text(f"bus {bus}"), **style}
                if len(part["interconnections"]) == 1:
                    _plots.outline(ax, points, labelled)
                else:
                    VPolyhedron(points[:, own]).plot(ax, **labelled)
        _plots.power_plane(ax)


class Comparison(Outcome):
    """Several models against the AC region."""

    @property
    def table(self) -> pd.DataFrame:
        """For each model: its time, its area, the share of that outside the AC region, and the share that it covers."""
        return frame(self._fields["models"], "name", "seconds", "area", "outside_ac", "ac_covered", "error")

    def _draw(self, ax: Axes, style: dict[str, Any]) -> None:
        for name, row in self.table.dropna(subset="ac_covered").iterrows():
            point = 100 * row["ac_covered"], 100 * row["outside_ac"]
            ax.plot(*point, **{"marker": "o", "linestyle": "", "label": name, **style})
        ax.set(xlabel="AC region covered (%)", ylabel="Outside the AC region (%)")


def _is_time(label: str | None, time: str | datetime) -> bool:
    try:
        return time == (label if isinstance(time, str) else datetime.fromisoformat(label or ""))
    except ValueError:
        return False


def _frozen(array: NDArray[np.float64]) -> NDArray[np.float64]:
    array.flags.writeable = False
    return array


def names_of(model: str | Sequence[str]) -> list[str]:
    return model.split(",") if isinstance(model, str) else list(model)


@overload
def region(
    grid: Grid,
    devices: Table | None = None,
    profiles: None = None,
    *,
    model: str = ...,
    **options: Unpack[RegionOptions],
) -> Region: ...
@overload
def region(
    grid: Grid,
    devices: Table | None,
    profiles: Table,
    *,
    model: str | Sequence[str] = ...,
    **options: Unpack[RegionOptions],
) -> Series: ...
@overload
def region(
    grid: Grid, *, profiles: Table, model: str | Sequence[str] = ..., **options: Unpack[RegionOptions]
) -> Series: ...
def region(
    grid: Grid,
    devices: Table | None = None,
    profiles: Table | None = None,
    *,
    model: str | Sequence[str] = DEFAULT_MODEL,
    **options: Unpack[RegionOptions],
) -> Region | Series:
    """The P-Q region that a grid can offer at its interconnection or, with `profiles`, one for each time step.

    `model` is dc, lindistflow, loss-linearized, ac, certified, dfplus, socp, pwl-strict, pwl-relaxed or minkowski. A
    series can have several. The options are `v_pcc` (a voltage, or a range for a third axis), `v_limits`, `sides`,
    `method`, `exact`, `max_rows`, `day_first` and `time_limit`; and for a model that is not linear, `tolerance`,
    `directions`, `spacing`, `monte_carlo`, `seed`, `convex_hull` and `segments`. An empty region is no error.
    """
    inputs, models = Inputs.of(grid, devices, profiles, Options.of(options, RegionOptions)), names_of(model)
    if profiles is None:
        if len(models) != 1:
            raise ArgumentError("without profiles, a region has one model; `compare` takes several")
        native, warnings = _native.Region.compute(inputs, models[0])
        if len(native.vertices()) <= 2 and not _native.device_names(inputs):
            warnings.append("the grid has no controllable device; `flexhull.devices(grid)` gives a table to start from")
        warn([*warnings, *native.warnings()])
        return Region(native)
    (steps, _), warnings = _native.Series.compute(inputs, models, 0, None)
    series = Series(steps)
    if failed := series._columns["status"].count("failed"):
        warnings.append(f"{failed} of the regions could not be computed; the series' summary and its table say why")
    warn(warnings)
    return series


def joint_region(
    grid: Grid,
    devices: Table | None = None,
    *,
    model: str = DEFAULT_MODEL,
    angle_range: tuple[float, float] | None = None,
    gap: float | None = None,
    **options: Unpack[RegionOptions],
) -> JointRegion:
    """The region with each interconnection's own P and Q, as `flexhull region --per-interface` gives it."""
    inputs = Inputs.of(grid, devices, None, Options.of(options, RegionOptions))
    angles = None if angle_range is None else pair("angle_range", angle_range)
    return JointRegion._of(*_native.joint_region(inputs, model, angles, gap))


def compare(
    grid: Grid,
    devices: Table | None = None,
    *,
    model: str | Sequence[str] = ("dc", "lindistflow", "loss-linearized", "ac", "certified"),
    **options: Unpack[GridOptions],
) -> Comparison:
    """Several models' regions against the AC region. A model may have options, as in `"ac:directions=18"`."""
    inputs = Inputs.of(grid, devices, None, Options.of(options, GridOptions))
    return Comparison._of(*_native.compare(inputs, names_of(model)))
