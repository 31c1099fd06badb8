"""Polyhedra against answers by hand, and against Qhull and HiGHS."""

from fractions import Fraction as F

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial import ConvexHull

import flexhull
from flexhull import HPolyhedron, Polyhedron, VPolyhedron


def cube(dimension, **options):
    return HPolyhedron(np.vstack([np.eye(dimension), -np.eye(dimension)]), np.ones(2 * dimension), **options)


def rows(array):
    return sorted(map(tuple, array.tolist()))


@pytest.mark.parametrize("seed", range(4))
def test_a_hull_of_random_points_is_qhulls(seed):
    points = np.random.default_rng(seed).normal(size=(30, 2 + seed))
    ours, theirs = VPolyhedron(points), ConvexHull(points)
    assert ours.vertices.dtype == float and rows(ours.vertices) == rows(points[theirs.vertices])
    assert ours.volume() == pytest.approx(theirs.volume, rel=1e-10)
    a, b = ours.halfspaces
    assert len(b) == len(theirs.equations) and np.allclose((points @ a.T).max(axis=0), b)
    assert ours.project([1, 0]).volume() == pytest.approx(ConvexHull(points[:, :2]).volume, rel=1e-10)


@pytest.mark.parametrize("method", ["auto", "fourier-motzkin", "esp", "vertex", "hull"])
def test_a_projection_has_the_support_that_highs_finds(method):
    random = np.random.default_rng(5)
    a, b = random.integers(-9, 10, (18, 5)), random.integers(5, 20, 18)
    shadow = HPolyhedron(a, b).project([3, 0], method=method)
    for x, y in random.normal(size=(10, 2)):
        optimum = -linprog([-y, 0, 0, -x, 0], a, b, bounds=(None, None)).fun
        assert shadow.support([x, y])[0] == pytest.approx(optimum, rel=1e-7)


def test_one_fraction_makes_everything_exact():
    triangle = HPolyhedron([[-1, 0], [0, -1], [3, 7]], [0, 0.1, F(1, 3)])
    assert triangle.exact and not triangle.to_float().exact
    assert rows(triangle.vertices) == [(0, F(-1, 10)), (0, F(1, 21)), (F(31, 90), F(-1, 10))]
    assert triangle.volume() == F(31, 90) * F(31, 210) / 2
    assert {type(entry) for entry in triangle.centroid()} == {F}
    assert [0, F(1, 21)] in triangle and [0, F(1, 21) + F(1, 10**30)] not in triangle
    square = cube(2)
    assert square.image([[F(1, 3), 0]]).volume() == F(2, 3) and square.support([F(1, 3), 1])[0] == F(4, 3)
    assert [1 + F(1, 10**20), 0] not in square and square.slice({0: F(1, 3)}).exact and not square.exact
    huge = VPolyhedron([[-(10**40)], ["1/3"], [np.int64(0)]], exact=True)
    assert rows(huge.vertices) == [(-(10**40),), (F(1, 3),)]


def test_empty_flat_and_unbounded_sets_are_ordinary():
    empty, ray = HPolyhedron([[1], [-1]], [0, -1]), HPolyhedron([[-1, 0]], [-2], equations=([[0, 1]], [3]))
    assert empty.is_empty and empty.vertices.shape == (0, 1) and empty.bounding_box() is None
    assert (empty.support([1]), empty.volume(), empty.inner_box()) == ((-np.inf, None), 0, None)
    assert (ray.dimension, rows(ray.vertices), rows(ray.rays), rows(ray.lines)) == (1, [(2, 3)], [(1, 0)], [])
    assert ray.support([1, 0]) == (np.inf, None) and np.array_equal(ray.bounding_box(), [[2, 3], [np.inf, 3]])
    assert HPolyhedron(np.zeros((0, 2)), []).volume() == np.inf
    with pytest.raises(flexhull.ArgumentError, match="unbounded, so it has no centroid"):
        ray.centroid()


def test_operations_on_two_sets_mix_descriptions_and_arithmetics():
    square, diamond = cube(2), VPolyhedron([[F(3, 2), 0], [0, 1.5], [-1.5, 0], [0, -1.5]])
    assert (square & diamond).volume() == F(7, 2) and (diamond + square).volume() == F(41, 2)
    assert square.hull_with(diamond).volume() == 6 and (square + diamond).pontryagin_difference(diamond).equals(square)
    assert square.contains(diamond & square) and diamond not in square
    assert square.contains(np.array([[0, 0], [1, 1], [1.1, 0]])).tolist() == [True, True, False]


def test_maps_and_measures():
    shear = [[2, 1], [0, 1]]
    image = cube(2).image(shear, [10, 0])
    assert rows(image.vertices) == [(7, -1), (9, 1), (11, -1), (13, 1)] and image.preimage(shear, [10, 0]).equals(
        cube(2)
    )
    assert rows(image.slice({1: 1}).vertices) == [(9,), (13,)]
    assert image.chebyshev_ball()[1] == pytest.approx(1)
    assert np.allclose(cube(3).inner_box(), [[-1] * 3, [1] * 3], atol=1e-6)
    samples = image.samples(2000, seed=1)
    assert image.contains(samples).all() and np.allclose(samples.mean(axis=0), [10, 0], atol=0.1)
    vertices, edges = cube(3).skeleton()
    assert len(edges) == 12 and (np.abs(vertices[edges[:, 0]] - vertices[edges[:, 1]]).sum(axis=1) == 2).all()


def test_cdd_files_are_read_and_written(tmp_path):
    octahedron = Polyhedron.read("examples/polyhedra/octahedron.ext")
    octahedron.to_h().write(tmp_path / "rows.ine")
    back = Polyhedron.read(tmp_path / "rows.ine", exact=False)
    assert isinstance(back, HPolyhedron) and (octahedron.volume(), back.volume()) == (8, 8.0)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: HPolyhedron([[1, 0], [1]], [1, 1]), "a must be an array of numbers"),
        (lambda: HPolyhedron([[1, 0]], [1, 1]), r"b has the shape \(2,\), but needs \(1\)"),
        (lambda: HPolyhedron([[np.nan]], [1]), "finite"),
        (lambda: VPolyhedron([[np.inf]], exact=True), "finite"),
        (lambda: cube(2, exact=True, tolerance=1e-6), "no tolerance"),
        (lambda: cube(2).project([-1]), "from 0 on"),
        (lambda: cube(2).project([2]), "variable"),
        (lambda: cube(2).contains([1, 2, 3]), "shape"),
        (lambda: cube(2).to_v(method="guess"), "choose from"),
        (lambda: cube(2) & cube(3), "variables"),
    ],
)
def test_misuse_is_an_argument_error(call, words):
    with pytest.raises(flexhull.ArgumentError, match=words):
        call()
