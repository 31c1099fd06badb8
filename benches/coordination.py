"""Builds Dai et al.'s study, and runs its distributed steps beside centralised solves of the same. Prints Markdown.

There are four copies of a 118-bus case, five ties, and ten 33-bus feeders with two stores in each area. The horizon is
96 quarter hours. The paper's measured profiles are not at hand, so these are generated, with forecast errors.

Usage: coordination.py FLEXHULL pglib_opf_case118_ieee.m [STEPS [FOLDER]]

STEPS is 4 by default, and a day has 96. With a FOLDER the study and each step are kept there, and a run resumes.
"""

import json
import math
import random
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from pathlib import Path

HORIZON = 96

# Each area's peak load as a share of the case's, and its solar and wind power in MW.
AREAS = {"a": (0.90, 900, 300), "b": (0.80, 300, 1200), "c": (0.95, 600, 600), "d": (0.85, 1200, 150)}
TIES = [("a", 68, "b", 30), ("b", 65, "c", 38), ("c", 81, "d", 8), ("d", 64, "a", 26), ("a", 38, "c", 63)]
FEEDER_BUSES = (3, 11, 20, 33, 45, 53, 60, 75, 95, 106)
PLANT_BUSES = {"pv": (15, 42, 59, 74, 90, 112), "wind": (1, 27, 40, 56, 70, 104)}


def errors(rng: random.Random, size: float) -> Iterator[float]:
    """A noise of this standard deviation, which fades over about two hours."""
    level = rng.gauss(0, size)
    while True:
        yield level
        level = 0.88 * level + rng.gauss(0, size * math.sqrt(1 - 0.88**2))


def load(hour: float) -> float:
    return 0.84 - 0.11 * math.cos(math.tau * (hour - 2) / 24) - 0.07 * math.cos(math.tau * (hour - 3) / 12)


def sun(hour: float) -> float:
    return max(0.0, 0.2 - 0.6 * math.cos(math.tau * (hour - 0.5) / 24))


def write_profiles(stem: Path, columns: dict[str, tuple[Callable[[float], float], float]], minutes: int = 15) -> None:
    """Two days of forecasts, and the first day's actual values. A column has a shape, and a relative error."""
    rng = random.Random(stem.name)
    noise = {name: errors(rng, size) for name, (_, size) in columns.items()}
    for kind, days in (("forecast", 2), ("actual", 1)):
        lines = [",".join(["time", *(f"{name}.scale" for name in columns)])]
        for minute in range(0, days * 1440, minutes):
            factors = {name: 1 + next(noise[name]) if kind == "actual" else 1 for name in columns}
            cells = (
                f"{min(1, max(0, shape(minute / 60) * factors[name])):.4f}" for name, (shape, _) in columns.items()
            )
            lines.append(",".join([f"{datetime(2026, 7, 24) + timedelta(minutes=minute):%Y-%m-%d %H:%M}", *cells]))
        stem.with_name(f"{stem.name}-{kind}.csv").write_text("\n".join(lines) + "\n")


def table(heading: str, **keys: object) -> str:
    return f"\n[[{heading}]]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())


def write_area(folder: Path, case: Path, name: str, phase: float) -> str:
    peak, *sizes = AREAS[name]
    rows = [
        f"{kind}{bus},{bus},{kind},0,{size / len(buses)},0,0"
        for (kind, buses), size in zip(PLANT_BUSES.items(), sizes, strict=True)
        for bus in buses
    ]
    (folder / f"{name}.csv").write_text("\n".join(["name,bus,kind,p_min_mw,p_max_mw,q_min_mvar,q_max_mvar", *rows]))
    write_profiles(
        folder / name,
        {
            "load": (lambda hour: peak * load(hour), 0.02),
            "pv": (sun, 0.2),
            "wind": (lambda hour: 0.4 + 0.2 * math.sin(hour / 5 + phase), 0.15),
        },
    )
    profiles = {kind: f"{name}-{kind}.csv" for kind in ("forecast", "actual")}
    text = table("area", name=name, grid=str(case), devices=f"{name}.csv", ramp_per_hour=0.6, **profiles)
    for bus in FEEDER_BUSES:
        write_profiles(folder / f"{name}{bus}", {"load": (lambda hour: 0.85 * load(hour), 0.03)})
        files = {kind: f"{name}{bus}-{kind}.csv" for kind in profiles} | {
            "grid": str(Path("examples/baran33/grid.m").resolve()),
            "devices": str(Path("examples/storage/two-units.csv").resolve()),
        }
        text += table("area.feeder", name=f"feeder{bus}", bus=bus, v_margin_pu=0.01, **files)
    return text


def write_study(folder: Path, case: Path) -> Path:
    text = f"format_version = 1\nhorizon = {HORIZON}\n"
    text += "".join(write_area(folder, case.resolve(), name, 1.5 * index) for index, name in enumerate(AREAS))
    for start, start_bus, end, end_bus in TIES:
        ends = {"from": start, "from_bus": start_bus, "to": end, "to_bus": end_bus}
        text += table("tie", **ends, r_pu=0.004, x_pu=0.04, b_pu=0.2, rating_mva=300)
    (folder / "study.toml").write_text(text)
    return folder / "study.toml"


def main() -> None:
    if not 3 <= len(sys.argv) <= 5:
        sys.exit(__doc__)
    flexhull, case, *rest = sys.argv[1:]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(rest[1] if len(rest) > 1 else scratch)
        folder.mkdir(parents=True, exist_ok=True)
        command = [flexhull, "coordinate", str(write_study(folder, Path(case))), "--check", "--json"]
        command += ["--steps", rest[0] if rest else "4", "--save", str(folder / "saved"), "--resume"]
        done = subprocess.run(command, stdout=subprocess.PIPE, check=False)
    if not done.stdout:
        sys.exit(done.returncode)
    steps = json.loads(done.stdout)["steps"]
    print("| Step | Variables | Iterations | Time | Centralised | Its iterations | Ratio | Gap |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    for step in steps:
        cells = [step["time"][-5:], f"{step['variables']:,}", step["iterations"], f"{step['seconds']:.0f} s"]
        if (check := step["check"]) and not step["failure"]:
            ratio = step["seconds"] / check["seconds"]
            cells += [f"{check['seconds']:.0f} s", check["iterations"], f"{ratio:.2f}", f"{check['gap']:.1e}"]
        print("|", " | ".join(map(str, cells)), "|")
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f"\nPeak memory, with both solvers in one process: {peak / 1e9:.1f} GB.")
    sys.exit(done.returncode)


if __name__ == "__main__":
    main()
