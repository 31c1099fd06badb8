//! The joint region of several interconnections.

use flexhull::{Grid, JointOptions, Model};

use crate::feeder::Feeder;
use crate::oracle::Oracle;
use crate::{assert_near, assert_same_points, assert_says, edited, grid};

/// Bus 2 lies between two sources, at reactances of 0.1 and 0.3.
const BETWEEN: &str = "mpc.baseMVA = 1;
mpc.bus = [1 3 0 0 0 0 1 1 0 20 1 1.1 0.9; 2 1 0.2 0 0 0 1 1 0 20 1 1.1 0.9; 3 3 0 0 0 0 1 1 0 20 1 1.1 0.9];
mpc.gen = [1 0 0 9 -9 1 1 1 9 -9; 3 0 0 9 -9 1 1 1 9 -9];
mpc.branch = [1 2 0 0.1 0 0 0 0 0 0 1; 2 3 0 0.3 0 0 0 0 0 0 1];";
const DEVICES: &str = "name,bus,p_min_mw,p_max_mw,q_min_mvar,q_max_mvar\nnear,2,-0.2,0.2,0,0\n";

fn parts(grid: &Grid, model: Model, angles: Option<[f64; 2]>) -> Vec<flexhull::JointPart> {
    let mut options = JointOptions::default();
    options.angle_range_deg = angles;
    grid.joint_region(model, &options).unwrap().parts
}

#[test]
fn a_meshed_part_shares_its_load_by_impedance_and_angle() {
    let grid = grid(BETWEEN, DEVICES);
    assert_same_points(&parts(&grid, Model::Dc, None)[0].vertices, &[[0.0, 0.0], [0.3, 0.1]], 1e-9);
    let through = 2f64.to_radians() / 0.4;
    let corners =
        [[0.0, 0.0, 0.0], [0.3, 0.1, 0.0], [-through, through, 2.0], [0.3 - through, 0.1 + through, 2.0]];
    assert_same_points(&parts(&grid, Model::Dc, Some([0.0, 2.0]))[0].vertices, &corners, 1e-9);
    assert_says(grid.joint_region(Model::Ac, &Default::default()).unwrap_err(), &["linear"]);
}

#[test]
fn facets_that_rounding_splits_do_not_stop_the_refinement() {
    let grid = crate::example("two-sources", "devices");
    assert_eq!(parts(&grid, Model::LossLinearized, Some([-1.0, 1.0]))[0].gap, 0.0);
}

#[test]
fn separate_parts_give_a_product() {
    let open = edited(BETWEEN, "0.3 0 0 0 0 0 0 1", "0.3 0 0 0 0 0 0 0");
    let grid = grid(&open, &format!("{DEVICES}far,3,0,1,0,0"));
    let region = grid.joint_region(Model::Dc, &Default::default()).unwrap();
    assert_same_points(&region.parts[0].vertices, &[[0.0], [0.4]], 1e-9);
    assert_same_points(&region.parts[1].vertices, &[[-1.0], [0.0]], 1e-9);
    assert!(region.contains(&[0.4, -1.0]) && !region.contains(&[-0.1, -0.5]));
}

#[test]
fn a_part_that_is_not_convex_holds_its_inside_and_a_curve_has_none() {
    let joint = |grid: Grid| grid.joint_region(Model::Ac, &Default::default()).unwrap();
    let area = joint(crate::example("baran33", "devices"));
    assert!(area.parts[0].halfspaces.is_empty() && area.contains(&[1.2, 2.0]) && !area.contains(&[9.0, 2.0]));

    // With one free setpoint, the line's reactive losses bend the region into a parabola.
    let open = edited(BETWEEN, "0.3 0 0 0 0 0 0 1", "0.3 0 0 0 0 0 0 0");
    let curve = joint(grid(&open, DEVICES));
    let vertices = &curve.parts[0].vertices;
    let [first, last] = [&vertices[0], &vertices[vertices.len() - 1]];
    let point = |p: f64, q: f64| [p, q, 0.0, 0.0];
    assert!(curve.parts[0].is_curve && curve.contains(&point(vertices[1][0], vertices[1][1])));
    assert!(!curve.contains(&point((first[0] + last[0]) / 2.0, (first[1] + last[1]) / 2.0 - 1e-3)));
}

#[test]
fn the_exchanges_add_up_to_the_oracle_s_region() {
    let feeders = (0..300).map(|seed| Feeder::random(seed, 7, false));
    let mut tried = 0;
    for feeder in feeders.filter(|feeder| feeder.buses.iter().filter(|bus| bus.is_reference).count() == 2) {
        let part = parts(&feeder.grid(), Model::LinDistFlow, None).remove(0);
        let oracle = Oracle::new(&feeder, Model::LinDistFlow);
        for [c, d] in [[1.0, 0.2], [-0.3, 1.0], [-1.0, -0.6]].into_iter().filter(|_| part.gap == 0.0) {
            let reach = part.vertices.iter().map(|z| c * (z[0] + z[2]) + d * (z[1] + z[3])).reduce(f64::max);
            match (reach, oracle.support(&[c, d])) {
                (Some(reach), Some(support)) => assert_near(reach, support, 1e-6),
                (reach, support) => assert_eq!(reach, support),
            }
            tried += 1;
        }
    }
    assert!(tried >= 20, "{tried}");
}
