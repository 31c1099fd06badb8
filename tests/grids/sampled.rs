//! The regions of the AC model and of its approximations.

use flexhull::{Error, Grid, LimitKind, Model, Outline, Region, RegionOptions, Sampling, Verdict};

use crate::replay::{SQUARE, excess, exchange_of, far_end, fault, rim, some_feeders, true_area};
use crate::{TWO_BUSES, assert_near, assert_says, edited, example, grid};

fn region(grid: &Grid, model: Model, change: impl FnOnce(&mut RegionOptions)) -> flexhull::Result<Region> {
    let mut options = RegionOptions::default();
    change(&mut options);
    grid.region_with(model, &options)
}

#[test]
fn the_ac_region_of_one_line_is_the_closed_form() {
    let region =
        region(&grid(TWO_BUSES, SQUARE), Model::Ac, |options| options.sampling = Sampling::Adaptive(1e-4))
            .unwrap();
    rim(region.vertices(), 0).into_iter().for_each(|vertex| assert_near(excess(vertex), 0.0, 1e-6));
    assert_near(region.area() / true_area(), 1.0, 2e-4);
    assert_eq!(region.samples().unwrap().failed, 0);
    assert!(region.h_polyhedron().is_none());
    assert!(matches!(region.limits(), [limit] if matches!(limit.kind(), LimitKind::VoltageMin { .. })));
}

#[test]
fn concave_edges_are_followed_and_the_hull_bridges_them() {
    let grid = grid(TWO_BUSES, SQUARE);
    let worst = |region: &Region| rim(region.vertices(), 7).into_iter().map(excess).fold(0.0, f64::max);
    let (followed, hull) = (
        grid.region(Model::Ac).unwrap(),
        region(&grid, Model::Ac, |options| options.convex_hull = true).unwrap(),
    );
    assert!(
        (1e-5..1e-3).contains(&worst(&followed)) && worst(&hull) > 1e-2,
        "{} and {}",
        worst(&followed),
        worst(&hull)
    );
    assert!(hull.area() > 1.01 * followed.area());
}

#[test]
fn the_literatures_rules_of_sampling_hold() {
    let grid = grid(TWO_BUSES, SQUARE);
    let by = |sampling| region(&grid, Model::Ac, |options| options.sampling = sampling).unwrap();
    assert_eq!(by(Sampling::Directions(18)).samples().unwrap().total, 18);

    let spaced = by(Sampling::Spacing(0.05));
    for axis in 0..2 {
        let values: Vec<_> =
            spaced.vertices().iter().chain(&spaced.vertices()[..1]).map(|v| v[axis]).collect();
        let greatest = values.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
        assert!(values.windows(2).all(|pair| (pair[1] - pair[0]).abs() <= 0.05 * greatest + 1e-9));
    }

    let drawn = by(Sampling::MonteCarlo(5000));
    assert!(rim(drawn.vertices(), 0).into_iter().all(|vertex| excess(vertex) <= 0.0));
    assert!(
        drawn.area() > 0.95 * true_area() && drawn.vertices() == by(Sampling::MonteCarlo(5000)).vertices()
    );
    assert!(!drawn.to_string().contains("own limits"), "{drawn}");
    // The voltage limit cuts off the corner past p + q = 0.85 or so: a tenth of the square.
    assert_near(drawn.samples().unwrap().rejected.unwrap() as f64 / 5000.0, 0.11, 0.03);
}

#[test]
fn the_vertices_of_a_meshed_grid_can_be_delivered() {
    let case = edited(TWO_BUSES, "0.9\n];", "0.9\n3 1 0.1 0.05 0.01 0.1 1 1 0 20 1 1.1 0.9\n];");
    let case = edited(
        &case,
        "360\n];",
        "360\n2 3 0.02 0.2 0.1 0.3 0 0 1.02 2 1 -360 360\n3 1 0.15 0.05 0 0 0 0 0 0 1 -360 360\n];",
    );
    let grid = grid(&case, SQUARE);
    let region = grid.region(Model::Ac).unwrap();
    assert!(region.limits().iter().any(|limit| matches!(limit.kind(), LimitKind::Rating { .. })));
    for vertex in rim(region.vertices(), 0).into_iter().step_by(5) {
        let dispatch = grid.dispatch(Model::Ac, vertex).unwrap();
        assert!(
            dispatch.delivered && fault(&case, SQUARE, 0.1, &dispatch.devices, vertex) < 1e-6,
            "{dispatch}"
        );
    }
    for model in [Model::Certified, Model::DfPlus] {
        assert_says(
            grid.region(model).unwrap_err(),
            &["grid.m, line", "assumes a radial grid", "closes a loop"],
        );
    }
}

