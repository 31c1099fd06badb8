"""The power-energy envelope of a grid's stores."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Unpack

from . import _native, _plots
from ._inputs import Grid, Inputs, Table
from ._options import Options, TimeOptions, check_counts
from ._result import Outcome, by_step

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Envelope(Outcome):
    """What each store may do at each step, whatever the others do. If no trajectory fits, `fault` says why."""

    @property
    def table(self) -> pd.DataFrame:
        """The range of each store's injection, and of its energy after the step, by step and name."""
        return by_step(self.steps, "devices", "p_min_mw", "p_max_mw", "e_min_mwh", "e_max_mwh")

    def _draw(self, ax: Axes, style: dict[str, Any]) -> None:
        sums = self.table.groupby("step")[["p_min_mw", "p_max_mw"]].sum().reindex(range(len(self.steps)))
        _plots.band(ax, sums["p_min_mw"], sums["p_max_mw"], "all stores", style)
        _plots.over_steps(ax, [step["time"] for step in self.steps], "Active power injected (MW)")


def envelope(
    grid: Grid,
    devices: Table | None = None,
    profiles: Table | None = None,
    *,
    model: str = "lindistflow",
    around_origin: bool = False,
    exact_steps: int | None = None,
    **options: Unpack[TimeOptions],
) -> Envelope:
    """The greatest box of the stores' powers that the grid takes at each step. `around_origin` keeps standby in it.

    `step_minutes` gives the length of a step, if the profiles' times do not.
    """
    check_counts(exact_steps=exact_steps)
    inputs = Inputs.of(grid, devices, profiles, Options.of(options, TimeOptions))
    return Envelope._of(*_native.envelope(inputs, model, around_origin, exact_steps))
