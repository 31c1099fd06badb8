"""Times the 96 envelopes of the 33-bus feeder with ten stores against Ipopt on the same boxes. Prints Markdown.

The baseline gets Dai et al.'s problems (6) and (7) in their smallest form, in the stores' powers alone. Its solver is
built once, each step starts from the last one's box, and only the time of the solves is counted.

Usage: envelopes.py FLEXHULL
"""

import math
import sys
import time
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from feeders import BASE_MVA
from ipopt import Case
from regions import report, seconds

GRID, STORES, DAY = (Path("examples") / name for name in ("baran33/grid.m", "storage/ten-units.csv", "storage/day.csv"))

# The two boxes' objectives, which are sums of logarithms, must agree within this.
AGREEMENT = 1e-5

Array = NDArray[np.float64]


def polytope(case: Case) -> tuple[Array, Array, Array]:
    """LinDistFlow's limits as `a p <= b + scale * per_scale`, for the stores' powers p and a scale of the loads."""
    below = np.eye(len(case.loads_mva))
    for line in sorted(case.lines, key=lambda line: -line.end):
        below[line.start] += below[line.end]
    fed, loads = below[[line.end for line in case.lines]], np.array(case.loads_mva)
    at_stores = fed[:, [device.bus for device in case.devices]]
    z = np.array([complex(line.r, line.x) for line in case.lines]) / BASE_MVA
    rise = 2 * fed.T[1:] @ (z.real[:, None] * at_stores)
    fall = 2 * fed.T[1:] @ (z.conj() * (fed @ loads)).real
    low, high = (np.full(len(fall), v * v - 1) for v in case.v_limits)
    unit = np.eye(len(case.devices))
    least, most = (np.array([device.cells[key] for device in case.devices]) for key in ("p_min_mw", "p_max_mw"))
    blocks = [(rise, high, fall), (-rise, -low, -fall), (unit, most, 0 * most), (-unit, -least, 0 * least)]
    for index, line in enumerate(case.lines):
        if line.rating_mva:
            normals = np.exp(1j * math.pi * np.arange(1, 32, 2) / 16)
            reach = np.full(16, line.rating_mva * math.cos(math.pi / 16))
            flow = (normals.conj() * (fed[index] @ loads)).real
            blocks.append((-np.outer(normals.real, at_stores[index]), reach, -flow))
    a, b, per_scale = (np.concatenate(part) for part in zip(*blocks, strict=True))
    moves = np.abs(a).max(axis=1) > 0
    return a[moves], b[moves], per_scale[moves]


def objective(lower: Array, upper: Array, around_origin: bool) -> float:
    return float(np.log(-lower * upper if around_origin else upper - lower).sum())


def boxes(case: Case, scales: list[float], around_origin: bool) -> tuple[list[float], float]:
    """Ipopt's objective at each step, and the seconds for all."""
    a, b, per_scale = polytope(case)
    count = a.shape[1]
    x, y = ca.SX.sym("x", count), ca.SX.sym("y", count)
    first = ca.sparsify(ca.DM(np.maximum(-a, 0) if around_origin else a))
    volume = ca.sum1(ca.log(ca.vertcat(x, y) if around_origin else y))
    problem = {"x": ca.vertcat(x, y), "f": -volume, "g": first @ x + ca.sparsify(ca.DM(np.maximum(a, 0))) @ y}
    options: dict[str, Any] = {"print_level": 0, "sb": "yes", "bound_relax_factor": 0, "jac_d_constant": "yes"}
    solver = ca.nlpsol("box", "ipopt", problem, {"print_time": False, "ipopt": options})
    least = np.r_[np.full(count, 0 if around_origin else -math.inf), np.zeros(count)]
    point, objectives, start = np.full(2 * count, 0.01), [], time.perf_counter()
    for scale in scales:
        found = solver(x0=point, lbx=least, ubg=b + scale * per_scale)
        point = np.array(found["x"]).ravel()
        objectives.append(-float(found["f"]) if solver.stats()["success"] else math.nan)
    return objectives, time.perf_counter() - start


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    case = Case.example(GRID, STORES, 12.66**2 / BASE_MVA)
    scales = [float(line.split(",")[1]) for line in DAY.read_text().splitlines()[1:]]
    print("| Boxes | flexhull | Ipopt | Ratio | Difference |")
    print("|---|--:|--:|--:|--:|")
    for name, flags in {"Free": [], "Around standby": ["--around-origin"]}.items():
        command = [sys.argv[1], "envelope", str(GRID), "--devices", str(STORES), "--profiles", str(DAY), "--json"]
        ends = [
            np.array([[unit["p_min_mw"], unit["p_max_mw"]] for unit in step["devices"]])
            for step in report(command + flags)["steps"]
        ]
        ours = min(seconds(command + flags) for _ in range(5))
        objectives, theirs = min((boxes(case, scales, bool(flags)) for _ in range(5)), key=lambda run: run[1])
        difference = np.abs(np.array([objective(box[:, 0], box[:, 1], bool(flags)) for box in ends]) - objectives).max()
        print(f"| {name} | {1e3 * ours:.0f} ms | {1e3 * theirs:.0f} ms | {theirs / ours:.1f} | {difference:.0e} |")
        if not difference <= AGREEMENT:
            sys.exit(f"A box's objective differs from Ipopt's by more than {AGREEMENT}.")


if __name__ == "__main__":
    main()
