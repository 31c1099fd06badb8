"""The studies: a tree of operators, areas in real time, volt/var schemes and a voltage's restoration."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

from . import _native, _plots
from ._inputs import Grid, Inputs, Path, Source, Table
from ._options import Allowance, Options, TimeOptions, check_counts
from ._result import Outcome, by_step, frame

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Study(Outcome):
    """A tree of operators from offers to setpoints, with their `cost`, its `gap` to the optimum, and `ac_feasible`."""

    @property
    def orders(self) -> pd.DataFrame:
        """What each operator beneath the top is to import, at which voltage and cost."""
        rows = (own["order"] | own for own in self.operators if own["order"])
        return frame(rows, "name", "parent", "p_mw", "q_mvar", "vm_pu", "cost")

    @property
    def devices(self) -> pd.DataFrame:
        """Each device's injection and cost, by operator and name."""
        decided = [own for own in self.operators if own["decision"]]
        rows = ({"operator": own["name"], **device} for own in decided for device in own["decision"]["devices"])
        return frame(rows, "operator", "name", "p_mw", "q_mvar", "cost").set_index("name", append=True)

    def _draw(self, ax: Axes, style: dict[str, Any]) -> None:
        orders = self.orders
        powers = {"P (MW)": orders["p_mw"], "Q (Mvar)": orders["q_mvar"]}
        _plots.bars(ax, orders.index.tolist(), powers, "Ordered import", style)


class Coordination(Outcome):
    """A receding horizon of several areas. It has the `total_cost`, and an `obstacle` if it ended early."""

    @property
    def table(self) -> pd.DataFrame:
        """For each step: its cost, its iterations and their time, and the `failure` if it had no new plan."""
        rows = ({"step": number, **step} for number, step in enumerate(self.steps))
        return frame(rows, "step", "time", "cost", "planned_cost", "iterations", "seconds", "failure")

    @property
    def devices(self) -> pd.DataFrame:
        """Each generator's injection and cost per hour, by step, area and name."""
        rows = (
            {"step": number, "time": step["time"], "area": area["name"], **device}
            for number, step in enumerate(self.steps)
            for area in step["areas"]
            for device in area["devices"]
        )
        return frame(rows, "step", "area", "name", "time", "p_mw", "q_mvar", "cost").set_index(
            ["area", "name"], append=True
        )

    def _doubts(self) -> list[str]:
        failures = ((number, step["failure"]) for number, step in enumerate(self.steps, 1) if step["failure"])
        told = [f"step {number} follows the last feasible plan: {cause}" for number, cause in failures]
        return [*super()._doubts(), *told, *filter(None, [self.obstacle])]

    def _draw(self, ax: Axes, style: dict[str, Any]) -> None:
        for name, own in self.devices.groupby("area", sort=False):
            _plots.curve(ax, own.groupby("step")["p_mw"].sum().tolist(), str(name), style)
        _plots.over_steps(ax, [step["time"] for step in self.steps], "Generation (MW)")


class VoltVar(Outcome):
    """One volt/var scheme. Over time it has `losses_mwh` and `absorbed_mvarh`."""

    @property
    def table(self) -> pd.DataFrame:
        """For each step: the losses, what is absorbed, the lowest and the highest voltage, and any `error`."""
        ends = (dict(zip(("vm_min_pu", "vm_max_pu"), step["vm_pu"] or (), strict=False)) for step in self.steps)
        rows = (
            {"step": number, **step, **own} for number, (step, own) in enumerate(zip(self.steps, ends, strict=True))
        )
        return frame(rows, "step", "time", "losses_mw", "absorbed_mvar", "vm_min_pu", "vm_max_pu", "error")

    @property
    def devices(self) -> pd.DataFrame:
        """Each device's injection, by step and name."""
        return by_step(self.steps, "devices", "p_mw", "q_mvar")

    def _doubts(self) -> list[str]:
        failed = sum(step["error"] is not None for step in self.steps)
        return [f"{failed} of the steps have no figures, and are left out of the sums"] if failed else []

    def _draw(self, ax: Axes, style: dict[str, Any]) -> None:
        if len(self.steps) == 1:
            own = self.devices.droplevel("step")
            _plots.bars(ax, own.index.tolist(), {self.scheme: own["q_mvar"]}, "Reactive power injected (Mvar)", style)
            return
        _plots.curve(ax, self.table["vm_max_pu"].tolist(), self.scheme, style)
        _plots.over_steps(ax, [step["time"] for step in self.steps], "Highest voltage (p.u.)")


class Restoration(Outcome):
    """The inputs `u` of least `effort`, the voltage's deviation `dv`, and whether the formula is `satisfied`."""

    def _doubts(self) -> list[str]:
        replayed = (self.replay or {}).get("monitoring") or {"satisfied": True}
        doubts = {
            "the search stopped at max_nodes, so this schedule may not be the best": not self.optimal,
            "in the AC power flow this schedule breaks the specification": not replayed["satisfied"],
        }
        return [doubt for doubt, holds in doubts.items() if holds]

    def _draw(self, ax: Axes, style: dict[str, Any]) -> None:
        for values, own in [
            (self.dv, {"label": "controlled", **style}),
            (self.dv_uncontrolled, {"label": "uncontrolled"}),
        ]:
            ax.plot([sample * self.step_s for sample in range(len(values))], values, **own)
        ax.set(xlabel="Time (s)", ylabel="Deviation of the voltage (p.u.)")


@dataclass(frozen=True)
class CoordinationSettings:
    mode: str
    steps: int | None
    tolerance: float | None
    max_iterations: int | None
    check: bool
    save: Path | None
    resume: bool

    def __post_init__(self) -> None:
        check_counts(steps=self.steps, max_iterations=self.max_iterations)


def study(path: Path, *, time_limit: float | None = None) -> Study:
    """Runs the tree of operators in a TOML file: offers upwards, orders downwards, against the centralised optimum."""
    return Study._of(*_native.study(path, Allowance(time_limit)))


def coordinate(
    path: Path,
    *,
    mode: str = "distributed",
    steps: int | None = None,
    tolerance: float | None = None,
    max_iterations: int | None = None,
    check: bool = False,
    save: Path | None = None,
    resume: bool = False,
    time_limit: float | None = None,
) -> Coordination:
    """Dispatches the areas of a TOML file over a receding horizon. `mode` is isolated, centralized or distributed."""
    settings = CoordinationSettings(mode, steps, tolerance, max_iterations, check, save, resume)
    return Coordination._of(_native.Coordination(Source(os.fspath(path))).run(settings, Allowance(time_limit)))


def voltvar(
    grid: Grid,
    devices: Table | None = None,
    profiles: Table | None = None,
    *,
    scheme: str = "rule",
    droop_start: float | None = None,
    droop_end: float | None = None,
    cos_phi_start: float | None = None,
    cos_phi_min: float | None = None,
    **options: Unpack[TimeOptions],
) -> VoltVar:
    """Holds overvoltages down with reactive power. `scheme` is rule, opf, qv or cosphi."""
    inputs = Inputs.of(grid, devices, profiles, Options.of(options, TimeOptions))
    return VoltVar._of(*_native.voltvar(inputs, scheme, (droop_start, droop_end, cos_phi_start, cos_phi_min)))


def restore(path: Path, *, max_nodes: int | None = None, time_limit: float | None = None) -> Restoration:
    """Finds the inputs of least effort that restore a voltage as the formula in a TOML file asks."""
    check_counts(max_nodes=max_nodes)
    return Restoration._of(_native.restore(path, max_nodes, Allowance(time_limit)))