#[test]
fn each_relaxation_contains_what_it_relaxes() {
    let mut held = 0;
    for feeder in some_feeders(12) {
        let grid = feeder.grid().unwrap();
        for (inner, outer) in [(Model::Ac, Model::Socp), (Model::PwlStrict, Model::PwlRelaxed)] {
            let claim = Outline::from(&grid.region(inner).unwrap());
            let verification = grid.verify(&claim, outer).unwrap();
            assert_eq!(verification.verdict, Verdict::Proved, "{inner}: {verification}{feeder}");
            held += usize::from(claim.vertices().len() > 2);
        }
    }
    assert!(held >= 18, "only {held} regions have an area");
}

#[test]
fn the_relaxation_is_exact_where_losses_are_least() {
    let least_p = |region: Region| region.vertices()[0][0];
    let grid = grid(TWO_BUSES, SQUARE);
    let exact = (-600..=600).map(|k| exchange_of([-0.4, f64::from(k) / 1e3])[0]).fold(f64::MAX, f64::min);
    assert_near(least_p(grid.region(Model::Socp).unwrap()), exact, 1e-6);
}

/// Nerowski's equations (10) and (11) for the line of the two buses, with the true cosine.
fn exchange_by_the_paper([p, q]: [f64; 2]) -> [f64; 2] {
    let (g, b) = (5.0, -5.0);
    let flow = |rise: f64, theta: f64| {
        [g * (rise - theta.cos() + 1.0) - b * theta, -b * (rise - theta.cos() + 1.0) - g * theta]
    };
    // The far end sends -(p, q) into the line. With |g| = |b|, a sum and a difference part the unknowns.
    let theta = (p - q) / 10.0;
    flow((p + q) / 10.0 + 1.0 - theta.cos(), theta)
}

#[test]
fn fine_pieces_give_the_papers_equations_and_the_relaxed_model_burns_more() {
    let grid = grid(TWO_BUSES, SQUARE).with_voltage_limits(0.5, 1.5).unwrap();
    let [strict, relaxed] = [Model::PwlStrict, Model::PwlRelaxed]
        .map(|model| region(&grid, model, |options| options.segments = 100).unwrap());
    for corner in [[-0.4, -0.6], [0.8, -0.6], [0.8, 0.6], [-0.4, 0.6]].map(exchange_by_the_paper) {
        let distances = strict.vertices().iter().map(|v| (v[0] - corner[0]).hypot(v[1] - corner[1]));
        assert!(
            distances.fold(f64::MAX, f64::min) < 1e-3,
            "{corner:?} is no vertex of {:?}",
            strict.vertices()
        );
    }
    assert!(relaxed.area() > 1.02 * strict.area());
}

#[test]
fn dfplus_lies_inside_the_ac_region_of_one_line() {
    let region = grid(TWO_BUSES, SQUARE).region(Model::DfPlus).unwrap();
    assert!(rim(region.vertices(), 3).into_iter().all(|point| excess(point) < 1e-6));
    assert!(region.area() > 0.3 * true_area());
}

#[test]
fn an_empty_region_names_its_conflict_in_every_model() {
    let grid = grid(&edited(TWO_BUSES, "2 1 0.2 0 ", "2 1 1.2 0.4 "), "name,bus,s_max_mva\nsmall,2,0.1");
    assert_says(grid.region(Model::DfPlus).unwrap(), &["empty", "does not mean"]);
    for model in [Model::Ac, Model::Socp, Model::PwlStrict, Model::PwlRelaxed, Model::Certified] {
        let region = grid.region(model).unwrap();
        let conflict: Vec<_> = region.conflict().iter().map(ToString::to_string).collect();
        assert!(region.is_empty() && conflict == ["voltage at bus 2 at 0.9 p.u."], "{region}");
    }
}

#[test]
fn one_setpoint_gives_a_curve_and_none_a_point() {
    let statcom = grid(TWO_BUSES, "name,bus,p_min_mw,p_max_mw,q_min_mvar,q_max_mvar\nstatcom,2,0,0,-0.6,0.6");
    let curve = statcom.region(Model::Ac).unwrap();
    assert_eq!((curve.dimension(), curve.area()), (Some(1), 0.0));
    assert!(curve.vertices().len() > 8 && curve.contains(&curve.vertices()[3]));
    rim(curve.vertices(), 0).into_iter().for_each(|vertex| assert_near(far_end(vertex).0[0], 0.2, 1e-6));
    assert_says(&curve, &["a curve", "the devices' own limits"]);
    assert!(!curve.to_string().contains("outside the region"), "{curve}");
    let cut_off = statcom.clone().with_voltage_limits(0.95, 1.1).unwrap().region(Model::Ac).unwrap();
    assert_says(cut_off, &["What holds it: voltage at bus 2 at 0.95 p.u."]);
    assert_eq!(statcom.compare(&[Model::Ac.into()]).unwrap().rows[0].outside_ac, None);
    assert_eq!(Region::from_json("curve", curve.to_json()).unwrap().vertices(), curve.vertices());
    assert_says(statcom.region(Model::Certified).unwrap_err(), &["assumes a region with an area"]);

    let point = Grid::from_bytes("grid.m", TWO_BUSES).unwrap().region(Model::Ac).unwrap();
    assert_eq!(point.dimension(), Some(0));
    assert_near(point.vertices()[0][0], exchange_of([0.2, 0.0])[0], 1e-8);
}

