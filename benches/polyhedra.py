"""Times `flexhull convert` against its peers, and the projection methods against each other. Prints Markdown.

Usage: polyhedra.py FLEXHULL [conversion] [projection]
"""

import math
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import families

LIMIT_SECONDS = 5

CONVERSIONS = {
    "cube, 14 dimensions": families.cube(14),
    "cross-polytope, 11": families.cross_polytope(11),
    "cyclic, 24 points in 10": families.cyclic(24, 10),
    "cut polytope, 6 nodes": families.cut_polytope(6),
    "permutahedron, 8": families.permutahedron(8),
    "sphere, 400 points in 5": families.sphere(400, 5),
    "0/1, 45 points in 12": families.zero_one(45, 12),
    "random, 40 rows in 10": families.cut_cube(10, 20, 50),
}

# The set, and how many of its variables are kept.
PROJECTIONS = {
    "random, 6 to 3": (families.cut_cube(6, 12, 50), 3),
    "random, 8 to 7": (families.cut_cube(8, 16, 50), 7),
    "random, 10 to 2": (families.cut_cube(10, 20, 50), 2),
    "random, 10 to 4": (families.cut_cube(10, 20, 50), 4),
    "degenerate, 10 to 3": (families.cut_cube(10, 20, 1), 3),
    "random, 30 to 2": (families.cut_cube(30, 60, 50), 2),
    "cube, 24 to 6": (families.cube(24), 6),
}
METHODS = ("auto", "fourier-motzkin", "esp", "vertex", "hull")


def run(command: list[str], source: Path) -> tuple[float, str]:
    """The best wall time on one thread, or infinity past the limit; and the output."""
    best, output = math.inf, source.with_suffix(".printed")
    for _ in range(3):
        with source.open() as stdin, output.open("w") as stdout:
            environment, start = os.environ | {"RAYON_NUM_THREADS": "1"}, time.perf_counter()
            limited = ["timeout", str(LIMIT_SECONDS), *command]
            code = subprocess.run(limited, stdin=stdin, stdout=stdout, stderr=subprocess.DEVNULL, env=environment)
        if code.returncode == 124:
            return math.inf, ""
        code.check_returncode()
        best = min(best, time.perf_counter() - start)
        if best > 0.5:
            break
    return best, output.read_text()


def row_count(text: str) -> int:
    """The rows of the last block of cdd text, or of bare rows."""
    body = text.rpartition("begin")[2].partition("end")[0].splitlines()
    return sum(bool(re.fullmatch(r"[-\d/ ]*\d[-\d/ ]*", line)) for line in body)


def shown(seconds: float) -> str:
    return f"{seconds:.3f}" if math.isfinite(seconds) else f"> {LIMIT_SECONDS}"


def conversion(flexhull: str, folder: Path) -> None:
    path, cone = folder / "input.ine", folder / "cone.in"
    if missing := [tool for tool in ("lrs", "cddexec_gmp", "normaliz", "ppl-config", "g++") if not shutil.which(tool)]:
        packages = "lrslib libcdd-tools normaliz ppl-dev g++"
        sys.exit(f"{', '.join(missing)} not found. On Debian: apt-get install {packages}")
    driver, ppl = Path(__file__).with_name("ppl_convert.cc"), folder / "ppl_convert"
    subprocess.run(["g++", "-std=c++17", "-O2", driver, "-lppl", "-lgmpxx", "-lgmp", "-o", ppl], check=True)
    peers = {
        "lrs": ["lrs", str(path)],
        "cddlib": ["cddexec_gmp", "--rep"],
        "PPL": [str(ppl)],
        "Normaliz": ["normaliz", "-x=1", str(cone)],
    }
    print(f"| Input | Rows out | flexhull | reverse search | {' | '.join(peers)} | Ratio |\n|---|" + "--:|" * 8)
    ratios = []
    for name, polyhedron in CONVERSIONS.items():
        path.write_text(polyhedron.cdd())
        cone.write_text(polyhedron.normaliz())
        ours = [run([flexhull, "convert", "--method", method], path) for method in ("auto", "reverse-search")]
        theirs = [run(command, path) for command in peers.values()]
        counts = {row_count(text) for _, text in ours + theirs[:3] if text}
        if len(counts) != 1:
            sys.exit(f"{name}: the tools give {counts} rows")
        ratios.append(min(LIMIT_SECONDS, *(seconds for seconds, _ in theirs)) / ours[0][0])
        times = " | ".join(shown(seconds) for seconds, _ in ours + theirs)
        print(f"| {name} | {counts.pop():,} | {times} | {ratios[-1]:.1f} |", flush=True)
    print(f"\nThe geometric mean of the ratios is {statistics.geometric_mean(ratios):.1f}.\n")


def projection(flexhull: str, folder: Path) -> None:
    path = folder / "input.ine"
    print(f"| Input | Facets | {' | '.join(METHODS)} | auto, floating |\n|---|" + "--:|" * 7)
    for name, (polyhedron, kept) in PROJECTIONS.items():
        path.write_text(polyhedron.cdd())
        command = [flexhull, "project", "--keep", ",".join(map(str, range(1, kept + 1)))]
        exact = [run([*command, "--method", method], path) for method in METHODS]
        answers = {frozenset(text.splitlines()) for _, text in exact if text}
        if len(answers) != 1:
            sys.exit(f"{name}: the methods disagree")
        times = " | ".join(shown(seconds) for seconds, _ in [*exact, run([*command, "--float"], path)])
        print(f"| {name} | {max(row_count(text) for _, text in exact):,} | {times} |", flush=True)


def main() -> None:
    parts = {"conversion": conversion, "projection": projection}
    if len(sys.argv) < 2 or set(sys.argv[2:]) - set(parts):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[2:] or parts:
            parts[name](sys.argv[1], Path(folder))


if __name__ == "__main__":
    main()
