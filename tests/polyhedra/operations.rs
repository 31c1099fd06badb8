//! Each operation on sets whose answer is known by hand, the empty set and the whole space among them.

use std::time::Duration;

use flexhull::nalgebra::DMatrix;
use flexhull::{Answer, Error, HPolyhedron, InnerBox, Options, Rational, Row, VPolyhedron};

use crate::{PROJECTIONS, assert_close, points, rows, sorted, vector, whole};

type Set = HPolyhedron<Rational>;

/// Empty, a point, a segment, a square, a ray, a line, a half-plane, and the plane.
fn kinds() -> [Set; 8] {
    [
        rows(&[[0, 1, 0], [-1, -1, 0]]),
        points(&[[1, 1]]).to_h().unwrap(),
        points(&[[0, 0], [1, 1]]).to_h().unwrap(),
        Set::cube(2),
        rows(&[[0, 1, -1], [0, -1, 1], [0, -1, 0]]),
        rows(&[[0, 1, -1], [0, -1, 1]]),
        rows(&[[0, 1, -1]]),
        Set::new(2),
    ]
}

#[track_caller]
fn assert_same(got: flexhull::Result<Set>, want: &Set) {
    assert!(
        got.as_ref().unwrap().equals(want).unwrap(),
        "{}against {}",
        got.unwrap().to_cdd(),
        want.to_cdd()
    );
}

#[test]
fn every_kind_of_set_has_its_dimension_volume_and_ball() {
    let dimensions = [None, Some(0), Some(1), Some(2), Some(1), Some(1), Some(2), Some(2)];
    let volumes = [Some(0), Some(0), Some(0), Some(4), Some(0), Some(0), None, None];
    let radii = [None, Some(0), Some(0), Some(1), Some(0), Some(0), None, None];
    for (index, set) in kinds().into_iter().enumerate() {
        let generators = set.to_v().unwrap();
        assert_eq!([set.dimension().unwrap(), generators.dimension().unwrap()], [dimensions[index]; 2]);
        assert_eq!(
            [set.volume(), generators.volume()].map(|v| v.unwrap().finite()),
            [(); 2].map(|()| volumes[index].map(whole))
        );
        assert_eq!(set.chebyshev_ball().unwrap().finite().map(|ball| ball.radius), radii[index].map(whole));
        assert_eq!(set.bounding_box().unwrap(), generators.bounding_box().unwrap());
        assert_eq!(set.samples(1, 0).unwrap().finite().is_some(), (1..=3).contains(&index));
        assert_same(set.affine_hull(), &generators.affine_hull().unwrap());
        assert_same(set.cast::<f64>().unwrap().reduced().unwrap().cast(), &set);
        assert!(set.skeleton().unwrap().generators().equals(&generators).unwrap());
    }
}

#[test]
fn every_pair_of_kinds_obeys_the_laws_of_sets() {
    let inside = |inner: &Set, outer: &Set| {
        let [by_rows, by_generators] =
            [outer.set_outside(inner), outer.generators_outside(&inner.to_v().unwrap())].map(Result::unwrap);
        assert_eq!(by_rows.is_some(), by_generators.is_some());
        for witness in by_rows.iter().chain(&by_generators) {
            let separating = outer.to_v().unwrap().separating_row(&witness.point).unwrap().unwrap();
            let mut side = Set::new(2);
            side.push(separating).unwrap();
            assert!(inner.contains(&witness.point) && !outer.contains(&witness.point));
            assert!(!side.contains(&witness.point) && side.set_outside(outer).unwrap().is_none());
        }
        by_rows.is_none()
    };
    for (a, b) in kinds().iter().flat_map(|a| kinds().map(|b| (a, b))) {
        let (both, either) = (a.intersection(&b).unwrap(), a.hull_with(&b).unwrap());
        assert!(inside(&both, a) && inside(a, &either) && inside(&b, &either));
        assert_eq!(inside(a, &b), both.equals(a).unwrap());
        assert!(inside(&a.pontryagin_difference(&b).unwrap().minkowski_sum(&b).unwrap(), a));
        assert!(inside(a, &a.minkowski_sum(&b).unwrap().pontryagin_difference(&b).unwrap()));
    }
}

