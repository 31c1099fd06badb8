"""Seeded feeders with devices, whose voltage limits and ratings really bind."""

import csv
import math
import random
from dataclasses import dataclass
from pathlib import Path

BASE_MVA = 10.0
V_MIN, V_MAX = 0.95, 1.05
Q_PER_P = 0.33


@dataclass(frozen=True)
class Line:
    """Impedances are in per unit on `BASE_MVA`. A rating of 0 is none."""

    start: int
    end: int
    r: float
    x: float
    rating_mva: float


@dataclass(frozen=True)
class Device:
    """`cells` holds the device's columns of the device table."""

    name: str
    bus: int
    cells: dict[str, float]


@dataclass(frozen=True)
class Feeder:
    """Buses count from 0, which is the interconnection. `load_scale` is a profile's, so it is not written."""

    loads_mw: list[float]
    lines: list[Line]
    devices: list[Device]
    load_scale: float = 1.0

    def write(self, folder: Path) -> tuple[Path, Path]:
        """Writes the MATPOWER case and the device table, and returns their paths."""
        buses = [
            f"{i + 1} {1 if i else 3} {p} {rounded(Q_PER_P * p)} 0 0 1 1 0 20 1 {V_MAX} {V_MIN};"
            for i, p in enumerate(self.loads_mw)
        ]
        lines = [f"{k.start + 1} {k.end + 1} {k.r} {k.x} 0 {k.rating_mva} 0 0 0 0 1 -360 360;" for k in self.lines]
        tables = {"bus": buses, "gen": ["1 0 0 999 -999 1 10 1 999 -999;"], "branch": lines}
        text = "".join(f"mpc.{name} = [\n" + "\n".join(rows) + "\n];\n" for name, rows in tables.items())
        grid, devices = folder / "grid.m", folder / "devices.csv"
        grid.write_text(f"function mpc = grid\nmpc.version = '2';\nmpc.baseMVA = {BASE_MVA};\n{text}")
        with devices.open("w", newline="") as file:
            columns = sorted({column for device in self.devices for column in device.cells})
            table = csv.DictWriter(file, ["name", "bus", *columns], lineterminator="\n")
            table.writeheader()
            table.writerows({"name": d.name, "bus": d.bus + 1, **d.cells} for d in self.devices)
        return grid, devices


def rounded(value: float) -> float:
    """Five digits, as in a real file."""
    return float(f"{value:.5g}")


def device(number: int, bus: int, size_mw: float, rng: random.Random) -> Device:
    kinds: dict[str, dict[str, float]] = {
        "pv": {"p_min_mw": 0, "p_max_mw": size_mw, "cos_phi_min": rng.choice([0.9, 0.95]), "p_mw": size_mw / 2},
        "battery": {"p_min_mw": -size_mw / 2, "p_max_mw": size_mw / 2, "s_max_mva": size_mw * 0.6},
        "load": {"p_min_mw": -size_mw / 2, "p_max_mw": 0, "cos_phi": round(rng.uniform(0.9, 0.99), 2)},
        "statcom": {"p_min_mw": 0, "p_max_mw": 0, "q_min_mvar": -size_mw / 2, "q_max_mvar": size_mw / 2},
    }
    kind = rng.choices(list(kinds), [5, 3, 2, 1])[0]
    cells = {"p_mw": 0.0, "q_mvar": 0.0} | kinds[kind]
    return Device(f"{kind}{number}", bus, {column: rounded(value) for column, value in cells.items()})


def generate(buses: int, seed: int, rated: float = 0.2, ties: int = 0) -> Feeder:
    """A feeder with a device at every third bus, which together can inject four times the load.

    The load alone drops the voltage by 3.5 %, against limits of 5 %. A share `rated` of the lines that
    carry ten loads or more has a rating, and `ties` further lines close loops.
    """
    rng, mean_load = random.Random(seed), 0.004
    parent = [0] + [i - 1 if rng.random() < 0.7 else rng.randrange(i) for i in range(1, buses)]
    loads = [0.0] + [rounded(mean_load * rng.uniform(0.2, 1.8)) for _ in range(1, buses)]
    below = loads[:]
    for i in range(buses - 1, 0, -1):
        below[parent[i]] += below[i]
    r = [rng.uniform(0.3, 1.7) / math.sqrt(load) for load in below]
    x = [resistance * rng.uniform(0.4, 1.2) for resistance in r]
    drop = [0.0] * buses
    for i in range(1, buses):
        drop[i] = drop[parent[i]] + (r[i] + Q_PER_P * x[i]) * below[i] / BASE_MVA
    scale = 0.035 / max(drop)

    def line(start: int, end: int, rating: float) -> Line:
        return Line(start, end, rounded(r[end] * scale), rounded(x[end] * scale), rounded(rating))

    lines = []
    for i in range(1, buses):
        has_rating = below[i] > 10 * mean_load and rng.random() < rated
        lines.append(line(parent[i], i, below[i] * rng.uniform(1.3, 2.6) if has_rating else 0))
    for _ in range(ties):
        start, end = rng.sample(range(1, buses), 2)
        lines.append(line(start, end, 0))
    homes = sorted(rng.sample(range(1, buses), buses // 3))
    devices = [device(k + 1, bus, 12 * mean_load * rng.uniform(0.4, 1.6), rng) for k, bus in enumerate(homes)]
    return Feeder(loads, lines, devices)
