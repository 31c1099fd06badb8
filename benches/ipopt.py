"""The baseline of the literature: the AC region from one optimal power flow per boundary point, by Ipopt.

It shares no code with flexhull, and states the power flow in rectangular voltages, so it also checks flexhull's
answers. Only the time of the solves is counted.
"""

import math
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from feeders import BASE_MVA, V_MAX, V_MIN, Device, Feeder, Line
from highs import Points, Program, add_device, loads


@dataclass(frozen=True)
class Case:
    """Buses count from 0, which is the interconnection at 1 p.u. Impedances are in per unit on `BASE_MVA`."""

    loads_mva: list[complex]
    lines: list[Line]
    devices: list[Device]
    v_limits: tuple[float, float]

    @staticmethod
    def of(feeder: Feeder) -> "Case":
        return Case(loads(feeder), feeder.lines, feeder.devices, (V_MIN, V_MAX))

    @staticmethod
    def example(grid: Path, devices: Path, per_unit: float) -> "Case":
        """One of our examples, whose loads are in kW, and whose impedances are `per_unit` times too large."""
        text = grid.read_text()

        def table(name: str) -> NDArray[np.float64]:
            rows = text.split(f"mpc.{name} = [")[1].split("]")[0].replace(";", "").splitlines()
            return np.array([row.split() for row in rows if row.strip()], float)

        bus, branch = table("bus"), table("branch")
        lines = [Line(int(k[0]) - 1, int(k[1]) - 1, k[2] / per_unit, k[3] / per_unit, k[5]) for k in branch if k[10]]
        header, *rows = (line.split(",") for line in devices.read_text().splitlines())
        units = [
            Device(row[0], int(row[1]) - 1, {k: float(v) for k, v in zip(header[2:], row[2:], strict=True) if v})
            for row in rows
        ]
        return Case([complex(*row[2:4]) / 1e3 for row in bus], lines, units, (bus[1, 12], bus[1, 11]))


class Opf:
    """Finds the exchange that is least along a direction, perhaps at a given P, and keeps the time."""

    def __init__(self, case: Case) -> None:
        self.base, self.seconds = 10 ** round(math.log10(sum(load.real for load in case.loads_mva))), 0.0
        lp, count = Program(), len(case.loads_mva)
        setpoints = [add_device(lp, device, self.base) for device in case.devices]
        x, e, f = ca.SX.sym("x", len(lp.bounds)), ca.SX.sym("e", count), ca.SX.sym("f", count)
        rows = [(sum(a * x[j] for j, a in terms), lower, upper) for terms, lower, upper in lp.rows]
        drawn = [ca.SX([load.real, load.imag]) / self.base for load in case.loads_mva]
        drawn[0] -= x[:2]
        for device, (p, q) in zip(case.devices, setpoints, strict=True):
            drawn[device.bus] -= ca.vertcat(x[p], x[q])
        for line in case.lines:
            y = BASE_MVA / self.base / complex(line.r, line.x)
            for here, there in ((line.start, line.end), (line.end, line.start)):
                de, df = e[here] - e[there], f[here] - f[there]
                re, im = y.real * de - y.imag * df, y.real * df + y.imag * de
                power = ca.vertcat(e[here] * re + f[here] * im, f[here] * re - e[here] * im)
                drawn[here] += power
                if line.rating_mva:
                    rows.append((ca.sumsqr(power) * (self.base / line.rating_mva) ** 2, -math.inf, 1))
        rows += [(power[axis], 0, 0) for power in drawn for axis in range(2)] + [(e[0], 1, 1), (f[0], 0, 0)]
        rows += [(e[i] ** 2 + f[i] ** 2, case.v_limits[0] ** 2, case.v_limits[1] ** 2) for i in range(1, count)]

        body, self.lower, self.upper = zip(*rows, strict=True)
        direction = ca.SX.sym("c", 2)
        problem = {"x": ca.vertcat(x, e, f), "p": direction, "f": ca.dot(direction, x[:2]), "g": ca.vertcat(*body)}
        options: dict[str, Any] = {"print_time": False, "ipopt.print_level": 0, "ipopt.sb": "yes", "ipopt.tol": 1e-9}
        self.solver = ca.nlpsol("ac", "ipopt", problem, options)
        self.bounds = np.array(lp.bounds + [(-math.inf, math.inf)] * (2 * count))
        self.start = np.r_[np.zeros(len(lp.bounds)), np.ones(count), np.zeros(count)]

    def __call__(self, direction: tuple[int, int], p_mw: float | None = None) -> list[Points]:
        """The optimum, or nothing if Ipopt fails."""
        bounds = self.bounds.copy()
        if p_mw is not None:
            bounds[0] = p_mw / self.base
        start = time.perf_counter()
        found = self.solver(
            x0=self.start, p=direction, lbg=self.lower, ubg=self.upper, lbx=bounds[:, 0], ubx=bounds[:, 1]
        )
        self.seconds += time.perf_counter() - start
        return [np.array(found["x"]).ravel()[:2] * self.base] if self.solver.stats()["success"] else []


def region(case: Case, samples: int) -> tuple[Points, float]:
    """The least and the greatest Q on slices of P, which are closer near the ends; and the seconds that took."""
    opf = Opf(case)
    (left,), (right,) = opf((1, 0)), opf((-1, 0))
    slices = left[0] + (right[0] - left[0]) * (1 - np.cos(np.linspace(0, math.pi, samples // 2 + 1)[1:-1])) / 2
    low, high = ([point for p in slices for point in opf((0, sign), p)] for sign in (1, -1))
    return np.array([left, *low, right, *high[::-1]]), opf.seconds
