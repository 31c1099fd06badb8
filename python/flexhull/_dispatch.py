"""From a region back to the grid: the setpoints for an exchange or a trajectory, and whether a claim holds."""

from __future__ import annotations

import json
import numbers
import os
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _native, _pandapower, _plots
from ._errors import ArgumentError, warn
from ._inputs import Grid, Inputs, Source, Table, in_order, is_frame, of_table
from ._options import GridOptions, Options, SamplingOptions, TimeOptions, pair
from ._polyhedra import Polyhedron
from ._regions import DEFAULT_MODEL, Region
from ._result import Outcome, by_step, frame

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Dispatch(Outcome):
    """The setpoints for an exchange. Unless it is `delivered`, they are for the `nearest` one that can be.

    It also has their `cost`, the `limits` that bind, and their `replay` in the AC power flow.
    """

    @property
    def devices(self) -> pd.DataFrame:
        """Each device's injection and cost, its bus, and the voltage there in the AC power flow."""
        return frame(self._placed(), "name", "p_mw", "q_mvar", "cost", "bus", "vm_pu")

    def _placed(self) -> list[dict[str, Any]]:
        return [own | at for own, at in zip(self._fields["devices"], self._fields["terminals"], strict=True)]

    def apply(self, net: Any, *, nearest: bool = False) -> None:
        """Writes the setpoints into the pandapower network that they are for, so that `runpp` gives the `replay`.

        A `gen` gets the voltage at which it delivers its reactive power. A device that only a table has becomes an
        `sgen`. If the request is not `delivered`, this takes `nearest=True`.
        """
        if not self.delivered and not (nearest and self.nearest):
            way = "pass nearest=True for the setpoints of the nearest one" if self.nearest else "nor can any other"
            raise ArgumentError(f"the exchange cannot be delivered; {way}")
        if isinstance(net, str | os.PathLike):
            raise TypeError("a dispatch is applied to a live pandapower network, not to a file")
        if self._context.get("layout") not in (None, _pandapower.layout(net)):
            warn(["this network has other buses or branches than the one that the dispatch is for"])
        _pandapower.apply(net, self._placed())
        if (v_pcc := self._context.get("v_pcc")) is not None:
            net["ext_grid"]["vm_pu"] = float(v_pcc)
            net["gen"].loc[net["gen"]["slack"].astype(bool), "vm_pu"] = v_pcc

    def _draw(self, ax: Axes, style: dict[str, Any]) -> None:
        if not ax.has_data():
            # Alone, the points of a delivered request would be pulled apart to show the solver's rounding.
            at = np.array([self.requested["p_mw"], self.requested["q_mvar"]])
            reach = 0.05 * (np.abs(at).max() or 1)
            ax.update_datalim([at - reach, at + reach])
        _plots.exchange(ax, self.requested, "o", "requested", style)
        _plots.exchange(ax, self.nearest, "s", "nearest", style)
        _plots.exchange(ax, self.replay and self.replay["exchange"], "x", "AC power flow", style)
        _plots.power_plane(ax)

    def _preview(self, ax: Axes) -> None:
        powers = self.devices
        _plots.bars(ax, powers.index.tolist(), {"p (MW)": powers["p_mw"], "q (Mvar)": powers["q_mvar"]}, "Injected", {})
        ax.legend(fontsize="small")


class Schedule(Outcome):
    """The setpoints for a trajectory. It has `delivered`, its `cost`, and its `steps`."""

    @property
    def devices(self) -> pd.DataFrame:
        """Each device's injection and cost, by step and name."""
        return by_step(self.steps, "devices", "p_mw", "q_mvar", "cost")

    @property
    def stores(self) -> pd.DataFrame:
        """What each store holds after each step."""
        return by_step(self.steps, "stores", "e_mwh")

    def _draw(self, ax: Axes, style: dict[str, Any]) -> None:
        for name, own in self.devices.groupby("name", sort=False):
            _plots.curve(ax, own["p_mw"].tolist(), str(name), style)
        _plots.over_steps(ax, [step["time"] for step in self.steps], "Active power injected (MW)")


