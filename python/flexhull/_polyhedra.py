"""Polyhedra on NumPy arrays. They are exact if a number is a `Fraction`, and else in floating point."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _files, _native, _plots
from ._errors import ArgumentError, LimitError, warn
from ._options import Allowance, check_counts
from ._result import Drawable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._inputs import Path

# NumPy's own ArrayLike admits no fractions.
Numbers: TypeAlias = Any
Array: TypeAlias = NDArray[Any]
Native: TypeAlias = _native.Exact | _native.Floating

# The seconds that a notebook may spend on a picture.
PREVIEW_TIME = 1.0

# The limit on the entries of a description, which holds for samples too.
MOST_ENTRIES = 20_000_000


@dataclass(frozen=True)
class Settings:
    method: str
    max_rows: int | None
    allowance: Allowance

    def __post_init__(self) -> None:
        check_counts(max_rows=self.max_rows)


def _has_fractions(*arrays: Numbers) -> bool:
    entries = (np.asarray(array, object).flat for array in arrays if getattr(array, "dtype", object) == object)  # noqa: E721
    return any(isinstance(entry, Fraction) for flat in entries for entry in flat)


def _fraction(number: Any) -> Fraction:
    if isinstance(number, numbers.Real) and not isinstance(number, numbers.Rational):
        return _native.fraction_of(float(number))
    return Fraction(int(number)) if isinstance(number, numbers.Integral) else Fraction(number)


def _array(name: str, values: Numbers, exact: bool, *shape: int | None) -> Array:
    """Floats, or fractions in an array of objects. A length of `None` in the shape is any."""
    try:
        array = np.asarray(values, object if exact else float)
        if exact:
            array = np.array([_fraction(entry) for entry in array.flat], object).reshape(array.shape)
    except (TypeError, ValueError, ZeroDivisionError, OverflowError) as error:
        raise ArgumentError(f"{name} must be an array of numbers: {error}") from None
    if array.shape == (0,) and len(shape) == 2 and shape[1] is not None:
        array = array.reshape(0, shape[1])
    if array.ndim != len(shape) or any(want not in (None, got) for want, got in zip(shape, array.shape, strict=True)):
        wanted = ", ".join("any" if length is None else str(length) for length in shape)
        raise ArgumentError(f"{name} has the shape {array.shape}, but needs ({wanted})")
    return array


def _build(kind: str, variables: int, vectors: Sequence[Any], exact: bool, tolerance: float | None) -> Native:
    if exact and tolerance is not None:
        raise ArgumentError("an exact polyhedron has no tolerance")
    native = getattr(_native.Exact if exact else _native.Floating, f"from_{kind}")(variables, *vectors)
    return native if tolerance is None else native.with_tolerance(tolerance)  # type: ignore[no-any-return]


class Polyhedron(Drawable):
    """What `HPolyhedron` and `VPolyhedron` share. Each converts itself where it must, and keeps the answer.

    Variables count from 0. Results are arrays of floats, or of `Fraction`s if it is exact. An operation on an exact and
    a floating polyhedron is exact.
    """

    _native: Any

    @staticmethod
    def _of(native: Native) -> Any:
        polyhedron = object.__new__(HPolyhedron if native.is_rows() else VPolyhedron)
        polyhedron._native = native
        return polyhedron

    def _like(self, native: Native) -> Self:
        return self._of(native)  # type: ignore[no-any-return]

    @staticmethod
    def read(path: Path, *, exact: bool = True) -> Polyhedron:
        """Opens a cdd or lrs file."""
        native, warnings = (_native.Exact if exact else _native.Floating).read(path)
        warn(warnings)
        return Polyhedron._of(native)  # type: ignore[no-any-return]

    def to_cdd(self) -> str:
        """Its text for cddlib and lrs."""
        return str(self._native.to_cdd())

    def write(self, path: Path) -> None:
        """Writes `to_cdd()` to a file, whole or not at all."""
        _files.write(path, self.to_cdd().encode())

    @property
    def exact(self) -> bool:
        return isinstance(self._native, _native.Exact)

    def to_exact(self) -> Self:
        """The same in fractions. A float stands for the short fraction that it rounds, so 0.1 is 1/10."""
        return self if self.exact else self._like(self._native.cast())

    def to_float(self) -> Self:
        return self._like(self._native.cast()) if self.exact else self

    @property
    def ambient_dimension(self) -> int:
        """The number of variables."""
        return int(self._native.ambient_dimension())

    @cached_property
    def dimension(self) -> int | None:
        """That of its affine hull, or `None` if it is empty."""
        return self._native.dimension()  # type: ignore[no-any-return]

    @property
    def is_empty(self) -> bool:
        return self.dimension is None

    def _for(self, *arguments: Numbers) -> Self:
        """Itself in the arithmetic that some arguments call for."""
        return self.to_exact() if not self.exact and _has_fractions(*arguments) else self

    def _out(self, values: Any, width: int | None = None) -> Array:
        array = np.array(values, object if self.exact else float)
        return array if width is None else array.reshape(len(values), width)

    @cached_property
    def _vectors(self) -> list[Array]:
        arrays = [self._out(own, self.ambient_dimension + self._native.is_rows()) for own in self._native.vectors()]
        for array in arrays:
            array.flags.writeable = False
        return arrays

    def _converted(self, method: str, max_rows: int | None, time_limit: float | None) -> Any:
        if "_other" not in self.__dict__ or method != "auto" or max_rows is not None:
            self._other = self._of(self._native.converted(Settings(method, max_rows, Allowance(time_limit))))
        return self._other

    def to_h(
        self, *, method: str = "auto", max_rows: int | None = None, time_limit: float | None = None
    ) -> HPolyhedron:
        """Its halfspaces. `method` is double-description, reverse-search or auto."""
        return self if isinstance(self, HPolyhedron) else self._converted(method, max_rows, time_limit)

    def to_v(
        self, *, method: str = "auto", max_rows: int | None = None, time_limit: float | None = None
    ) -> VPolyhedron:
        """Its vertices, rays and lines. `method` is double-description, reverse-search or auto."""
        return self if isinstance(self, VPolyhedron) else self._converted(method, max_rows, time_limit)

    @property
    def halfspaces(self) -> tuple[Array, Array]:
        """`(A, b)` for `A @ x <= b`. The set also meets its `equations`."""
        rows = self.to_h()._vectors[0]
        return rows[:, :-1], rows[:, -1]

    @property
    def equations(self) -> tuple[Array, Array]:
        """`(A, b)` for `A @ x == b`."""
        rows = self.to_h()._vectors[1]
        return rows[:, :-1], rows[:, -1]

    @cached_property
    def _generators(self) -> list[Array]:
        return (self.reduced() if isinstance(self, VPolyhedron) else self.to_v())._vectors

    @property
    def vertices(self) -> Array:
        """A row for each vertex. If the set holds lines, there is one for each of its least faces."""
        return self._generators[0]

    @property
    def rays(self) -> Array:
        return self._generators[1]

    @property
    def lines(self) -> Array:
        return self._generators[2]

    def skeleton(self) -> tuple[Array, Array]:
        """The vertices, and a row of two of their indices for each edge between them."""
        generators, edges = self._native.skeleton()
        vertices = self._of(generators)._vectors[0]
        return vertices, np.array([edge for edge in edges if edge[1] < len(vertices)], int).reshape(-1, 2)

    def reduced(self, *, time_limit: float | None = None) -> Self:
        """The same without redundant rows or generators."""
        return self._like(self._native.reduced(Settings("auto", None, Allowance(time_limit))))

    def project(
        self, keep: Sequence[int], *, method: str = "auto", max_rows: int | None = None, time_limit: float | None = None
    ) -> Self:
        """Its shadow on some variables. `method` is fourier-motzkin, esp, vertex, hull or auto."""
        for variable in keep:
            check_counts(variable=variable)
        return self._like(self._native.project(list(keep), Settings(method, max_rows, Allowance(time_limit))))

    def slice(self, given: Mapping[int, Any]) -> Self:
        """The set of the other variables where some have these values."""
        for variable in given:
            check_counts(variable=variable)
        own = self._for(list(given.values()))
        values = _array("the values", list(given.values()), own.exact, None)
        return self._like(own._native.slice(list(zip(given, values.tolist(), strict=True))))

    def image(self, matrix: Numbers, offset: Numbers = None) -> Self:
        """The points `matrix @ x + offset` for x in the set."""
        own = self._for(matrix, offset)
        return own._mapped(_array("the matrix", matrix, own.exact, None, self.ambient_dimension), offset, True)

    def preimage(self, matrix: Numbers, offset: Numbers = None) -> Self:
        """The points x for which `matrix @ x + offset` is in the set."""
        own = self._for(matrix, offset)
        return own._mapped(_array("the matrix", matrix, own.exact, self.ambient_dimension, None), offset, False)

    def _mapped(self, matrix: Array, offset: Numbers, is_image: bool) -> Self:
        shift = _array("the offset", [0] * len(matrix) if offset is None else offset, self.exact, len(matrix))
        return self._like(self._native.mapped(matrix.shape[1], matrix.ravel().tolist(), shift.tolist(), is_image))

    def _with(self, other: Polyhedron, operation: str) -> Any:
        if not isinstance(other, Polyhedron):
            raise TypeError(f"the other set must be a Polyhedron, not a {type(other).__name__}")
        first, second = (self.to_exact(), other.to_exact()) if self.exact or other.exact else (self, other)
        return getattr(first._native, operation)(second._native)

    def intersection(self, other: Polyhedron) -> Self:
        """Also `self & other`."""
        return self._like(self._with(other, "intersection"))

    def hull_with(self, other: Polyhedron) -> Self:
        """The closed convex hull of both."""
        return self._like(self._with(other, "hull_with"))

    def minkowski_sum(self, other: Polyhedron) -> Self:
        """Also `self + other`."""
        return self._like(self._with(other, "minkowski_sum"))

    def pontryagin_difference(self, other: Polyhedron) -> Self:
        """The points by which the other set can be moved into this one."""
        return self._like(self._with(other, "pontryagin_difference"))

    __and__ = intersection
    __add__ = minkowski_sum

    def contains(self, inner: Polyhedron | Numbers) -> Any:
        """Whether another polyhedron or a point is inside. For an array with a point in each row it is an array."""
        if isinstance(inner, Polyhedron):
            return self._with(inner, "outside") is None
        shape = (None,) * (np.asarray(inner, object).ndim == 2) + (self.ambient_dimension,)
        own = self._for(inner)
        points = _array("the point", inner, own.exact, *shape)
        inside = own._native.contains(np.atleast_2d(points).tolist())
        return inside[0] if points.ndim == 1 else np.array(inside, bool)

    def __contains__(self, inner: Polyhedron | Numbers) -> bool:
        return bool(np.all(self.contains(inner)))

    def equals(self, other: Polyhedron) -> bool:
        """Whether both are the same set, however they are described."""
        return self._with(other, "outside") is None and other._with(self, "outside") is None

    def support(self, direction: Numbers) -> tuple[Any, Array | None]:
        """The greatest `direction @ x`, and a point that has it. Without one it is `inf`, or `-inf` if empty."""
        own = self._for(direction)
        found, why = own._native.support(_array("the direction", direction, own.exact, self.ambient_dimension).tolist())
        return (found[0], own._out(found[1])) if found else (-np.inf if why == "empty" else np.inf, None)

    def bounding_box(self) -> tuple[Array, Array] | None:
        """Its least and its greatest corner, which may be infinite; or `None` if it is empty."""
        if (ranges := self._native.bounding_box()) is None:
            return None
        lower, upper = (
            [far if own[end] is None else own[end] for own in ranges] for end, far in enumerate([-np.inf, np.inf])
        )
        return self._out(lower), self._out(upper)

    def volume(self, *, time_limit: float | None = None) -> Any:
        """In the whole space, so a flat set has 0. It may be `inf`."""
        volume = self._native.volume(Settings("auto", None, Allowance(time_limit)))
        return np.inf if volume is None else volume

    def centroid(self) -> Array:
        return self._out(_needed("centroid", self._native.centroid))

    def chebyshev_ball(self) -> tuple[Array, Any]:
        """The centre and the radius of the largest ball inside."""
        radius, centre = _needed("largest ball", self._native.chebyshev_ball)
        return self._out(centre), radius

    def samples(self, count: int, seed: int = 0) -> NDArray[np.float64]:
        """Points that are exactly uniform in it, as floats."""
        check_counts(count=count, seed=seed)
        if count * self.ambient_dimension > MOST_ENTRIES:
            raise LimitError(f"so many samples have more than {MOST_ENTRIES:,} entries")
        points = _needed("samples", lambda: self._native.samples(count, seed))
        return np.array(points, float).reshape(count, self.ambient_dimension)

    def inner_box(self, *, around_origin: bool = False) -> tuple[NDArray[np.float64], NDArray[np.float64]] | None:
        """The corners of the largest box inside, as floats.

        It is `None` if the set is empty, flat or unbounded, or is to be around an origin outside its interior.
        """
        corners = self._native.inner_box(around_origin)
        return corners and (np.array(corners[0]), np.array(corners[1]))

    def _draw(self, ax: Axes, style: dict[str, Any]) -> None:
        """Its shadow on the first two variables."""
        self._outline(ax, style, None)

    def _preview(self, ax: Axes) -> None:
        try:
            self._outline(ax, {}, PREVIEW_TIME)
        except LimitError as error:
            raise ArgumentError(str(error)) from None

    def _outline(self, ax: Axes, style: dict[str, Any], time_limit: float | None) -> None:
        shadow = self.project(range(min(2, self.ambient_dimension)), time_limit=time_limit)
        if len(shadow.rays) or len(shadow.lines) or self.ambient_dimension == 0:
            raise ArgumentError("only a set that is bounded in its first two variables can be plotted")
        corners = shadow.vertices.astype(float)
        if corners.shape[1] == 2 and len(corners):
            x, y = (corners - corners.mean(axis=0)).T
            corners = corners[np.argsort(np.arctan2(y, x))]
        _plots.outline(ax, corners, style)
        if not ax.get_xlabel():
            ax.set(xlabel="x[0]", ylabel="x[1]" if self.ambient_dimension > 1 else "")

    def __repr__(self) -> str:
        names = ["inequalities", "equations"] if isinstance(self, HPolyhedron) else ["points", "rays", "lines"]
        counts = ", ".join(f"{name}: {len(own)}" for name, own in zip(names, self._vectors, strict=True))
        arithmetic = "exact" if self.exact else "floating"
        return f"<{type(self).__name__}, {arithmetic}, variables: {self.ambient_dimension}, {counts}>"

    def __getstate__(self) -> dict[str, Any]:
        tolerance = None if self.exact else self._native.tolerance()
        return {
            "version": 1,
            "variables": self.ambient_dimension,
            "vectors": self._native.vectors(),
            "tolerance": tolerance,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] != 1:
            raise ArgumentError(f"the polyhedron's version is {state['version']}, but this release reads up to 1")
        kind = "rows" if isinstance(self, HPolyhedron) else "generators"
        self._native = _build(
            kind, state["variables"], state["vectors"], state["tolerance"] is None, state["tolerance"]
        )


def _needed(what: str, find: Callable[[], tuple[Any, str]]) -> Any:
    found, why = find()
    if found is None:
        raise ArgumentError(f"the set is {why}, so it has no {what}")
    return found


class HPolyhedron(Polyhedron):
    """The points with `a @ x <= b`, and with `equations[0] @ x == equations[1]`.

    `exact=True` also makes fractions of integers, floats and text such as `"1/3"`. `tolerance` is a floating set's
    relative one, by default 1e-9.
    """

    def __init__(
        self,
        a: Numbers,
        b: Numbers,
        equations: tuple[Numbers, Numbers] | None = None,
        *,
        exact: bool | None = None,
        tolerance: float | None = None,
    ) -> None:
        left, right = ([], []) if equations is None else equations
        exact = _has_fractions(a, b, left, right) if exact is None else exact
        a = _array("a", a, exact, None, None)
        left = _array("the equations' matrix", left, exact, None, a.shape[1])
        b, right = _array("b", b, exact, len(a)), _array("the equations' right side", right, exact, len(left))
        rows = [np.column_stack(sides).tolist() for sides in [(a, b), (left, right)]]
        self._native = _build("rows", a.shape[1], rows, exact, tolerance)


class VPolyhedron(Polyhedron):
    """The convex hull of some points, each a row, plus the cone of some rays and the span of some lines.

    `exact` and `tolerance` are as for `HPolyhedron`. Without any point it is empty.
    """

    def __init__(
        self,
        points: Numbers,
        rays: Numbers = (),
        lines: Numbers = (),
        *,
        exact: bool | None = None,
        tolerance: float | None = None,
    ) -> None:
        exact = _has_fractions(points, rays, lines) if exact is None else exact
        points = _array("points", points, exact, None, None)
        others = [_array(name, own, exact, None, points.shape[1]) for name, own in [("rays", rays), ("lines", lines)]]
        self._native = _build(
            "generators", points.shape[1], [own.tolist() for own in [points, *others]], exact, tolerance
        )
