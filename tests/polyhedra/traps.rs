//! Small inputs of the kinds that trip other tools, exactly and in floating point.

use flexhull::{Answer, HPolyhedron, Rational, Relation, Row, Scalar, VPolyhedron};

use crate::{PROJECTIONS, assert_close, case, points, project, rows, sorted, vector, whole};

fn h<T: Scalar>(name: &str) -> HPolyhedron<T> {
    case::<T>(name).either(Clone::clone, |generators| generators.to_h().unwrap())
}

/// The generators, which floats must give too.
fn generators(name: &str) -> VPolyhedron<Rational> {
    let (exact, floating) = (h::<Rational>(name).to_v().unwrap(), h::<f64>(name).to_v().unwrap());
    assert_close(floating.points(), exact.cast().unwrap().points(), 1e-9);
    assert_eq!((floating.rays().len(), floating.lines().len()), (exact.rays().len(), exact.lines().len()));
    assert_eq!(h::<f64>(name).dimension().unwrap(), exact.dimension().unwrap());
    exact
}

#[test]
fn nearly_parallel_rows_lose_no_vertex() {
    assert_eq!(generators("near-parallel.ine").points().len(), 6);
}

#[test]
fn a_thin_cone_keeps_its_facets() {
    assert_eq!((h::<Rational>("thin-cone.ext").rows().len(), h::<f64>("thin-cone.ext").rows().len()), (4, 4));
    assert_eq!(generators("thin-cone.ext").rays().len(), 4);
}

#[test]
fn contradictory_equations_are_empty() {
    assert!(generators("contradictory-equations.ine").is_empty());
    assert!(h::<f64>("contradictory-equations.ine").is_empty().unwrap());
}

#[test]
fn a_hidden_equation_is_found() {
    assert_eq!(generators("hidden-equation.ine").points().len(), 2);
    let reduced = h::<f64>("hidden-equation.ine").reduced().unwrap();
    assert_eq!(
        reduced.rows().iter().map(|row| row.relation() == Relation::Equal).collect::<Vec<_>>(),
        [true, true, false, false]
    );
}

#[test]
fn a_far_box_keeps_its_tighter_row() {
    assert_eq!(
        sorted(generators("far-box.ine").points()),
        points(&[[50000, -3], [50000, 3], [50002, -3], [50002, 3]]).points()
    );
    assert_eq!(h::<f64>("far-box.ine").reduced().unwrap().rows().last().unwrap().bound(), &50002.0);
}

#[test]
fn a_recession_direction_is_a_ray() {
    assert_eq!(generators("unbounded.ine").rays(), [vector(&[0, 1, 1])]);
    assert_eq!(h::<f64>("unbounded.ine").volume().unwrap(), Answer::Unbounded);
}

#[test]
fn touching_rows_and_repeated_points_do_not_change_a_volume() {
    for name in ["touching-row-volume.ine", "duplicate-points-volume.ext"] {
        assert_eq!(
            case::<Rational>(name).either(|h| h.volume(), |v| v.volume()).unwrap(),
            Answer::Finite(whole(8))
        );
        assert_eq!(case::<f64>(name).either(|h| h.volume(), |v| v.volume()).unwrap(), Answer::Finite(8.0));
    }
    assert_eq!(
        case::<f64>("duplicate-points-volume.ext").v_polyhedron().unwrap().reduced().unwrap().points().len(),
        6
    );
}

#[test]
fn projections_are_least_with_equations_duplicates_and_dual_degeneracy() {
    let cases = [
        ("project-equations.ine", points(&[[5, 7], [5, 27], [15, 10], [15, 30]])),
        ("project-duplicates.ine", points(&[[-1, 0], [0, -1], [0, 1], [1, 0]])),
        ("project-box-esp.ine", points(&[[0, 0], [0, 2], [1, 0], [1, 1]])),
    ];
    for ((name, expected), method) in cases.iter().flat_map(|case| PROJECTIONS.map(|method| (case, method))) {
        let (exact, floating) =
            (project(&h::<Rational>(name), &[0, 1], method), project(&h::<f64>(name), &[0, 1], method));
        assert_eq!((exact.rows().len(), floating.rows().len()), (4, 4), "{name} by {method}");
        assert_eq!(sorted(&exact.vertices().unwrap()), expected.points());
        assert_close(&floating.vertices().unwrap(), expected.cast().unwrap().points(), 1e-9);
    }
}

#[test]
fn rays_that_span_the_plane_leave_no_row() {
    assert!(h::<Rational>("whole-space.ext").rows().is_empty());
    assert_eq!(generators("whole-space.ext").lines().len(), 2);
}

#[test]
fn rounding_splits_no_face_of_a_turned_solid() {
    let turn = flexhull::nalgebra::Rotation3::from_euler_angles(0.3, 0.7, 1.1);
    let matrix = flexhull::nalgebra::DMatrix::from_fn(3, 3, |i, j| turn[(i, j)]);
    let cube = HPolyhedron::cube(3).to_v().unwrap().image(&matrix, &[0.1, 2.0, -3.0]).unwrap();
    assert_eq!((cube.to_h().unwrap().rows().len(), cube.skeleton().unwrap().edges().len()), (6, 12));
    let octahedron =
        points(&[[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]]).to_h().unwrap();
    assert_eq!(
        octahedron.cast().unwrap().preimage(&matrix, &[0.1, 0.0, 0.2]).unwrap().vertices().unwrap().len(),
        6
    );
}

#[test]
fn a_tiny_or_a_thin_set_is_not_taken_for_flat() {
    for (width, height) in [(1e-12, 1e-12), (1.0, 1e-13), (1e9, 1e-3)] {
        let mut set = rows(&[[0, -1, 0], [0, 0, -1]]).cast::<f64>().unwrap();
        set.push(Row::at_most([(0, 1.0 / width), (1, 2f64.sqrt() / height)], 1.0)).unwrap();
        assert_eq!(
            (set.dimension().unwrap(), set.vertices().unwrap().len(), set.reduced().unwrap().rows().len()),
            (Some(2), 3, 3)
        );
    }
}

#[test]
fn small_features_survive_beside_large_ones() {
    // Points on a parabola, from 1 to 10¹⁵ away from the origin, are all vertices.
    let parabola =
        VPolyhedron::from_points(2, (0..12).map(|k| 2f64.sqrt() * 5f64.powi(k)).map(|x| vec![x, x * x]))
            .unwrap();
    let rows = parabola.to_h().unwrap();
    assert_eq!((rows.rows().len(), rows.vertices().unwrap().len()), (12, 12));
}
