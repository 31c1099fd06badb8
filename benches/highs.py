"""The baseline: a feeder's linear model as a sparse LP, projected by warm-started HiGHS.

This is what an expert with a good LP solver would write. It shares no code with flexhull, so it also
checks flexhull's answers. Only the time inside HiGHS is counted.
"""

import math
import time

import highspy
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.sparse.linalg import splu

from feeders import BASE_MVA, Q_PER_P, V_MAX, V_MIN, Device, Feeder, rounded

Terms = list[tuple[int, float]]
Points = NDArray[np.float64]

SIDES = 16
TOLERANCE = 1e-8


class Program:
    """Rows `lower <= a.x <= upper` over bounded columns. Columns 0 and 1 are the P and Q imports."""

    def __init__(self) -> None:
        self.bounds = [(-math.inf, math.inf)] * 2
        self.rows: list[tuple[Terms, float, float]] = []

    def column(self, lower: float = -math.inf, upper: float = math.inf) -> int:
        self.bounds.append((lower, upper))
        return len(self.bounds) - 1

    def equal(self, terms: Terms, value: float) -> None:
        self.rows.append((terms, value, value))

    def within_circle(self, p: Terms, q: Terms, radius: float) -> None:
        reach = radius * math.cos(math.pi / SIDES)
        for side in range(SIDES // 2):
            angle = math.pi * (2 * side + 1) / SIDES
            self.rows.append((times(p, math.cos(angle)) + times(q, math.sin(angle)), -reach, reach))

    def solver(self) -> highspy.Highs:
        i, j, a = zip(*((i, j, a) for i, row in enumerate(self.rows) for j, a in row[0] if a), strict=True)
        matrix = sp.csr_matrix((a, (i, j)), (len(self.rows), len(self.bounds)))
        highs = highspy.Highs()  # type: ignore[no-untyped-call]
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("primal_feasibility_tolerance", 1e-9)
        highs.setOptionValue("dual_feasibility_tolerance", 1e-9)
        highs.setOptionValue("small_matrix_value", 1e-12)
        highs.addVars(len(self.bounds), *np.array(self.bounds).T.copy())
        lower, upper = np.array([row[1:] for row in self.rows]).T.copy()
        highs.addRows(len(self.rows), lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
        return highs


def times(terms: Terms, factor: float) -> Terms:
    return [(j, a * factor) for j, a in terms]


def loads(feeder: Feeder) -> list[complex]:
    return [feeder.load_scale * complex(p, rounded(Q_PER_P * p)) for p in feeder.loads_mw]


def power_flow(feeder: Feeder) -> NDArray[np.complex128]:
    """The voltages at the operating point, by a fixed-point iteration on the currents."""
    power = -np.array(loads(feeder))
    for device in feeder.devices:
        power[device.bus] += complex(device.cells["p_mw"], device.cells["q_mvar"])
    admittance = sp.lil_matrix((len(power), len(power)), dtype=complex)
    for line in feeder.lines:
        for here, there in ((line.start, line.end), (line.end, line.start)):
            admittance[here, here] += 1 / complex(line.r, line.x)
            admittance[here, there] -= 1 / complex(line.r, line.x)
    impedance, voltages = splu(admittance[1:, 1:].tocsc()), np.ones(len(power), complex)
    for _ in range(50):
        voltages[1:] = 1 + impedance.solve((power[1:] / BASE_MVA / voltages[1:]).conj())
    return voltages


def add_device(lp: Program, device: Device, base: float) -> tuple[int, int]:
    cell = device.cells.get
    p = lp.column(cell("p_min_mw", -math.inf) / base, cell("p_max_mw", math.inf) / base)
    q = lp.column(cell("q_min_mvar", -math.inf) / base, cell("q_max_mvar", math.inf) / base)
    if least := cell("cos_phi_min"):
        lp.rows += [([(p, math.tan(math.acos(least))), (q, sign)], 0, math.inf) for sign in (1, -1)]
    if fixed := cell("cos_phi"):
        lp.equal([(p, math.tan(math.acos(fixed))), (q, -1)], 0)
    if rating := cell("s_max_mva"):
        lp.within_circle([(p, 1)], [(q, 1)], rating / base)
    return p, q


def build(feeder: Feeder, model: str, base: float) -> Program:
    """The `lindistflow` or `loss-linearized` model, in per unit on `base` MVA."""
    lp, count = Program(), len(feeder.loads_mw)
    w = [lp.column(1, 1)] + [lp.column(V_MIN**2, V_MAX**2) for _ in range(1, count)]
    angles = [lp.column(0, 0)] + [lp.column() for _ in range(1, count)] if len(feeder.lines) >= count else []
    into_p: list[Terms] = [[(0, 1.0)]] + [[] for _ in range(1, count)]
    into_q: list[Terms] = [[(1, 1.0)]] + [[] for _ in range(1, count)]
    for device in feeder.devices:
        p, q = add_device(lp, device, base)
        into_p[device.bus].append((p, 1))
        into_q[device.bus].append((q, 1))
    v = power_flow(feeder) if model == "loss-linearized" else None
    for line in feeder.lines:
        f, t, z = line.start, line.end, complex(line.r, line.x) * base / BASE_MVA
        p, q = lp.column(), lp.column()
        ell: Terms = []
        turn, turn_offset = [(p, z.imag), (q, -z.real)], 0.0
        if v is not None:
            ell = [(lp.column(), 1)]
            flow_by_w, across = ((v[f] - v[t]) / z / v[f]).conjugate(), v[f] * v[t].conjugate()
            lp.equal([*ell, (p, -2 * flow_by_w.real), (q, -2 * flow_by_w.imag), (w[f], abs(flow_by_w) ** 2)], 0)
            by_flow = -z.conjugate() / across
            turn = [(w[f], (1 / across).imag), (p, by_flow.imag), (q, by_flow.real)]
            turn_offset = float(np.angle(across))
        lp.equal([(w[f], 1), (w[t], -1), (p, -2 * z.real), (q, -2 * z.imag), *times(ell, abs(z) ** 2)], 0)
        if angles:
            lp.equal([(angles[f], 1), (angles[t], -1), *times(turn, -1)], turn_offset)
        ends: list[tuple[int, Terms, Terms]] = [
            (f, [(p, -1)], [(q, -1)]),
            (t, [(p, 1), *times(ell, -z.real)], [(q, 1), *times(ell, -z.imag)]),
        ]
        for bus, gets_p, gets_q in ends:
            into_p[bus] += gets_p
            into_q[bus] += gets_q
            if line.rating_mva and (ell or bus == f):
                lp.within_circle(gets_p, gets_q, line.rating_mva / base)
    for bus, load in enumerate(loads(feeder)):
        lp.equal(into_p[bus], load.real / base)
        lp.equal(into_q[bus], load.imag / base)
    return lp


class Support:
    """Finds the point of the region that lies furthest along a direction, and keeps the time."""

    def __init__(self, lp: Program) -> None:
        self.highs, self.calls, self.seconds = lp.solver(), 0, 0.0

    def __call__(self, direction: Points) -> Points:
        self.calls += 1
        self.highs.changeColsCost(2, np.array([0, 1], np.int32), -direction)
        # The warm primal simplex comes first. Where it stalls or fails, the dual starts from scratch.
        warm_primal, cold_dual = (4, 3000), (1, 10**6)
        for strategy, limit in (warm_primal, cold_dual) if self.calls > 1 else (cold_dual,):
            self.highs.setOptionValue("simplex_strategy", strategy)
            self.highs.setOptionValue("simplex_iteration_limit", limit)
            start = time.perf_counter()
            self.highs.run()
            self.seconds += time.perf_counter() - start
            if self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                return np.array(self.highs.getSolution().col_value[:2])
            self.highs.clearSolver()
        raise RuntimeError(f"HiGHS found no optimum along {direction}")


def region(feeder: Feeder, model: str) -> tuple[Points, Support]:
    """The region's vertices in MW and Mvar, within `TOLERANCE` of its size, and the oracle that found them."""
    base = 10 ** round(math.log10(sum(feeder.loads_mw)))
    support = Support(build(feeder, model, base))
    corners = [support(np.array(direction, float)) for direction in ((1, 0), (0, 1), (-1, 0), (0, -1))]
    slack = TOLERANCE * np.ptp(corners, axis=0).max()
    done, pending = corners[:1], [corners[0], *corners[:0:-1]]
    while pending:
        chord = pending[-1] - done[-1]
        if np.hypot(*chord) <= slack:
            pending.pop()
            continue
        normal = np.array([chord[1], -chord[0]]) / np.hypot(*chord)
        point = support(normal)
        # A point beside the chord, not over it, is solver noise and would turn the walk around.
        if normal @ (point - done[-1]) > slack and 0 < chord @ (point - done[-1]) < chord @ chord:
            pending.append(point)
        else:
            done.append(pending.pop())
    return np.array(done) * base, support
