"""A grid as it stands: what was read, a table of devices to start from, its power flow and its optimum."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING, Any, Unpack

from . import _native
from ._errors import ArgumentError, warn
from ._inputs import Grid, Inputs, Table
from ._options import GridOptions, Options, TimeOptions
from ._result import Outcome, frame

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Check(Outcome):
    """What was read, with its `problems` and `warnings`."""

    def _doubts(self) -> list[str]:
        return []


class _Voltages(Outcome):
    def _draw(self, ax: Axes, style: dict[str, Any]) -> None:
        ax.plot([bus["vm_pu"] for bus in self._fields.get("buses", [])], **{"marker": ".", "linestyle": "", **style})
        ax.set(xlabel="Bus, in the grid's order", ylabel="Voltage (p.u.)")


class PowerFlow(_Voltages):
    """An AC power flow, with its `exchange` and `losses_mw`."""

    @property
    def buses(self) -> pd.DataFrame:
        return frame(self._fields["buses"], "id", "vm_pu", "va_deg", "outside_limits")


class Opf(_Voltages):
    """An AC optimal power flow. If it is `feasible` it has an `objective`, and else a `shortfall`."""

    @property
    def buses(self) -> pd.DataFrame:
        return frame(self._fields.get("buses", []), "id", "vm_pu", "va_deg", "price_per_mwh")

    @property
    def devices(self) -> pd.DataFrame:
        return frame(self._fields.get("devices", []), "name", "p_mw", "q_mvar", "cost")


def check(
    grid: Grid, devices: Table | None = None, profiles: Table | None = None, **options: Unpack[TimeOptions]
) -> Check:
    """Sums up what was read, and what looks wrong in it."""
    return Check._of(_native.check(Inputs.of(grid, devices, profiles, Options.of(options, TimeOptions)))[0])


def devices(grid: Grid) -> pd.DataFrame:
    """A device table to start from. Its column `note` says which rows are guesses."""
    import pandas as pd

    text, warnings = _native.starting_table(Inputs.of(grid, None, None, Options()))
    warn(warnings)
    words = {"name": str, "bus": str, "kind": str, "note": str}
    table = pd.read_csv(
        io.StringIO(text), dtype=words, keep_default_na=False, na_values=[""], float_precision="round_trip"
    )
    if table["bus"].str.fullmatch(r"0|[1-9]\d{0,17}").all():
        table["bus"] = table["bus"].astype(int)
    return table.astype({column: float for column in table.select_dtypes(int).columns.drop("bus", errors="ignore")})


def power_flow(grid: Grid, devices: Table | None = None, **options: Unpack[GridOptions]) -> PowerFlow:
    """The AC power flow with each device at its operating point."""
    return PowerFlow._of(*_native.power_flow(Inputs.of(grid, devices, None, Options.of(options, GridOptions))))


def opf(grid: Grid, devices: Table | None = None, **options: Unpack[GridOptions]) -> Opf:
    """The AC optimal power flow of a grid with costs."""
    if options.get("v_pcc") is not None:
        raise ArgumentError("an optimal power flow chooses the reference bus's voltage, so it takes no v_pcc")
    return Opf._of(*_native.opf(Inputs.of(grid, devices, None, Options.of(options, GridOptions))))