class Verification(Outcome):
    """Whether a claimed region is inside a model's.

    Its `verdict` is proved, no-counterexample-found or refuted. It also has the `share_outside`, and the `worst` point.
    """

    def _draw(self, ax: Axes, style: dict[str, Any]) -> None:
        claim, labelled = np.array(self._context["claim"], float), {"label": f"claim: {self.verdict}", **style}
        if claim.ndim < 2 or claim.shape[1] > 2:
            raise ArgumentError("only a claim in P, or in P and Q, can be plotted")
        _plots.outline(ax, claim, labelled)
        if self.worst:
            worst = dict(zip(("p_mw", "q_mvar"), [*self.worst["point"], 0.0], strict=False))
            _plots.exchange(ax, worst, "x", "worst point", {"color": "black"})
        _plots.power_plane(ax)


def dispatch(
    grid: Grid,
    at: ArrayLike | Mapping[str, float],
    devices: Table | None = None,
    *,
    model: str = DEFAULT_MODEL,
    **options: Unpack[GridOptions],
) -> Dispatch:
    """The cheapest setpoints that make a grid import `at`, which is `(p_mw, q_mvar)`. The dc model needs P alone.

    `model` is dc, lindistflow, loss-linearized, ac or certified. A request that cannot be delivered is no error.
    """
    is_dc = model.strip().lower() == "dc"
    point = in_order(at, ["p_mw"] if is_dc and "q_mvar" not in getattr(at, "keys", list)() else ["p_mw", "q_mvar"])
    if is_dc and (isinstance(point, numbers.Real) or np.shape(point) == (1,)):
        point = [np.ravel(point)[0], 0.0]
    exchange, settings = pair("at", point), Options.of(options, GridOptions)
    if is_dc and exchange[1] != 0:
        warn(["the dc model has no reactive power, so Q is ignored"])
    outcome = _native.dispatch(Inputs.of(grid, devices, None, settings), model, exchange)
    v_pcc = None if settings.v_pcc is None else float(settings.v_pcc)
    layout = None if isinstance(grid, str | os.PathLike) else _pandapower.layout(grid)
    return Dispatch._of(*outcome, v_pcc=v_pcc, layout=layout)


def schedule(
    grid: Grid,
    trajectory: Table | pd.Series[float] | ArrayLike,
    devices: Table | None = None,
    profiles: Table | None = None,
    *,
    model: str = "lindistflow",
    **options: Unpack[TimeOptions],
) -> Schedule:
    """The cheapest setpoints for a trajectory of imports, within the stores' limits on energy.

    The trajectory is a table with `p_mw` and perhaps `q_mvar`, or just the values of P. `step_minutes` gives the length
    of a step, which stores need if neither it nor the profiles have times.
    """
    import pandas as pd

    is_table = isinstance(trajectory, str | os.PathLike) or is_frame(trajectory)
    name = str(getattr(trajectory, "name", ""))
    table = trajectory if is_table else pd.DataFrame({name if re.match("[pq]_", name) else "p_mw": trajectory})
    inputs = Inputs.of(grid, devices, profiles, Options.of(options, TimeOptions))
    return Schedule._of(*_native.schedule(inputs, model, of_table(table, "trajectory")))


def verify(
    grid: Grid,
    claim: Region | Polyhedron | Table | ArrayLike,
    devices: Table | None = None,
    *,
    model: str = "ac",
    **options: Unpack[SamplingOptions],
) -> Verification:
    """Tells whether a claimed region, from this or any tool, is inside the region of `model`.

    The claim is a region, a polyhedron, an array of vertices, a table with `p_mw` and `q_mvar`, or a file.
    """
    if isinstance(claim, Region):
        source = Source("claim", claim.to_json().encode())
    elif isinstance(claim, Polyhedron):
        source = Source("claim", claim.to_cdd().encode())
    elif isinstance(claim, str | os.PathLike) or is_frame(claim):
        source = of_table(claim, "claim")
    else:
        source = Source("claim", json.dumps({"vertices": np.asarray(claim, float).tolist()}).encode())
    inputs = Inputs.of(grid, devices, None, Options.of(options, SamplingOptions))
    (texts, vertices), warnings = _native.verify(inputs, model, source)
    return Verification._of(texts, warnings, claim=vertices)
