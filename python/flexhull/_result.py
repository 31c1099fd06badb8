"""What all results share: their JSON, their summary, pickling, and how a notebook shows them."""

from __future__ import annotations

import base64
import html
import importlib.util
import io
import json
import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from . import _files
from ._errors import ArgumentError, warn

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from ._inputs import Path


def frame(rows: Iterable[Mapping[str, Any]], *columns: str) -> pd.DataFrame:
    """A table of some fields of records, with the first as its index."""
    import pandas as pd

    return pd.DataFrame(list(rows), columns=list(columns)).set_index(columns[0])


def by_step(steps: Iterable[Mapping[str, Any]], field: str, *columns: str) -> pd.DataFrame:
    """A table of a list that each step has, indexed by the step's number and the entry's name."""
    rows = ({"step": at, "time": step["time"], **entry} for at, step in enumerate(steps) for entry in step[field])
    return frame(rows, "step", "name", "time", *columns).set_index("name", append=True)


class Drawable:
    """Its `repr` is a summary, and a notebook shows that over its picture."""

    def plot(self, ax: Axes | None = None, **style: Any) -> Axes:
        """Draws it on matplotlib axes, by default the current ones. `style` goes to its lines."""
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.gca()
        elif not hasattr(ax, "get_legend_handles_labels"):
            raise TypeError(f"plot takes one matplotlib Axes, not a {type(ax).__name__}; write_plot writes a file")
        self._draw(ax, style)
        if ax.get_legend_handles_labels()[0]:
            ax.legend(fontsize="small")
        return ax

    def _draw(self, ax: Axes, style: dict[str, Any]) -> None:
        raise ArgumentError(f"a {type(self).__name__} has nothing to plot")

    def _preview(self, ax: Axes) -> None:
        """What a notebook shows, unless the command has a picture of it."""
        self.plot(ax)

    def _repr_svg_(self) -> str | None:
        if importlib.util.find_spec("matplotlib") is None:
            return None
        from matplotlib.figure import Figure

        figure, text = Figure(figsize=(6.4, 4), layout="constrained"), io.StringIO()
        try:
            self._preview(figure.subplots())
        except ArgumentError:
            return None
        figure.savefig(text, format="svg")
        return text.getvalue()

    def _repr_html_(self) -> str:
        svg = self._repr_svg_()
        source = svg and f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
        picture = f'<img alt="{type(self).__name__}" src="{source}">' if svg else ""
        return f"<pre>{html.escape(repr(self))}</pre>{picture}"


class Document(Drawable):
    """A result with the command's JSON. Each field of that is an attribute, unless a table or an array has its name."""

    def to_json(self) -> str:
        """What the command prints with `--json`."""
        raise NotImplementedError

    def write(self, path: Path) -> None:
        """Writes `to_json()` to a file, whole or not at all."""
        _files.write(path, f"{self.to_json()}\n".encode())

    @cached_property
    def _fields(self) -> dict[str, Any]:
        return dict(json.loads(self.to_json()))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._fields:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        return self._fields[name]

    def __dir__(self) -> Iterable[str]:
        return {*super().__dir__(), *self._fields}


class Outcome(Document):
    """A result that consists of text, so that its pickle opens in every later release."""

    def __init__(self, json: str, summary: str, svg: str | None, context: dict[str, Any]) -> None:
        self._json, self._summary, self._svg, self._context = json, summary, svg, context

    @classmethod
    def _of(cls, texts: tuple[str, str, str | None], warnings: Iterable[str] = (), **context: Any) -> Self:
        outcome = cls(*texts, context)
        warn(dict.fromkeys([*warnings, *outcome._doubts()]))
        return outcome

    def _doubts(self) -> list[str]:
        """What to warn of, beside what the readers do."""
        return list(self._fields.get("warnings", []))

    def to_json(self) -> str:
        return self._json

    def write_plot(self, path: Path) -> None:
        """Writes the picture that a notebook shows to an `.svg` file."""
        svg = self._repr_svg_()
        if svg is None or not os.fspath(path).lower().endswith(".svg"):
            raise ArgumentError(
                f"{path}: " + ("this plot's name must end in .svg" if svg else "there is nothing to plot")
            )
        _files.write(path, svg.encode())

    def _repr_svg_(self) -> str | None:
        return self._svg or super()._repr_svg_()

    def __repr__(self) -> str:
        return self._summary.strip("\n")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._json, self._summary, self._svg, self._context)
