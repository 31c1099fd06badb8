"""Times a batch of feeders over a year on Dask against the command, and ALADIN's actors against one process.

Usage: fleet.py FLEXHULL
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from distributed import Client, LocalCluster

import feeders
import flexhull
from flexhull import cluster
from regions import seconds
from year import STEPS, weather, write_profiles

FEEDERS_PER_CORE = 2
FLEET = 10_000
STUDY = "examples/itd-small.toml"


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def write_case(folder: Path, seed: int) -> list[str]:
    feeder = feeders.generate(100, seed)
    folder.mkdir()
    plants = [device.name for device in feeder.devices if device.name.startswith("pv")]
    write_profiles(folder / "profiles.csv", list(weather(plants)))
    return [*map(str, feeder.write(folder)), str(folder / "profiles.csv")]


def batches(program: str, scratch: Path, cores: int) -> None:
    files = {f"feeder{seed}": write_case(scratch / str(seed), seed) for seed in range(1, FEEDERS_PER_CORE * cores + 1)}
    cases, regions = {name: cluster.Case(*own) for name, own in files.items()}, len(files) * STEPS
    alone = sum(
        seconds(
            [program, "region", grid, "--devices", devices, "--profiles", profiles, "-o", str(scratch / "year.csv")]
        )
        for grid, devices, profiles in files.values()
    )
    print(f"{len(files)} feeders have {regions:,} regions. The command takes {alone:.1f} s on one thread.\n")
    print("| Workers | Time | Regions a second | Against the command | Rerun | Core-hours for the fleet |")
    print("|--:|--:|--:|--:|--:|--:|")
    for workers in sorted({1, *(2**power for power in range(cores.bit_length())), cores}):
        with (
            LocalCluster(n_workers=workers, threads_per_worker=1, dashboard_address=None) as local,
            Client(local) as own,
        ):
            run = partial(cluster.regions, cases, scratch / f"batch{workers}", client=own)
            first, again = timed(run), timed(run)
        hours = first * workers * FLEET / len(files) / 3600
        rates = f"{regions / first:,.0f} | {alone / first:.2f}"
        print(f"| {workers} | {first:.1f} s | {rates} | {again:.1f} s | {hours:.0f} |")
    statuses = cluster.read(scratch / "batch1", columns=["status"])["status"]
    if statuses.tolist() != ["ok"] * (regions + len(files)):
        sys.exit("Some regions are missing or have failed.")
    size = sum(path.stat().st_size for path in (scratch / "batch1").glob("*/*.parquet")) / len(files)
    print(f"\nA feeder's year takes {size / 1e6:.0f} MB, and the fleet's {size * FLEET / 1e9:,.0f} GB.\n", flush=True)


def actors() -> None:
    with LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None) as local, Client(local) as own:
        calls = [partial(flexhull.coordinate, STUDY), partial(cluster.coordinate, STUDY, client=own)]
        together, apart = (min(timed(call) for _ in range(2)) for call in calls)
    print(f"The small study takes {together:.1f} s in one process, and {apart:.1f} s as actors.")


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        batches(sys.argv[1], Path(scratch), os.cpu_count() or 1)
    actors()


if __name__ == "__main__":
    main()
