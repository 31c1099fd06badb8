"""Times a year of quarter hours on a 100-bus feeder against HiGHS on a sample of its steps. Prints Markdown.

Usage: year.py FLEXHULL
"""

import json
import math
import random
import statistics
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

import feeders
import highs
from regions import AGREEMENT, distance, peak_megabytes, seconds

STEPS = 35_040
SAMPLES = 120

# The scale of the loads, and that of each PV plant by its name.
Step = tuple[float, dict[str, float]]


def weather(plants: list[str]) -> Iterator[Step]:
    """Loads with a daily and a yearly cycle, and plants under drifting clouds. No two steps are alike."""
    rng, clouds = random.Random(7), 0.0
    for step in range(STEPS):
        hour, summer = step % 96 / 4, -math.cos(math.tau * step / STEPS)
        load = 0.7 - 0.1 * summer - 0.15 * math.cos(math.tau * (hour - 3) / 24) + rng.uniform(-0.04, 0.04)
        sun = max(0.0, 0.22 * summer - 0.78 * math.cos(math.tau * hour / 24))
        clouds = 0.97 * clouds + rng.gauss(0, 0.1)
        clear = max(0.15, 1 - abs(clouds))
        yield round(load, 4), {name: round(sun * clear * rng.uniform(0.8, 1), 4) for name in plants}


def write_profiles(path: Path, steps: list[Step]) -> None:
    with path.open("w") as file:
        print("time", "load.scale", *(f"{name}.scale" for name in steps[0][1]), sep=",", file=file)
        for index, (load, plants) in enumerate(steps):
            time = datetime(2026, 1, 1, tzinfo=UTC) + timedelta(minutes=15 * index)
            print(time.isoformat(), load, *plants.values(), sep=",", file=file)


def feeder_at(feeder: feeders.Feeder, step: Step) -> feeders.Feeder:
    def scaled(device: feeders.Device) -> feeders.Device:
        share = step[1].get(device.name, 1)
        return replace(device, cells=device.cells | {key: share * device.cells[key] for key in ("p_max_mw", "p_mw")})

    return replace(feeder, load_scale=step[0], devices=[scaled(device) for device in feeder.devices])


def compare(feeder: feeders.Feeder, steps: list[Step], series: Path) -> tuple[list[float], float]:
    """HiGHS's seconds on some of the steps, and the greatest difference from the stored regions there."""
    sample, times, difference = set(random.Random(8).sample(range(STEPS), SAMPLES)), [], 0.0
    with series.open() as lines:
        # The first line is the feasible operating region.
        for index, line in enumerate(lines, start=-1):
            if index in sample:
                vertices, support = highs.region(feeder_at(feeder, steps[index]), "loss-linearized")
                times.append(support.seconds)
                difference = max(difference, distance(np.array(json.loads(line)["vertices"]), vertices))
    return times, difference


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    feeder = feeders.generate(100, 1)
    steps = list(weather([device.name for device in feeder.devices if device.name.startswith("pv")]))
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        grid, devices = feeder.write(folder)

        def command(count: int, option: str, name: str) -> list[str]:
            write_profiles(folder / "profiles.csv", steps[:count])
            inputs = [str(grid), "--devices", str(devices), "--profiles", str(folder / "profiles.csv")]
            return [sys.argv[1], "region", *inputs, option, str(folder / name)]

        outputs = {"JSON Lines": ("-o", "year.jsonl"), "CSV": ("-o", "year.csv"), "Report": ("--plot", "year.html")}
        # A process must exit with 0, so no step was empty or failed.
        ours = {name: [seconds(command(STEPS, *to), threads) for threads in (1, 0)] for name, to in outputs.items()}
        sizes = {name: (folder / to[1]).stat().st_size / 1e6 for name, to in outputs.items()}
        times, difference = compare(feeder, steps, folder / "year.jsonl")
        theirs, error = statistics.mean(times), statistics.stdev(times) / math.sqrt(SAMPLES)
        print(f"HiGHS takes {1e3 * theirs:.1f} ± {1e3 * error:.1f} ms for a step, on {SAMPLES} of them.", end=" ")
        print(f"The regions differ by at most {difference:.0e}.\n")
        print("| Output | Size | One thread | Per step | Ratio | All cores | Peak memory: week, quarter, year |")
        print("|---|--:|--:|--:|--:|--:|--:|")
        for name, (single, parallel) in ours.items():
            peaks = ", ".join(f"{peak_megabytes(command(n, *outputs[name])):.0f}" for n in (672, STEPS // 4, STEPS))
            rate = f"{single:.1f} s | {1e6 * single / STEPS:.0f} µs | {theirs * STEPS / single:.0f}"
            print(f"| {name} | {sizes[name]:.0f} MB | {rate} | {parallel:.1f} s | {peaks} MB |", flush=True)
    if difference > AGREEMENT:
        sys.exit(f"A region differs from that of HiGHS by more than {AGREEMENT} of its size.")


if __name__ == "__main__":
    main()
