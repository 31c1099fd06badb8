//! The optimal power flow, on cases whose optimum has a closed form.

use flexhull::{Grid, Model, Optimum};

use crate::{assert_near, assert_says, edited};

/// Two generators at voltages of 1 p.u., a lossless line of j0.2 p.u., and 200 MW of load at the second.
const PAIR: &str = "mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 220 1 1 1; 2 2 200 0 0 0 1 1 0 220 1 1 1];
mpc.gen = [1 0 0 300 -300 1 100 1 300 0; 2 0 0 300 -300 1 100 1 300 0];
mpc.branch = [1 2 0 0.2 0 0 0 0 0 0 1 -360 360];
";

const QUADRATIC: &str = "2 0 0 3 0.01 10 5; 2 0 0 3 0.04 10 0";

fn optimum(case: &str, costs: &str) -> Optimum {
    Grid::from_bytes("case.m", format!("{case}mpc.gencost = [{costs}];"))
        .unwrap()
        .opf()
        .unwrap()
        .optimum
        .unwrap()
}

#[test]
fn polynomial_costs_meet_at_one_price() {
    let quadratic = optimum(PAIR, QUADRATIC);
    assert_near(quadratic.devices[0].p_mw, 160.0, 1e-4);
    assert_near(quadratic.objective, 5.0 + 2000.0 + 256.0 + 64.0, 1e-4);
    quadratic.buses.iter().for_each(|bus| assert_near(bus.price_per_mwh, 13.2, 1e-5));
    assert_near(quadratic.buses[1].va_deg, -(0.32f64).asin().to_degrees(), 1e-5);
    // 3e-4 p² = 3 at 100 MW.
    assert_near(optimum(PAIR, "2 0 0 4 1e-4 0 0 0; 2 0 0 2 3 0 0 0").devices[0].p_mw, 100.0, 1e-4);
}

#[test]
fn piecewise_linear_costs_stop_at_a_breakpoint() {
    let optimum = optimum(PAIR, "1 0 0 3 0 0 120 1200 300 6600; 1 0 0 2 0 100 100 2100 0 0");
    assert_near(optimum.devices[0].p_mw, 120.0, 1e-4);
    assert_near(optimum.objective, 1200.0 + 100.0 + 20.0 * 80.0, 1e-3);
}

#[test]
fn reactive_power_has_the_second_half_of_the_table() {
    let optimum = optimum(PAIR, "2 0 0 2 10 0; 2 0 0 2 50 0; 2 0 0 2 1 0; 2 0 0 2 0 7");
    // Each end gives half of what the line consumes: (1 - cos θ)/x, with sin θ = 0.4.
    assert_near(optimum.objective, 2000.0 + 500.0 * (1.0 - 0.84f64.sqrt()) + 7.0, 1e-3);
}

#[test]
fn angle_limits_and_ratings_bind_as_matpower_reads_them() {
    let sent = |old: &str, new: &str| optimum(&edited(PAIR, old, new), QUADRATIC);
    let limited = sent("-360 360", "-30 10");
    assert_near(limited.devices[0].p_mw, 500.0 * 10f64.to_radians().sin(), 1e-4);
    assert_eq!(limited.limits.last().unwrap().to_string(), "line 1-2 at its angle limit of 10°");
    // The limit is on the buses' angles, so a phase shift uses up some of it.
    assert_near(sent("0 1 -360 360", "4 1 -30 10").devices[0].p_mw, 500.0 * 6f64.to_radians().sin(), 1e-4);
    assert_near(sent("-360 360", "0 0").devices[0].p_mw, 160.0, 1e-4);
    assert_near(sent("-360 360", "-10 0").devices[0].p_mw, 0.0, 1e-4);
    // |S| = 2 sin(θ/2)/x
    assert_near(sent("0.2 0 0", "0.2 0 100").devices[0].p_mw, 500.0 * (2.0 * 0.1f64.asin()).sin(), 1e-4);
}

#[test]
fn the_optimum_replays_in_the_power_flow_and_its_prices_are_slopes() {
    let case = std::fs::read_to_string("examples/three-bus/grid.m").unwrap();
    let solve = |case: &str| Grid::from_bytes("case.m", case).unwrap().opf().unwrap().optimum.unwrap();
    let best = solve(&case);
    let dearer = solve(&edited(&case, "150   40", "150.01 40"));
    assert_near((dearer.objective - best.objective) / 0.01, best.buses[2].price_per_mwh, 2e-2);

    let set = |case: &str, old: &str, bus: usize| {
        edited(case, old, &format!("{} 0 100 -100 {}", best.devices[bus].p_mw, best.buses[bus].vm_pu))
    };
    let fixed = set(&set(&case, "100   0   100  -100   1", 0), "70   0   100  -100   1", 1);
    let flow = Grid::from_bytes("case.m", fixed).unwrap().power_flow().unwrap();
    assert_near(flow.exchange.p_mw, best.devices[0].p_mw, 1e-5);
    assert_near(flow.exchange.q_mvar, best.devices[0].q_mvar, 1e-5);
    assert_near(flow.losses_mw, best.losses_mw, 1e-5);
    assert_near(flow.branches[1].loading.unwrap(), 1.0, 1e-6);
}

#[test]
fn too_much_load_is_an_answer() {
    let case = edited(PAIR, "2 2 200", "2 2 700") + &format!("mpc.gencost = [{QUADRATIC}];");
    let opf = Grid::from_bytes("case.m", case).unwrap().opf().unwrap();
    assert!(opf.optimum.is_none());
    assert_near(opf.shortfall.as_ref().unwrap().total.p_mw, 100.0, 1e-4);
    assert_says(&opf, &["infeasible", "100.0 MW"]);
    assert_says(opf.to_json(), &[r#""feasible":false"#]);
}

#[test]
fn a_wrong_cost_stops_only_the_work_that_needs_it() {
    for (costs, words) in [
        ("", &["case.m", "nothing has a cost"][..]),
        ("2 0 0 2 0 1; 2 0 0 2 0 0", &["nothing has a cost"]),
        ("2 0 0 2 1 0", &["line 5", "1 rows for 2 generators"]),
        ("2 0 0 2 1 0\n3 0 0 2 1 0", &["line 6", "row 2 of mpc.gencost", "MODEL"]),
        ("2 0 0 3 1 0; 2 0 0 2 1 0", &["row 1", "fewer parameters"]),
        ("2 0 0 1e300 1 0; 2 0 0 2 1 0", &["row 1", "fewer parameters"]),
        ("2 0 0 2 NaN 0; 2 0 0 2 1 0", &["row 1", "not a number"]),
        ("1 0 0 3 0 0 1 5 2 6; 2 0 0 2 1 0 0 0 0 0", &["row 1", "convex"]),
        ("1 0 0 2 1 0 1 5; 2 0 0 2 1 0 0 0", &["row 1", "ascending"]),
    ] {
        let grid = Grid::from_bytes("case.m", format!("{PAIR}mpc.gencost = [{costs}];")).unwrap();
        assert_says(grid.opf().unwrap_err(), words);
        assert!(grid.region(Model::Dc).is_ok());
    }
}
