//! The shapes of devices, and their Minkowski sum. The expected corners are worked out by hand.

use std::f64::consts::PI;

use flexhull::{Grid, Method, Model};

use crate::{MODELS, TWO_BUSES, assert_near, assert_same_points, assert_says, example, grid, region_by};

const HEADER: &str =
    "name,bus,kind,p_min_mw,p_max_mw,q_min_mvar,q_max_mvar,s_max_mva,cos_phi,p_knee_mw,polygon_mva";

fn with(cells: &str) -> flexhull::Result<Grid> {
    Grid::from_bytes("grid.m", TWO_BUSES)?
        .with_devices_from_bytes("devices.csv", format!("{HEADER}\nunit,2,{cells}"))
}

/// A lone device's corners, as injections.
fn corners(cells: &str) -> Vec<Vec<f64>> {
    let region = with(cells).unwrap().region(Model::Minkowski).unwrap();
    region.vertices().iter().map(|vertex| vec![0.2 - vertex[0], -vertex[1]]).collect()
}

fn mirrored(upper: &[[f64; 2]]) -> Vec<[f64; 2]> {
    upper.iter().copied().chain(upper.iter().filter(|at| at[1] != 0.0).map(|&[p, q]| [p, -q])).collect()
}

/// The corner of the 16-gon of radius 1 at so many steps from +P.
fn on_circle(steps: f64) -> [f64; 2] {
    [(steps * PI / 8.0).cos(), (steps * PI / 8.0).sin()]
}

#[test]
fn each_kind_has_its_shape() {
    let tan = |cos: f64| cos.acos().tan();
    // The wedge of cos φ = 0.9 meets the 16-gon's second side, whose normal is at 3π/16.
    let reach = (PI / 16.0).cos() / (0.9f64.acos() - 3.0 * PI / 16.0).cos();
    let pv = mirrored(&[[0.0, 0.0], [1.0, 0.0], on_circle(1.0), [0.9 * reach, 0.9 * reach * tan(0.9)]]);
    let wind = mirrored(&[[0.0, 0.0], [0.4, 0.66], [2.0, 0.66]]);
    let cases = [
        ("battery,,2,,,,,,", mirrored(&[[2.0, 0.96], [-2.0, 0.96]])),
        ("Type 1,-1,2,,0.5,,,,", mirrored(&[[2.0, 0.5], [-1.0, 0.5]])),
        ("STATCOM,,,,,3,,,", mirrored(&[[0.0, 3.0]])),
        ("load,-2,,,,,,,", vec![[0.0, 0.0], [-2.0, -2.0 * tan(0.95)]]),
        ("2,,1,,,,0.8,,", vec![[0.0, 0.0], [1.0, 0.75]]),
        ("wind,,2,,,,,,", wind.clone()),
        ("type3,,2,,,,,,", wind),
        (
            ",0.1,2,-0.5,1,,,0.5,",
            vec![[0.1, 0.2], [0.5, 1.0], [2.0, 1.0], [2.0, -0.5], [0.5, -0.5], [0.1, -0.1]],
        ),
        ("PV,,1,,,,,,", pv.clone()),
        ("4,,,,,1,,,", pv),
        ("pv,,1,-0.2,0.2,inf,,,", mirrored(&[[0.0, 0.2], [1.0, 0.2]])),
    ];
    for (cells, expected) in cases {
        assert_same_points(&corners(cells), &expected, 1e-9);
    }
}

#[test]
fn a_synchronous_generator_is_a_circle_with_two_cuts() {
    let corners = corners("synchronous generator,,,,,1,,,");
    let least = |axis: usize| corners.iter().map(|corner| corner[axis]).fold(f64::MAX, f64::min);
    assert_near(least(0), 0.2, 1e-12);
    assert_near(least(1), -0.4, 1e-12);
    let on_rim: Vec<_> =
        corners.iter().filter(|at| (at[0].hypot(at[1]) - 1.0).abs() < 1e-9).cloned().collect();
    assert_same_points(&on_rim, &[-1.0, 0.0, 1.0, 2.0, 3.0].map(on_circle), 1e-9);
    assert_eq!(corners.len(), 8);
}

#[test]
fn a_polygon_reads_in_each_notation() {
    let notations = [
        "(0 0) (1 0.5) (1 -0.25)",
        "(0, 0), (1, -0.25), (1, 0.5), (0, 0)",
        "0 0; 1 0,5; 1 -0,25",
        "(0;0) (1;0,5) (1;-0,25)",
        "0 0, 0.5 0.25, 1 0.5, 1 -0.25",
        "[[0,0],[1,0.5],[1,-0.25]]",
    ];
    for notation in notations {
        assert_same_points(
            &corners(&format!("wind,,,,,,,,\"{notation}\"")),
            &[[0.0, 0.0], [1.0, 0.5], [1.0, -0.25]],
            1e-12,
        );
    }
    assert_same_points(&corners(",,0.5,,,,,,(0 0) (1 1)"), &[[0.0, 0.0], [0.5, 0.5]], 1e-12);
    assert_same_points(&corners(",,,,,,,,(3 4)"), &[[3.0, 4.0]], 1e-12);
}