#[test]
fn sums_differences_and_hulls_by_hand() {
    let [_, _, segment, square, ..] = kinds();
    assert_same(
        square.minkowski_sum(&segment),
        &points(&[[-1, -1], [1, -1], [2, 0], [2, 2], [0, 2], [-1, 1]]).to_h().unwrap(),
    );
    assert_same(
        square.pontryagin_difference(&segment),
        &points(&[[-1, -1], [0, -1], [0, 0], [-1, 0]]).to_h().unwrap(),
    );
    assert_same(
        segment.hull_with(&points(&[[1, 0]]).to_h().unwrap()),
        &rows(&[[0, 0, -1], [1, 1, 0], [0, -1, 1]]),
    );
}

#[test]
fn maps_and_slices_by_hand() {
    let (cube, map) = (Set::cube(3), DMatrix::from_row_slice(2, 3, &vector(&[1, 0, 1, 0, 1, 1])));
    let hexagon = points(&[[3, 2], [1, 2], [-1, 0], [-1, -2], [1, -2], [3, 0]]).to_h().unwrap();
    assert_same(cube.image(&map, &vector(&[1, 0])), &hexagon);
    assert_same(cube.to_v().unwrap().image(&map, &vector(&[1, 0])).unwrap().to_h(), &hexagon);
    assert_same(rows(&[[4, 1, 1]]).preimage(&map, &vector(&[1, 0])), &rows(&[[3, 1, 1, 2]]));
    assert_same(hexagon.slice(&[(1, whole(1))]), &rows(&[[3, 1], [0, -1]]));
    assert!(hexagon.slice(&[(0, whole(4))]).unwrap().is_empty().unwrap());
    assert!(
        matches!(cube.slice(&[(3, whole(0))]), Err(Error::Argument(_)))
            && cube.project(&[0, 0]).is_err()
            && cube.equals(&hexagon).is_err()
    );
}

#[test]
fn a_simplex_has_its_known_measures() {
    let simplex = points(&[[0, 0, 0], [3, 0, 0], [0, 4, 0], [0, 0, 5], [1, 1, 1]]);
    assert_eq!(simplex.volume().unwrap(), Answer::Finite(whole(10)));
    assert_eq!(
        simplex.centroid().unwrap().finite().unwrap(),
        vector(&[3, 4, 5]).iter().map(|x| x / whole(4)).collect::<Vec<_>>()
    );
    let trapezium = points(&[[0, 0, 0], [6, 0, 6], [0, 9, 9], [3, 9, 12]]);
    assert_eq!(trapezium.centroid().unwrap().finite().unwrap()[1], whole(4));
    let ball =
        points(&[[0, 0], [3, 0], [0, 4]]).cast::<f64>().unwrap().chebyshev_ball().unwrap().finite().unwrap();
    assert_close(&[ball.centre, vec![ball.radius; 2]], &[vec![1.0; 2], vec![1.0; 2]], 1e-12);
}

#[test]
fn the_skeleton_of_a_pyramid_and_of_a_strip() {
    let pyramid =
        points(&[[0, 0, 0], [2, 0, 0], [0, 2, 0], [2, 2, 0], [1, 1, 1], [1, 1, 0]]).skeleton().unwrap();
    let apex = pyramid.generators().points().iter().position(|point| *point == vector(&[1, 1, 1])).unwrap();
    assert_eq!((pyramid.edges().len(), pyramid.ridges().len(), pyramid.facets_at(apex).len()), (8, 8, 4));
    let strip = rows(&[[1, 1, 0], [0, -1, 0], [0, 0, -1]]).skeleton().unwrap();
    assert_eq!((strip.edges(), strip.ridges().len()), (vec![[0, 1], [0, 2], [1, 2]], 2));
}

