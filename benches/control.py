"""Times the volt/var rule against the optimum, and restoration against a big-M program in HiGHS. Prints Markdown.

Usage: control.py FLEXHULL [voltvar] [restore]
"""

import math
import sys
import time
import tomllib
from pathlib import Path

import highspy
import numpy as np

from regions import report, seconds

DAY = [f"examples/meshed120/{name}" for name in ("grid.m", "devices.csv", "day.csv")]
SCENARIO = Path("examples/restoration/return.toml")
BAND, DEADLINE_S = 0.002, 8


def voltvar(flexhull: str) -> bool:
    print("| Scheme | Time | Against `opf` | Losses | Above `opf` | Absorbed | Highest voltage |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    command = [flexhull, "voltvar", DAY[0], "--devices", DAY[1], "--profiles", DAY[2], "--json", "--scheme"]
    runs = {
        scheme: (report([*command, scheme]), min(seconds([*command, scheme]) for _ in range(repeats)))
        for scheme, repeats in {"opf": 1, "rule": 3, "qv": 3}.items()
    }
    best, slowest = runs["opf"]
    for scheme, (day, own) in runs.items():
        losses = f"{day['losses_mwh']:.4f} MWh | {100 * (day['losses_mwh'] / best['losses_mwh'] - 1):.2f} %"
        rest = f"{day['absorbed_mvarh']:.2f} Mvarh | {day['vm_pu'][1]:.5f}"
        print(f"| `{scheme}` | {own:.2f} s | {slowest / own:.0f} | {losses} | {rest} |", flush=True)
    return True


def big_m() -> tuple[float, float]:
    """The second scenario's least effort, with a binary for each sample inside the band; and HiGHS's seconds."""
    study = tomllib.loads(SCENARIO.read_text())
    plant, control = study["plant"], study["control"]
    (a,), (b,), (c,) = (plant[name][0] for name in "abc")
    steps, limit, decay = control["steps"], control["limit"], math.exp(a * control["step_s"])
    gains = plant["sensitivity"] * c * (decay - 1) / a * b * decay ** np.arange(steps) / BAND
    rest, window = plant["sensitivity"] * plant["disturbance"] / BAND, round(DEADLINE_S / control["step_s"]) + 1
    big = float(abs(rest) + np.abs(gains).sum() * limit)

    model = highspy.Highs()  # type: ignore[no-untyped-call]
    model.silent()
    model.setOptionValue("mip_rel_gap", 1e-7)
    model.setOptionValue("threads", 1)
    more, less = ([model.addVariable(0, limit, 1) for _ in range(steps)] for _ in range(2))
    inside = [model.addBinary() for _ in range(steps + 1)]
    for k, flag in enumerate(inside):
        for sign in (1, -1):
            moved = (float(sign * gains[k - 1 - j]) * (more[j] - less[j]) for j in range(k))
            model.addConstr(sum(moved, big * flag) <= 1 + big - sign * rest)
    for k in range(steps + 2 - window):
        model.addConstr(model.qsum(inside[k : k + window]) >= 1)
    start = time.perf_counter()
    model.run()
    return model.getObjectiveValue(), time.perf_counter() - start


def restore(flexhull: str) -> bool:
    command = [flexhull, "restore", str(SCENARIO), "--json"]
    found, ours = report(command), min(seconds(command) for _ in range(3))
    effort, theirs = big_m()
    print("\n| flexhull | Its linear programs | HiGHS | Ratio | Efforts |")
    print("|--:|--:|--:|--:|--:|")
    efforts = f"{found['effort']:.5f}, {effort:.5f}"
    print(f"| {ours:.2f} s | {found['nodes']:,} | {theirs:.1f} s | {theirs / ours:.0f} | {efforts} |")
    return math.isclose(found["effort"], effort, rel_tol=1e-4)


def main() -> None:
    parts = {"voltvar": voltvar, "restore": restore}
    if len(sys.argv) < 2 or set(sys.argv[2:]) - set(parts):
        sys.exit(__doc__)
    if not all(parts[name](sys.argv[1]) for name in sys.argv[2:] or parts):
        sys.exit("The efforts differ.")


if __name__ == "__main__":
    main()
