"""Times `flexhull region` against HiGHS, and against itself on growing feeders. Prints Markdown.

Usage: regions.py FLEXHULL [speed] [scaling]
"""

import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import feeders
import highs

MODELS = ("lindistflow", "loss-linearized")

# Buses, seed, the share of main lines with a rating, and the lines that close loops.
FEEDERS = {
    "500 buses": (500, 1, 0.2, 0),
    "1,000 buses": (1000, 2, 0.2, 0),
    "1,000 buses, no ratings": (1000, 3, 0.0, 0),
    "1,000 buses, 10 loops": (1000, 4, 0.2, 10),
    "2,000 buses": (2000, 5, 0.2, 0),
}

# The two regions must agree within this share of their size, or the times mean nothing.
AGREEMENT = 1e-6


def command(flexhull: str, feeder: feeders.Feeder, model: str, scratch: str) -> list[str]:
    grid, devices = feeder.write(Path(tempfile.mkdtemp(dir=scratch)))
    return [flexhull, "region", str(grid), "--devices", str(devices), "--model", model, "--json"]


def report(arguments: list[str]) -> Any:
    return json.loads(subprocess.run(arguments, capture_output=True, check=True).stdout)


def seconds(arguments: list[str], threads: int = 1) -> float:
    """The wall time of the whole process on so many threads. 0 is one for each core."""
    environment = os.environ | {"RAYON_NUM_THREADS": str(threads)}
    start = time.perf_counter()
    subprocess.run(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True, env=environment)
    return time.perf_counter() - start


def peak_megabytes(arguments: list[str]) -> float:
    """Peak memory, by a fresh small parent: a child starts with the high-water mark of its parent."""
    script = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    peak = float(report([sys.executable, "-S", "-c", script, *arguments]))
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


def distance(ours: highs.Points, theirs: highs.Points) -> float:
    """The greatest difference of the two support functions, as a share of the region's size."""
    angles = np.linspace(0, math.tau, 2000)
    directions = np.array([np.cos(angles), np.sin(angles)]) / np.ptp(theirs, axis=0)[:, None]
    return float(np.abs((ours @ directions).max(axis=0) - (theirs @ directions).max(axis=0)).max())


def speed(flexhull: str, scratch: str) -> bool:
    print("| Feeder | Model | Vertices | flexhull | HiGHS | LPs | Ratio | Difference |")
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    ratios, agree = [], True
    for name, parameters in FEEDERS.items():
        feeder = feeders.generate(*parameters)
        for model in MODELS:
            arguments = command(flexhull, feeder, model, scratch)
            vertices = np.array(report(arguments)["vertices"])
            ours = min(seconds(arguments) for _ in range(5))
            theirs, support = highs.region(feeder, model)
            ratios.append(support.seconds / ours)
            difference = distance(vertices, theirs)
            agree &= difference <= AGREEMENT
            times = f"{1000 * ours:.1f} ms | {support.seconds:.2f} s | {support.calls} | {ratios[-1]:.0f}"
            print(f"| {name} | {model} | {len(vertices)} | {times} | {difference:.0e} |", flush=True)
    print(f"\nThe geometric mean of the ratios is {statistics.geometric_mean(ratios):.0f}.\n")
    return agree


def scaling(flexhull: str, scratch: str) -> bool:
    print("| Model | Buses | Pivots | Whole process | Per pivot | Growth | Peak memory |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for model in MODELS:
        runs = {buses: command(flexhull, feeders.generate(buses, 1), model, scratch) for buses in (1000, 3000, 10000)}
        # The sizes take turns, so that a busy spell of the machine does not fall on one of them.
        rounds = [{buses: seconds(arguments) for buses, arguments in runs.items()} for _ in range(9)]
        first = None
        for buses, arguments in runs.items():
            pivots, whole = report(arguments)["pivots"], min(times[buses] for times in rounds)
            first = first or whole / pivots
            times = f"{1000 * whole:.0f} ms | {1e6 * whole / pivots:.1f} µs | {whole / pivots / first:.1f}"
            print(f"| {model} | {buses:,} | {pivots:,} | {times} | {peak_megabytes(arguments):.0f} MB |", flush=True)
    return True


def main() -> None:
    parts = {"speed": speed, "scaling": scaling}
    if len(sys.argv) < 2 or set(sys.argv[2:]) - set(parts):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        results = [parts[name](sys.argv[1], scratch) for name in sys.argv[2:] or parts]
    if not all(results):
        sys.exit(f"A region differs from that of HiGHS by more than {AGREEMENT} of its size.")


if __name__ == "__main__":
    main()