#[test]
fn samples_are_uniform_and_repeatable() {
    // Of this trapezium's area of 10, the part with x < 1 has 2, and the part with y > 1 has 3.5.
    let set = points(&[[0, 0], [8, 0], [2, 2], [0, 2]]);
    let samples = set.samples(40_000, 9).unwrap().finite().unwrap();
    let share = |test: fn(&&Vec<f64>) -> bool| samples.iter().filter(test).count() as f64 / 40_000.0;
    assert!((share(|p| p[0] < 1.0) - 0.2).abs() < 0.01 && (share(|p| p[1] > 1.0) - 0.35).abs() < 0.01);
    assert_eq!(share(|p| p[0] >= 0.0 && p[0] + 3.0 * p[1] <= 8.0 + 1e-12), 1.0);
    assert_eq!(set.samples(3, 9).unwrap().finite().unwrap(), samples[..3]);
}

#[test]
fn the_box_in_a_simplex_is_known() {
    let InnerBox::Found { lower, upper, .. } =
        points(&[[0, 0, 0], [3, 0, 0], [0, 6, 0], [0, 0, 9]]).inner_box().unwrap()
    else {
        panic!()
    };
    assert_close(&[lower, upper], &[vec![0.0; 3], vec![1.0, 2.0, 3.0]], 1e-6);
    let InnerBox::Found { lower, upper, .. } =
        rows(&[[1, -1, 0], [2, 0, -1], [6, 1, 3]]).inner_box_around_origin().unwrap()
    else {
        panic!()
    };
    assert_close(&[lower, upper], &[vec![-1.0, -2.0], vec![3.0, 1.0]], 1e-6);
}

#[test]
fn a_box_is_found_far_from_the_origin_in_many_dimensions() {
    const COUNT: usize = 40;
    let mut set = HPolyhedron::new(COUNT);
    for j in 0..COUNT {
        set.push(Row::at_most([(j, 1.0)], 1001.0 + (j * j) as f64)).unwrap();
        set.push(Row::at_most([(j, -1.0)], -1000.0)).unwrap();
    }
    let InnerBox::Found { lower, upper, .. } = set.inner_box().unwrap() else { panic!() };
    let ends = (0..COUNT).map(|j| 1001.0 + (j * j) as f64).collect();
    assert_close(&[lower, upper], &[vec![1000.0; COUNT], ends], 1e-4);
}

#[test]
fn polygons_and_matrices_go_both_ways() {
    let polygon = points(&[[2, 2], [0, 0], [1, 1], [0, 2], [2, 0]]).to_polygon().unwrap().finite().unwrap();
    assert_eq!(
        polygon.exterior().coords().map(|c| c.x_y()).collect::<Vec<_>>(),
        [(0., 0.), (2., 0.), (2., 2.), (0., 2.), (0., 0.)]
    );
    let [matrix, ..] = VPolyhedron::<Rational>::from_polygon(&polygon).unwrap().to_matrices();
    assert_eq!(
        sorted(VPolyhedron::from_matrix(&matrix).unwrap().points()),
        points(&[[0, 0], [0, 2], [2, 0], [2, 2]]).points()
    );
    let (a, b) = kinds()[2].to_matrices();
    assert_same(Set::from_matrices(&a, &b), &kinds()[2]);
}

#[test]
fn limits_stop_each_method() {
    let mut set = Set::cube(24);
    (0..24).for_each(|i| {
        set.push(Row::at_most((0..24).map(|j| (j, whole((i * j * j + i + j) as i64 % 7 - 3))), whole(9)))
            .unwrap()
    });
    for method in PROJECTIONS {
        let mut options = Options::default();
        (options.projection, options.limits.time_limit) = (method, Some(Duration::from_millis(20)));
        assert!(
            matches!(set.project_with(&(0..12).collect::<Vec<_>>(), &options), Err(Error::Limit(_))),
            "{method}"
        );
        (options.limits.time_limit, options.limits.max_rows) = (None, Some(5));
        assert!(
            matches!(Set::cube(4).project_with(&[0, 1, 2], &options), Err(Error::Limit(_)))
                && Set::cube(4).project_with(&[0, 1], &options).is_ok()
        );
    }
    assert!(matches!(Set::new(1_000_000_000).to_v(), Err(Error::Limit(_))));
}
