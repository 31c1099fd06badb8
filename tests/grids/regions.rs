//! Regions whose right answer is known by hand or from HiGHS.

use flexhull::{Error, Grid, Method, Model, Region, RegionOptions, Relation};

use crate::{MODELS, TWO_BUSES, assert_near, assert_says, edited, example, grid, region_by};

const BOX: &str = "name,bus,p_min_mw,p_max_mw,q_min_mvar,q_max_mvar\n";

/// The LinDistFlow region by each method.
fn both(case: &str, devices: &str) -> [Region; 2] {
    [Method::Parametric, Method::Hull]
        .map(|method| region_by(&grid(case, devices), Model::LinDistFlow, method))
}

#[track_caller]
fn assert_vertices(region: &Region, expected: &[[f64; 2]]) {
    assert_eq!(region.vertices().len(), expected.len(), "{region:#}");
    for (got, want) in region.vertices().iter().flatten().zip(expected.as_flattened()) {
        assert_near(*got, *want, 1e-7);
    }
}

fn words(region: &Region, halfspace: usize) -> String {
    region.limits_of(halfspace).map(ToString::to_string).collect::<Vec<_>>().join("; ")
}

#[test]
fn the_examples_equal_highs() {
    let table = std::fs::read_to_string("tests/cases/examples.csv").unwrap();
    let rows: Vec<Vec<_>> = table.lines().skip(2).map(|line| line.split(',').collect()).collect();
    assert_eq!(rows.len(), 9);
    for row in rows {
        let grid = Grid::read(format!("examples/{}", row[0]))
            .unwrap()
            .with_devices(format!("examples/{}", row[1]))
            .unwrap();
        for method in [Method::Parametric, Method::Hull] {
            let region = region_by(&grid, row[2].parse().unwrap(), method);
            let p_max = region.vertices().iter().map(|vertex| vertex[0]).fold(f64::MIN, f64::max);
            for (got, want) in [region.vertices().len() as f64, region.area(), region.vertices()[0][0], p_max]
                .iter()
                .zip(&row[3..])
            {
                assert_near(*got, want.parse().unwrap(), 1e-7);
            }
        }
    }
}

#[test]
fn each_edge_names_its_limit() {
    // w = 1 - 0.2 (P + Q) lies between 0.81 and 1.21, so P + Q lies between -1.05 and 0.95.
    for region in both(TWO_BUSES, &format!("{BOX}unit,2,-1,1,-1,1")) {
        assert_vertices(
            &region,
            &[[-0.8, -0.25], [-0.05, -1.0], [1.2, -1.0], [1.2, -0.25], [-0.05, 1.0], [-0.8, 1.0]],
        );
        let expected = [
            "voltage at bus 2 at 1.1 p.u.",
            "unit at its greatest Q of 1 Mvar",
            "unit at its least P of -1 MW",
            "voltage at bus 2 at 0.9 p.u.",
            "unit at its least Q of -1 Mvar",
            "unit at its greatest P of 1 MW",
        ];
        assert_eq!((0..6).map(|edge| words(&region, edge)).collect::<Vec<_>>(), expected);
    }
}

#[test]
fn a_rating_is_the_inscribed_polygon() {
    let grid = grid(&edited(TWO_BUSES, "0.1 0.1 0 0", "0.1 0.1 0 0.5"), &format!("{BOX}unit,2,-1,1,-1,1"));
    for sides in [4, 6, 16, 720] {
        let mut options = RegionOptions::default();
        options.sides = sides;
        let region = grid.region_with(Model::LinDistFlow, &options).unwrap();
        assert_eq!(region.vertices().len(), sides);
        assert_near(region.area(), sides as f64 / 8.0 * (std::f64::consts::TAU / sides as f64).sin(), 1e-10);
        assert!(region.contains(&[0.5, 0.0]));
        assert!((0..sides).all(|edge| words(&region, edge) == "line 1-2 at its rating of 0.5 MVA"));
    }
}

