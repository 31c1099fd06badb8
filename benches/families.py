"""Families of polyhedra, as integer rows in the form of cdd and lrs."""

import itertools
import random
from dataclasses import dataclass


@dataclass(frozen=True)
class Polyhedron:
    """`kind` is H, for rows (b, a) with b + a.x >= 0, or V, for points (1, x)."""

    kind: str
    rows: list[list[int]]

    def cdd(self) -> str:
        return (
            f"{self.kind}-representation\nbegin\n{len(self.rows)} {len(self.rows[0])} integer\n{lines(self.rows)}end\n"
        )

    def normaliz(self) -> str:
        width = len(self.rows[0])
        word, rows = (
            ("cone", self.rows) if self.kind == "V" else ("inequalities", [*self.rows, [1] + [0] * (width - 1)])
        )
        return f"amb_space {width}\n{word} {len(rows)}\n{lines(rows)}SupportHyperplanes\n"


def lines(rows: list[list[int]]) -> str:
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def cube(dimension: int, reach: int = 1) -> Polyhedron:
    sides = itertools.product(range(dimension), (1, -1))
    return Polyhedron("H", [[reach] + [sign * (i == j) for j in range(dimension)] for i, sign in sides])


def cross_polytope(dimension: int) -> Polyhedron:
    return Polyhedron("H", [[1, *signs] for signs in itertools.product((1, -1), repeat=dimension)])


def cyclic(points: int, dimension: int) -> Polyhedron:
    return Polyhedron("V", [[t**power for power in range(dimension + 1)] for t in range(1, points + 1)])


def cut_polytope(nodes: int) -> Polyhedron:
    pairs = list(itertools.combinations(range(nodes), 2))
    return Polyhedron("V", [[1] + [(cut >> i ^ cut >> j) & 1 for i, j in pairs] for cut in range(2 ** (nodes - 1))])


def permutahedron(size: int) -> Polyhedron:
    """The hull of the orderings of 1..size, without its last coordinate."""
    rows, total = [], size * (size + 1) // 2
    for subset in list(itertools.product((0, 1), repeat=size))[1:-1]:
        least = sum(subset) * (sum(subset) + 1) // 2
        rows.append([subset[-1] * total - least] + [member - subset[-1] for member in subset[:-1]])
    return Polyhedron("H", rows)


def sphere(points: int, dimension: int) -> Polyhedron:
    rng, rows = random.Random(1), []
    for _ in range(points):
        direction = [rng.gauss(0, 1) for _ in range(dimension)]
        length = sum(x * x for x in direction) ** 0.5
        rows.append([1] + [round(10_000 * x / length) for x in direction])
    return Polyhedron("V", rows)


def zero_one(points: int, dimension: int) -> Polyhedron:
    corners = random.Random(2).sample(range(2**dimension), points)
    return Polyhedron("V", [[1] + [corner >> i & 1 for i in range(dimension)] for corner in corners])


def cut_cube(dimension: int, cuts: int, spread: int) -> Polyhedron:
    """A cube with random cuts. A small spread of their entries makes it degenerate."""
    rng = random.Random(3)
    rows = [
        [rng.randint(spread, 3 * spread)] + [rng.randint(-spread, spread) for _ in range(dimension)]
        for _ in range(cuts)
    ]
    return Polyhedron("H", cube(dimension, 3).rows + rows)
