"""Times the AC and the certified region against Ipopt, and repeats two papers' tables. Prints Markdown.

Usage: sampling.py FLEXHULL [speed] [papers]
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from shapely import Polygon

import feeders
import ipopt
from regions import report, seconds

SAMPLES = 200
TOLERANCES = ("1e-3", "7e-4", "5e-4", "4e-4", "3e-4", "2e-4", "1e-4", "5e-5")

# The two regions must agree within this share of their area, or the times mean nothing.
AGREEMENT = 1e-2

EXAMPLES = Path(__file__).parent.parent / "examples"
DAS = (EXAMPLES / "das15/grid.m", EXAMPLES / "das15/devices.csv")
EXTREME = (DAS[0], EXAMPLES / "das15/devices-extreme.csv")
BARAN = (EXAMPLES / "baran33/grid.m", EXAMPLES / "baran33/devices.csv")
CIGRE = (EXAMPLES / "cigre-mv/grid.m", EXAMPLES / "cigre-mv/devices.csv")

NEROWSKI = (
    "ac:spacing=0.05:convex-hull",
    "pwl-strict:spacing=0.05:segments=11",
    "pwl-strict:spacing=0.05:segments=21",
    "pwl-relaxed:spacing=0.05:segments=11",
    "pwl-relaxed:spacing=0.05:segments=21",
    "socp:spacing=0.05",
    "loss-linearized",
    "certified",
)

# For each paper: its grid, and each row's variant with the seconds that the paper reports.
PAPERS: dict[str, tuple[tuple[Path, Path], dict[str, float | None]]] = {
    "Bandeira et al., Table 1": (
        DAS,
        {
            "ac:directions=18": 0.626,
            "ac:directions=64": 1.624,
            "dfplus:directions=18": 2.533,
            "dfplus:directions=64": 6.198,
            "dc": 0.0018,
            "lindistflow": 0.223,
            "loss-linearized": 2.928,
            "certified": None,
        },
    ),
    "Nerowski et al., Table I, CIGRE": (
        CIGRE,
        dict(zip(NEROWSKI, (14.24, 2.95, 4.63, 2.28, 2.8, 1.44, None, None), strict=True)),
    ),
    "Nerowski et al., Table I, 33 buses": (
        BARAN,
        dict(zip(NEROWSKI, (39.98, 7.28, 9.09, 6.78, 6.72, 1.78, None, None), strict=True)),
    ),
}


def cases(scratch: str) -> Iterator[tuple[str, tuple[Path, Path], ipopt.Case]]:
    yield "15 buses", DAS, ipopt.Case.example(*DAS, per_unit=10)
    yield "15 buses, extreme", EXTREME, ipopt.Case.example(*EXTREME, per_unit=10)
    yield "33 buses", BARAN, ipopt.Case.example(*BARAN, per_unit=12.66**2 / 10)
    for name, feeder in (("100 buses", feeders.generate(100, 1)), ("300 buses", feeders.generate(300, 2))):
        yield name, feeder.write(Path(tempfile.mkdtemp(dir=scratch))), ipopt.Case.of(feeder)


def speed(flexhull: str, scratch: str) -> bool:
    print(
        "| Grid | Ipopt | Its error | `ac` | Its error | Samples | Ratio | All cores | `certified` | Ratio | Covers |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|")
    agree = True
    for name, (grid, devices), case in cases(scratch):
        command = [flexhull, "region", str(grid), "--devices", str(devices), "--json", "--model"]
        fine = Polygon(report([*command, "ac", "--tolerance", "1e-5"])["vertices"])
        runs = [ipopt.region(case, SAMPLES) for _ in range(2)]
        theirs = min(run[1] for run in runs)
        their_error = fine.symmetric_difference(Polygon(runs[0][0]).buffer(0)).area / fine.area
        agree &= their_error <= AGREEMENT
        for tolerance in TOLERANCES:
            arguments = [*command, "ac", "--tolerance", tolerance]
            region = report(arguments)
            error = fine.symmetric_difference(Polygon(region["vertices"])).area / fine.area
            if error <= their_error:
                break
        ours, proof = (min(seconds(run) for _ in range(2)) for run in (arguments, [*command, "certified"]))
        parallel = min(seconds(arguments, threads=0) for _ in range(2))
        cover = report([*command, "certified"])["area"] / fine.area
        print(
            f"| {name} | {theirs:.2f} s | {their_error:.1e} | {ours:.2f} s | {error:.1e} | {region['samples']['total']}"
            f" | {theirs / ours:.1f} | {theirs / parallel:.1f}"
            f" | {proof:.2f} s | {theirs / proof:.1f} | {100 * cover:.2f} % |",
            flush=True,
        )
    print()
    return agree


def papers(flexhull: str, _scratch: str) -> bool:
    for title, ((grid, devices), rows) in PAPERS.items():
        command = [flexhull, "compare", str(grid), "--devices", str(devices), "--json", "--model", ",".join(rows)]
        environment = os.environ | {"RAYON_NUM_THREADS": "1"}
        runs = [subprocess.run(command, capture_output=True, check=True, env=environment).stdout for _ in range(3)]
        print(f"{title}\n\n| Variant | The paper | flexhull | Samples | Outside AC | AC covered |")
        print("|---|--:|--:|--:|--:|--:|")
        for paper, *repeats in zip(rows.values(), *(json.loads(run)["models"] for run in runs), strict=True):
            row, best = repeats[0], min(repeat["seconds"] for repeat in repeats)
            times = f"{f'{paper} s' if paper else ''} | {float(f'{1000 * best:.2g}'):g} ms"
            shares = " | ".join(f"{100 * row[key]:.2f} %" for key in ("outside_ac", "ac_covered"))
            print(f"| `{row['name']}` | {times} | {row['samples']['total'] if row['samples'] else ''} | {shares} |")
        print()
    return True


def main() -> None:
    parts = {"speed": speed, "papers": papers}
    if len(sys.argv) < 2 or set(sys.argv[2:]) - set(parts):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        results = [parts[name](sys.argv[1], scratch) for name in sys.argv[2:] or parts]
    if not all(results):
        sys.exit(f"A region differs from that of Ipopt by more than {AGREEMENT} of its area.")


if __name__ == "__main__":
    main()