#[test]
fn a_wrong_shape_is_refused() {
    let cases = [
        ("turbine,,1,,,,,,", "no kind \"turbine\""),
        ("pv,,,,,,,,", "needs its size"),
        ("load,,1,,,,,,", "negative p_min_mw"),
        (",0,1,0.1,0.5,,,0.2,", "q_min_mvar <= 0 <= q_max_mvar"),
        (",,,,,,,,(0 0) (2 0) (1 0.5) (2 2) (0 2)", "corner (1 0.5) points inwards"),
        (",,,,,,,,0 0 1 1", "no list of corners"),
        (",2,,,,,,,(0 0) (1 0) (1 1)", "no setpoint"),
    ];
    for (cells, cause) in cases {
        assert_says(with(cells).unwrap_err(), &["devices.csv, line 2", cause]);
    }
}

#[test]
fn every_method_and_the_ac_model_know_the_new_limits() {
    let table =
        format!("{HEADER}\nwind,2,wind,,0.6,,,,,,\nfree,2,,,,,,,,,(0 0.3) (0.3 0.2) (0.1 -0.4) (-0.5 0)");
    let grid = grid(TWO_BUSES, &table);
    for model in MODELS {
        let [fast, slow] = [Method::Parametric, Method::Hull].map(|method| region_by(&grid, model, method));
        assert_same_points(fast.vertices(), slow.vertices(), 1e-8);
    }
    let region = grid.region(Model::LinDistFlow).unwrap();
    assert_says(
        format!("{region:#}"),
        &["wind at its reactive limit below the knee of 0.12 MW", "free at its polygon of 4 corners"],
    );
    let (ac, certified) = (grid.region(Model::Ac).unwrap(), grid.region(Model::Certified).unwrap());
    assert_near(certified.area() / ac.area(), 1.0, 0.01);
    assert_near(ac.area() / region.area(), 1.0, 0.1);
}

#[test]
fn the_minkowski_sum_adds_the_devices_support_functions() {
    let shapes: [&[[f64; 2]]; 3] = [
        &[[0.0, 0.0], [3.0, 1.0], [1.0, -2.0]],
        &[[-1.0, -1.0], [2.0, 2.0]],
        &[[0.0, 1.0], [4.0, 1.0], [4.0, 2.0], [0.0, 2.0]],
    ];
    let cell = |shape: &[[f64; 2]]| shape.iter().map(|[p, q]| format!("({p} {q})")).collect::<String>();
    let rows: String =
        shapes.iter().zip([2, 1, 2]).map(|(shape, bus)| format!("\n{bus},{}", cell(shape))).collect();
    let grid = grid(TWO_BUSES, &format!("bus,polygon_mva{rows}"));
    let region = grid.region(Model::Minkowski).unwrap();
    for angle in (0..50).map(|step| f64::from(step) * PI / 25.0) {
        let along = |at: &[f64]| angle.cos() * at[0] + angle.sin() * at[1];
        let devices = shapes.map(|shape| shape.iter().map(|at| -along(at)).fold(f64::MIN, f64::max));
        let reach = region.vertices().iter().map(|at| along(at)).fold(f64::MIN, f64::max);
        assert_near(reach, along(&[0.2, 0.0]) + devices.iter().sum::<f64>(), 1e-10);
    }
    let dispatch = grid.dispatch(Model::Minkowski, [-4.0, -2.0]).unwrap();
    assert_near(dispatch.devices.iter().map(|device| device.p_mw).sum(), 4.2, 1e-6);
}

#[test]
fn the_grid_only_cuts_the_minkowski_sum() {
    let grid = example("baran33", "devices");
    let [sum, lossless] = [Model::Minkowski, Model::LinDistFlow].map(|model| grid.region(model).unwrap());
    assert!(
        lossless.vertices().iter().all(|vertex| sum.contains(vertex)) && lossless.area() < 0.9 * sum.area()
    );
    let free = example("das15", "devices");
    assert_same_points(
        free.region(Model::Minkowski).unwrap().vertices(),
        free.region(Model::LinDistFlow).unwrap().vertices(),
        1e-10,
    );
}

#[test]
fn a_likely_slip_is_mended_refused_or_reported() {
    assert!(corners("pv,,1,,0.2,,,,").iter().all(|corner| corner[1].abs() <= 0.2 + 1e-12));
    assert_says(with("load,0,2,,,,,,").unwrap_err(), &["negative p_min_mw"]);
    let village = Grid::read("tests/cases/simbench/village").unwrap();
    let bus = village.power_flow().unwrap().buses[1].id.clone();
    let doubled =
        village.with_devices_from_bytes("more.csv", format!("name,bus,kind,p_max_mw\nroof,{bus},pv,0.01"));
    assert_says(doubled.unwrap().warnings().concat(), &["adds to the grid's own Roof"]);
}
