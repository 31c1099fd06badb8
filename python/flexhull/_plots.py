"""The few shapes that results draw on matplotlib axes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_TICKS = 5
MOST_NAMES = 24


def text(words: object) -> str:
    """Users' text for a label, in which a dollar would start a formula and a leading underscore would hide it."""
    plain = str(words).replace("$", r"\$")
    return f" {plain}" if plain.startswith("_") else plain


def power_plane(ax: Axes) -> None:
    ax.set(xlabel="Active power P imported (MW)", ylabel="Reactive power Q imported (Mvar)")
    # Without room beside it, the legend would go inside a region.
    ax.margins(0.2)


def outline(ax: Axes, corners: ArrayLike, style: Mapping[str, Any], *, closed: bool = True) -> None:
    """A polygon, a curve or a point. On one axis it is a band across the other."""
    path = np.asarray(corners, float)
    if path.shape[1] == 1:
        colour = ax.plot([], [], **style)[0].get_color()
        if len(path):
            ax.axvspan(path.min(), path.max(), facecolor=(colour, 0.15), edgecolor=colour)
        return
    path = np.vstack([path, path[:1]]) if closed else path
    marker: dict[str, Any] = {"marker": "o"} if len(path) <= 2 + closed else {}
    (line,) = ax.plot(path[:, 0], path[:, 1], **{**marker, **style})
    if closed:
        ax.fill(path[:, 0], path[:, 1], color=line.get_color(), alpha=0.15, linewidth=0)


def exchange(ax: Axes, power: Mapping[str, float] | None, marker: str, label: str, style: Mapping[str, Any]) -> None:
    if power:
        ax.plot(power["p_mw"], power["q_mvar"], **{"marker": marker, "linestyle": "", "label": label, **style})


def over_steps(ax: Axes, times: Sequence[str | None], label: str) -> None:
    """Labels axes on which step k runs from x = k to k + 1. Times may repeat or be any text, so they are only ticks."""
    ticks = range(0, len(times), -(-len(times) // MOST_TICKS) or 1)
    ax.set_xticks(
        ticks, [text(at if times[at] is None else times[at]).replace("T", "\n", _is_dated(times[at])) for at in ticks]
    )
    ax.set(ylabel=label)


def _is_dated(time: str | None) -> bool:
    return time is not None and time[:4].isdecimal() and time[10:11] == "T"


def curve(ax: Axes, values: Sequence[float | None], label: str, style: Mapping[str, Any]) -> None:
    """A value for each step, with a gap where one is missing."""
    ax.plot(_edges(len(values)), np.repeat(np.array(values, float), 2), **{"label": text(label), **style})


def band(ax: Axes, low: ArrayLike, high: ArrayLike, label: str, style: Mapping[str, Any]) -> None:
    """A range for each step, as two lines with the space between them filled."""
    ends = [np.repeat(np.asarray(end, float), 2) for end in (low, high)]
    edges = _edges(len(ends[0]) // 2)
    (line,) = ax.plot(np.r_[edges, np.nan, edges], np.r_[ends[0], np.nan, ends[1]], **{"label": text(label), **style})
    ax.fill_between(edges, ends[0], ends[1], color=line.get_color(), alpha=0.15, linewidth=0)


def _edges(steps: int) -> NDArray[np.int_]:
    return (np.arange(2 * steps) + 1) // 2


def bars(
    ax: Axes, names: Sequence[object], groups: Mapping[str, ArrayLike], label: str, style: Mapping[str, Any]
) -> None:
    """For each name, a bar of each group."""
    rows, height = np.arange(len(names)), 0.8 / len(groups)
    for at, (group, values) in enumerate(groups.items()):
        ax.barh(rows - 0.4 + (at + 0.5) * height, np.asarray(values, float), height, **{"label": group, **style})
    if len(names) <= MOST_NAMES:
        ax.set_yticks(rows, [text(name) for name in names])
    ax.set(xlabel=label, ylim=(max(len(names), 1) - 0.5, -0.5))