#[test]
fn an_odd_polygon_holds_at_both_ends() {
    // The triangle and its mirror image leave a hexagon whose sides are 0.25 MVA from the origin.
    let grid = grid(&edited(TWO_BUSES, "0.1 0.1 0 0", "0.1 0.1 0 0.5"), &format!("{BOX}unit,2,-1,1,-1,1"));
    for method in [Method::Parametric, Method::Hull] {
        let mut options = RegionOptions::default();
        (options.method, options.sides) = (method, 3);
        assert_near(
            grid.region_with(Model::LinDistFlow, &options).unwrap().area(),
            12f64.sqrt() / 16.0,
            1e-10,
        );
    }
}

#[test]
fn a_segment_and_a_point_are_answers() {
    for segment in both(TWO_BUSES, &format!("{BOX}statcom,2,0,0,-2,0.3")) {
        assert_vertices(&segment, &[[0.2, -0.3], [0.2, 0.75]]);
        assert_eq!((segment.dimension(), segment.area()), (Some(1), 0.0));
        assert!(
            segment.contains(&[0.2, 0.1])
                && !segment.contains(&[0.2, 0.76])
                && !segment.contains(&[0.2001, 0.1])
        );
        assert_says(&segment, &["a segment", "end at (0.2000, 0.7500): voltage at bus 2 at 0.9 p.u."]);
    }
    for point in both(TWO_BUSES, BOX) {
        assert_vertices(&point, &[[0.2, 0.0]]);
        assert_eq!((point.dimension(), point.h_polyhedron().unwrap().rows().len()), (Some(0), 4));
    }
}

#[test]
fn limits_that_leave_no_room_give_a_flat_region() {
    for segment in both(&edited(TWO_BUSES, "1.1 0.9\n]", "1 1\n]"), &format!("{BOX}unit,2,-1,1,-1,1")) {
        assert_vertices(&segment, &[[-0.8, 0.8], [1.0, -1.0]]);
    }
    for point in both(&edited(TWO_BUSES, "1.1 0.9\n]", "1.1 1\n]"), &format!("{BOX}unit,2,0,0.1,0,0.1")) {
        assert_vertices(&point, &[[0.1, -0.1]]);
    }
}

#[test]
fn a_voltage_limit_behind_a_switch_still_binds() {
    // With the source at the bus's upper limit, P + Q >= 0 however small the impedance is.
    let case = edited(&edited(TWO_BUSES, "0.1 0.1", "1e-8 1e-8"), "1.1 0.9\n]", "1 0.9\n]");
    for region in both(&case, &format!("{BOX}unit,2,-1,1,-1,1")) {
        assert_vertices(&region, &[[-0.8, 0.8], [1.0, -1.0], [1.2, -1.0], [1.2, 1.0], [-0.8, 1.0]]);
    }
}

#[test]
fn an_empty_region_names_the_limits_in_conflict() {
    // A voltage of 1.05 p.u. needs an export that the line cannot carry.
    let case = edited(&edited(TWO_BUSES, "0.1 0.1 0 0", "0.1 0.1 0 0.3"), "1.1 0.9\n]", "1.1 1.05\n]");
    for region in both(&case, &format!("{BOX}unit,2,-1,1,-1,1")) {
        assert!(region.is_empty() && !region.contains(&[0.0, 0.0]));
        assert_eq!(region.conflict().len(), 2);
        assert_says(
            &region,
            &["voltage at bus 2 at least 1.05 p.u.", "line 1-2 within its rating of 0.3 MVA"],
        );
    }
}