#[test]
fn a_branch_without_impedance_needs_no_power_flow() {
    let grid = grid(&edited(TWO_BUSES, "1 2 0.1 0.1", "1 2 0 0"), SQUARE);
    for model in [Model::Ac, Model::Certified, Model::PwlStrict, Model::Socp] {
        assert_near(grid.region(model).unwrap().area(), 1.44, 1e-3);
    }
}

#[test]
fn options_that_do_not_apply_are_refused() {
    let grid = example("das15", "devices");
    let refused = |model, change: fn(&mut RegionOptions), words| {
        let error = region(&grid, model, change).unwrap_err();
        assert!(matches!(error, Error::Argument(_)));
        assert_says(error, &[words]);
    };
    refused(Model::Ac, |options| options.exact = true, "cannot be exact");
    refused(Model::Ac, |options| options.v_pcc_range = Some([0.95, 1.05]), "not a range");
    refused(Model::Ac, |options| options.sampling = Sampling::Adaptive(f64::NAN), "tolerance");
    refused(Model::Ac, |options| options.sampling = Sampling::Directions(2), "directions");
    refused(Model::Socp, |options| options.sampling = Sampling::MonteCarlo(10), "not socp");
    refused(Model::Certified, |options| options.convex_hull = true, "would not be certified");
    refused(Model::PwlStrict, |options| options.segments = 0, "segments");
    assert_says(grid.constraints(Model::Ac).unwrap_err(), &["linear"]);
}

#[test]
fn a_comparison_holds_each_model_against_ac() {
    let variants =
        ["lindistflow", "ac:convex-hull", "certified", "socp", "dc"].map(|text| text.parse().unwrap());
    let comparison = grid(TWO_BUSES, SQUARE).compare(&variants).unwrap();
    let [lossless, hull, certified, socp, dc] = &comparison.rows[..] else { panic!("five rows") };
    // The share of the lossless region that the closed form finds outside.
    let region = lossless.region.as_ref().unwrap();
    let cells = (0..400 * 400).map(|k| [k / 400, k % 400].map(|i| f64::from(i) / 200.0 - 0.9975));
    let inside: Vec<_> = cells.filter(|cell| region.contains(cell)).collect();
    let outside = inside.iter().filter(|&&cell| excess(cell) > 0.0).count() as f64 / inside.len() as f64;
    assert_near(lossless.outside_ac.unwrap(), outside, 3e-3);
    assert!(hull.outside_ac > Some(0.01) && hull.ac_covered > Some(0.999));
    assert!(certified.outside_ac < Some(1e-4) && certified.ac_covered > Some(0.995));
    assert!(socp.ac_covered > Some(0.999_999) && dc.area.is_none());
    assert_says(&comparison, &["ac:convex-hull", "outside AC", "dc has P alone"]);
    assert_says("ac:samples=3".parse::<flexhull::Variant>().unwrap_err(), &["no option", "directions=N"]);
    assert_says("dc:directions=4".parse::<flexhull::Variant>().unwrap_err(), &["takes no options"]);
}

#[test]
fn a_switch_makes_the_relaxation_huge_and_no_less_an_outer_bound() {
    let grid = grid(&edited(TWO_BUSES, "1 2 0.1 0.1", "1 2 1e-5 1e-5"), SQUARE);
    let region = grid.region(Model::Socp).unwrap();
    // The far voltage falls by |z|²ℓ, which may be 0.19, and the branch then burns rℓ.
    let greatest_p = region.vertices().iter().map(|vertex| vertex[0]).fold(0.0, f64::max);
    assert_near(greatest_p / (1e-5 * 0.19 / 2e-10), 1.0, 1e-3);
    assert!(
        [[-0.4, -0.6], [0.8, -0.6], [-0.4, 0.6]]
            .map(|[p, q]| [p + 1e-5, q + 1e-5])
            .iter()
            .all(|corner| region.contains(corner))
    );
}
