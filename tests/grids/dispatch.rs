//! Setpoints for a requested exchange.

use flexhull::{Dispatch, Model};

use crate::replay::{SQUARE, excess, far_end, fault, rim, some_feeders};
use crate::{MODELS, TWO_BUSES, assert_near, assert_says, edited, grid};

/// Two devices on the far bus. The second is three times as dear to move, and earns 0.4 per MW.
const PAIR: &str = "name,bus,p_min_mw,p_max_mw,q_min_mvar,q_max_mvar,p_mw,q_mvar,cost_p,cost_p2,cost_q2
a,2,-1,1,-1,1,0.1,0,0,1,1
b,2,-1,1,-1,1,0,0,-0.4,3,3";

fn powers(dispatch: &Dispatch) -> Vec<f64> {
    dispatch.devices.iter().flat_map(|device| [device.p_mw, device.q_mvar]).collect()
}

#[test]
fn marginal_costs_are_equal_at_the_cheapest_setpoints() {
    let target = [-0.3, 0.2];
    for (model, [p, q]) in
        [(Model::LinDistFlow, target), (Model::Ac, far_end(target).0), (Model::Certified, far_end(target).0)]
    {
        let dispatch = grid(TWO_BUSES, PAIR).dispatch(model, target).unwrap();
        // 2 (a - 0.1) = 6 b - 0.4, and a + b makes up what the load does not draw from the line.
        let (total, b) = (0.2 - p, (0.2 - p + 0.1) / 4.0);
        let want = [total - b, -0.75 * q, b, -0.25 * q];
        powers(&dispatch).into_iter().zip(want).for_each(|(got, want)| assert_near(got, want, 1e-6));
        assert_near(
            dispatch.cost,
            (want[0] - 0.1).powi(2) + want[1].powi(2) - 0.4 * b + 3.0 * (b * b + want[3].powi(2)),
            1e-6,
        );
        assert!(dispatch.delivered && dispatch.nearest.is_none() && dispatch.warnings.is_empty());
    }
}

#[test]
fn without_costs_the_devices_move_least() {
    let table = "name,bus,s_max_mva,p_mw,q_mvar\na,2,1,0.3,0\nb,2,1,0,0.1";
    let dispatch = grid(TWO_BUSES, table).dispatch(Model::LinDistFlow, [-0.3, 0.1]).unwrap();
    powers(&dispatch)
        .into_iter()
        .zip([0.4, -0.1, 0.1, 0.0])
        .for_each(|(got, want)| assert_near(got, want, 1e-6));
    assert_eq!(dispatch.cost, 0.0);
}

#[test]
fn a_generator_of_the_case_has_its_gencost() {
    let case = edited(TWO_BUSES, "-9\n];", "-9\n2 0 0 1 -1 1 1 1 1 0\n];")
        + "mpc.gencost = [2 0 0 2 9 0 0 0 0 0; 1 0 0 3 0 0 0.2 0.2 1 4.2];";
    let dispatch = grid(&case, "name,bus,p_min_mw,p_max_mw,cos_phi,cost_p\nb,2,0,1,1,3")
        .dispatch(Model::Dc, [-0.3, 0.0])
        .unwrap();
    assert_eq!(dispatch.devices[0].name, "gen:2");
    assert_near(dispatch.devices[0].p_mw, 0.2, 1e-7);
    assert_near(dispatch.cost, 0.2 + 3.0 * 0.3, 1e-7);
}

#[test]
fn a_request_outside_gets_the_nearest_point_and_what_bars_it() {
    let (grid, target) = (grid(TWO_BUSES, SQUARE), [0.8, 0.9]);
    let lossless = grid.dispatch(Model::LinDistFlow, target).unwrap();
    // The lower voltage limit is p + q <= 0.95 there.
    assert_near(lossless.nearest.unwrap().p_mw, 0.425, 1e-9);
    assert_eq!(lossless.replay.as_ref().unwrap().breaches.len(), 1);
    assert_says(&lossless, &["cannot deliver", "past a limit", "voltage at bus 2 at least 0.9 p.u., by 0.0"]);

    // In AC it is a circle around (5, 5), of radius 0.9/|z|.
    let gap = 0.9 / 0.02f64.sqrt() - 4.2f64.hypot(4.1);
    for (model, tolerance) in [(Model::Ac, 1e-6), (Model::Certified, 2e-3)] {
        let dispatch = grid.dispatch(model, target).unwrap();
        let nearest = dispatch.nearest.map(|power| [power.p_mw, power.q_mvar]).unwrap();
        assert_near((nearest[0] - 0.8).hypot(nearest[1] - 0.9), gap, tolerance);
        assert!(
            !dispatch.delivered
                && excess(nearest) < 1e-7
                && fault(TWO_BUSES, SQUARE, 0.1, &dispatch.devices, nearest) < 1e-6
        );
        assert_eq!(dispatch.limits[0].to_string(), "voltage at bus 2 at 0.9 p.u.");
    }
}

#[test]
fn every_vertex_of_a_linear_region_is_delivered() {
    for feeder in some_feeders(10) {
        let grid = feeder.grid().unwrap();
        for region in MODELS.into_iter().filter_map(|model| grid.region(model).ok()) {
            for vertex in region.vertices() {
                let dispatch = grid.dispatch(region.model(), [vertex[0], *vertex.last().unwrap()]).unwrap();
                assert!(dispatch.delivered, "{dispatch}{feeder}");
                if region.model() == Model::Dc {
                    let load: f64 = feeder.buses.iter().map(|bus| bus.p_mw).sum();
                    assert_near(
                        load - dispatch.devices.iter().map(|device| device.p_mw).sum::<f64>(),
                        vertex[0],
                        1e-6,
                    );
                }
            }
        }
    }
}

#[test]
fn points_of_the_certified_region_get_an_ac_dispatch() {
    for feeder in some_feeders(8) {
        let grid = feeder.grid().unwrap();
        let Ok(region) = grid.region(Model::Certified) else { continue };
        for point in rim(region.vertices(), 0).into_iter().step_by(9) {
            let dispatch = grid.dispatch(Model::Ac, point).unwrap();
            let fault =
                fault(&feeder.case(), &feeder.device_table(), feeder.band_pu, &dispatch.devices, point);
            assert!(dispatch.delivered && fault < 1e-6, "off by {fault}: {dispatch}{feeder}");
        }
    }
}

#[test]
fn an_empty_region_and_bad_requests_are_told_apart() {
    let grid = grid(&edited(TWO_BUSES, "2 1 0.2 0 ", "2 1 1.2 0.4 "), "name,bus,s_max_mva\nsmall,2,0.1");
    for model in [Model::LinDistFlow, Model::Ac, Model::Certified] {
        let dispatch = grid.dispatch(model, [1.0, 0.0]).unwrap();
        assert!(!dispatch.delivered && dispatch.nearest.is_none() && dispatch.devices.is_empty());
        assert_says(dispatch, &["Nor can it deliver any other", "voltage at bus 2 at least 0.9 p.u."]);
    }
    assert_says(grid.dispatch(Model::Ac, [f64::NAN, 0.0]).unwrap_err(), &["two numbers"]);
    assert_says(grid.dispatch(Model::Socp, [0.0, 0.0]).unwrap_err(), &["in the ac model"]);
}