#[test]
fn a_singular_network_falls_back_on_the_hull_and_says_so() {
    // Two parallel switches share the flow in any proportion.
    let case = format!("{TWO_BUSES} mpc.branch(1, 3:6) = [0 0 0 0.25]; mpc.branch(2, :) = mpc.branch(1, :);");
    let grid = grid(&case, &format!("{BOX}unit,2,-1,1,0,0"));
    let region = grid.region(Model::LinDistFlow).unwrap();
    assert_vertices(&region, &[[-0.5, 0.0], [0.5, 0.0]]);
    assert_eq!(region.method(), Method::Hull);
    assert_says(region.warnings().join("\n"), &["singular", "fell back", "no operating point"]);
    assert_says(words(&region, 1), &["line 1-2 (branch 1)", "line 1-2 (branch 2)"]);

    let mut options = RegionOptions::default();
    options.method = Method::Parametric;
    assert!(matches!(grid.region_with(Model::LinDistFlow, &options), Err(Error::Solver(_))));
}

#[test]
fn a_generator_without_limits_is_held_by_the_grid_if_it_can_be() {
    let with = |limits: &str| {
        Grid::from_bytes("grid.m", format!("{TWO_BUSES}mpc.gen(2, :) = [2 0 0 Inf -Inf 1 1 1 {limits}];"))
            .unwrap()
    };
    let region = with("0.2 0").region(Model::LinDistFlow).unwrap();
    assert_vertices(&region, &[[0.0, -1.05], [0.2, -1.25], [0.2, 0.75], [0.0, 0.95]]);
    assert_says(
        with("Inf 0").region(Model::LinDistFlow).unwrap_err(),
        &["grid.m, line 13", "unbounded", "gen:2"],
    );
}

#[test]
fn the_loss_linearized_model_is_exact_at_the_operating_point() {
    let flow = Grid::read("tests/cases/statements/grid.m").unwrap().power_flow().unwrap().exchange;
    let region = Grid::read("tests/cases/statements/grid.m").unwrap().region(Model::LossLinearized).unwrap();
    assert_vertices(&region, &[[flow.p_mw, flow.q_mvar]]);
}

#[test]
fn both_methods_handle_several_sources_and_pv_buses() {
    let grid = Grid::read("tests/cases/awkward/grid.m").unwrap();
    for model in MODELS {
        let [tuned, plain] = [Method::Parametric, Method::Hull].map(|method| region_by(&grid, model, method));
        assert!(!tuned.is_empty() && tuned.vertices().len() == plain.vertices().len());
        tuned
            .vertices()
            .concat()
            .iter()
            .zip(plain.vertices().concat())
            .for_each(|(a, b)| assert_near(*a, b, 1e-8));
    }
}

#[test]
fn the_constraint_set_holds_a_state_worked_out_by_hand() {
    let set = grid(TWO_BUSES, &format!("{BOX}unit,2,-1,1,-1,1")).constraints(Model::LinDistFlow).unwrap();
    let state = |p: f64| -> Vec<f64> {
        let value = |variable| match set.variable_name(variable).unwrap() {
            "p_mw" | "p_mw[line 1-2]" => 0.2 - p,
            "q_mvar" | "q_mvar[line 1-2]" => 0.5,
            "w_pu[bus 1]" => 1.0,
            "w_pu[bus 2]" => 1.0 - 0.2 * (0.7 - p),
            "p_mw[device unit]" => p,
            "q_mvar[device unit]" => -0.5,
            other => panic!("{other} is unexpected"),
        };
        (0..set.ambient_dimension()).map(value).collect()
    };
    assert!(set.contains(&state(-0.25)) && !set.contains(&state(-0.26)));
    assert_eq!(set.rows().iter().filter(|row| row.relation() == Relation::Equal).count(), 6);
    assert!(
        example("baran33", "devices")
            .constraints(Model::Dc)
            .unwrap()
            .rows()
            .iter()
            .all(|row| row.name().is_some())
    );
}

#[test]
fn the_general_methods_give_the_same_region_and_the_same_reasons() {
    let grid = example("das15", "devices-extreme");
    for (model, exact) in [(Model::Dc, true), (Model::LinDistFlow, true), (Model::LossLinearized, false)] {
        let tuned = grid.region(model).unwrap();
        for method in [Method::FourierMotzkin, Method::Esp, Method::Vertex, Method::Hull] {
            let mut options = RegionOptions::default();
            (options.method, options.exact) = (method, exact);
            let region = grid.region_with(model, &options).unwrap();
            assert_eq!(
                (region.method(), region.vertices().len(), region.exact().is_some()),
                (method, tuned.vertices().len(), exact)
            );
            region
                .vertices()
                .concat()
                .iter()
                .zip(tuned.vertices().concat())
                .for_each(|(a, b)| assert_near(*a, b, 1e-9));
            assert_eq!(words(&region, 0), words(&tuned, 0));
        }
    }
}

#[test]
fn an_exact_region_has_the_fractions_worked_out_by_hand() {
    let mut options = RegionOptions::default();
    options.exact = true;
    let region =
        grid(TWO_BUSES, &format!("{BOX}unit,2,-1,1,-1,1")).region_with(Model::LinDistFlow, &options).unwrap();
    let texts: Vec<_> =
        region.exact().unwrap().1.points().iter().map(|v| format!("{} {}", v[0], v[1])).collect();
    assert_eq!(texts, ["-4/5 -1/4", "-1/20 -1", "6/5 -1", "6/5 -1/4", "-1/20 1", "-4/5 1"]);
}

#[test]
fn a_slice_of_the_voltage_axis_is_the_region_at_that_voltage() {
    let grid = example("das15", "devices-extreme");
    for (method, exact) in [
        (Method::Auto, false),
        (Method::Auto, true),
        (Method::Esp, false),
        (Method::FourierMotzkin, false),
        (Method::Vertex, false),
    ] {
        let mut options = RegionOptions::default();
        (options.method, options.exact, options.v_pcc_range) = (method, exact, Some([0.95, 1.05]));
        let solid = grid.region_with(Model::LinDistFlow, &options).unwrap();
        assert_eq!(
            (solid.axes(), solid.dimension(), solid.vertices().len()),
            (&["p_mw", "q_mvar", "w_pu"][..], Some(3), 21)
        );
        for v in [0.96, 1.0, 1.04] {
            let plane = grid.clone().with_reference_voltage(v).unwrap().region(Model::LinDistFlow).unwrap();
            let area = solid
                .h_polyhedron()
                .unwrap()
                .slice(&[(2, v * v)])
                .unwrap()
                .volume()
                .unwrap()
                .finite()
                .unwrap();
            assert_near(area, plane.area(), 1e-7);
        }
    }
}

#[test]
fn a_voltage_axis_may_be_flat_or_empty() {
    let over = |devices: &str, range| {
        let mut options = RegionOptions::default();
        options.v_pcc_range = Some(range);
        grid(TWO_BUSES, devices).region_with(Model::LinDistFlow, &options).unwrap()
    };
    // The load drops w by 0.04, so the source needs w >= 0.85.
    let segment = over(BOX, [0.9, 1.0]);
    assert_eq!((segment.dimension(), segment.volume()), (Some(1), Some(0.0)));
    assert!(segment.contains(&[0.2, 0.0, 0.86]) && !segment.contains(&[0.2, 0.0, 0.84]));
    assert_says(over(BOX, [0.8, 0.9]), &["empty", "voltage at bus 2 at least 0.9 p.u."]);
    assert_near(
        over(&format!("{BOX}unit,2,0,0.1,0,0.2"), [1.0, 1.05]).volume().unwrap(),
        0.02 * 0.1025,
        1e-12,
    );
}

#[test]
fn whole_turns_of_phase_shift_change_nothing() {
    let with = |shift: i32| {
        let case =
            format!("{TWO_BUSES} mpc.branch(2, :) = mpc.branch(1, :); mpc.branch(:, 10) = [-30; {shift}];");
        MODELS.map(|model| {
            grid(&case, &format!("{BOX}unit,2,-1,1,-1,1")).region(model).unwrap().vertices().concat()
        })
    };
    let (plain, turned) = (with(-30).concat(), with(330).concat());
    assert!(plain.len() > 10 && plain.len() == turned.len());
    plain.iter().zip(turned).for_each(|(a, b)| assert_near(*a, b, 1e-9));
}
