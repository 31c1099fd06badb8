//! The certified region, against a closed form and against Newton's power flow.

use flexhull::{Model, RegionOptions, Sampling};

use crate::replay::{SQUARE, excess, fault, rim, some_feeders, true_area};
use crate::{TWO_BUSES, assert_says, edited, example, grid};

#[test]
fn every_point_keeps_the_limits_without_any_tolerance() {
    let grid = grid(TWO_BUSES, SQUARE);
    // Poor samples must cost area, and never the guarantee.
    for (sampling, cover) in
        [(Sampling::default(), 0.998), (Sampling::Adaptive(0.5), 0.95), (Sampling::Directions(3), 0.3)]
    {
        let mut options = RegionOptions::default();
        options.sampling = sampling;
        let region = grid.region_with(Model::Certified, &options).unwrap();
        assert!(rim(region.vertices(), 20).into_iter().all(|point| excess(point) < 0.0), "{sampling:?}");
        assert!(region.area() > cover * true_area(), "{sampling:?} covers {}", region.area() / true_area());
    }
}

#[test]
fn it_covers_99_percent_of_the_examples() {
    for (name, devices) in [("das15", "devices"), ("das15", "devices-extreme"), ("baran33", "devices")] {
        let grid = example(name, devices);
        let [certified, ac] = [Model::Certified, Model::Ac].map(|model| grid.region(model).unwrap().area());
        assert!((0.99 * ac..ac).contains(&certified), "{name}: {certified} of {ac}");
    }
}

/// A dispatch in the certified model starts from the certificate's own disc, so this tests that too.
#[test]
fn its_rim_replays_in_the_power_flow_on_random_feeders() {
    let mut replayed = 0;
    for feeder in some_feeders(8) {
        let grid = feeder.grid().unwrap();
        let Ok(region) = grid.region(Model::Certified) else { continue };
        let points = rim(region.vertices(), 1);
        for &point in points.iter().step_by(points.len() / 3 + 1) {
            let dispatch = grid.dispatch(Model::Certified, point).unwrap();
            let fault =
                fault(&feeder.case(), &feeder.device_table(), feeder.band_pu, &dispatch.devices, point);
            assert!(dispatch.delivered && fault < 1e-6, "off by {fault}: {dispatch}{feeder}");
            replayed += 1;
        }
    }
    assert!(replayed >= 15, "only {replayed} points");
}

#[test]
fn several_reference_buses_each_feed_their_own_tree() {
    let case = edited(
        TWO_BUSES,
        "0.9\n];",
        "0.9\n3 3 0 0 0 0 1 1 0 20 1 1.1 0.9\n4 1 0.2 0 0 0 1 1 0 20 1 1.1 0.9\n];",
    );
    let case = edited(
        &edited(&case, "-9\n];", "-9\n3 0 0 9 -9 1 1 1 9 -9\n];"),
        "360\n];",
        "360\n4 3 0.1 0.1 0 0 0 0 0 0 1 -360 360\n];",
    );
    let grid = grid(&case, &format!("{SQUARE}twin,4,-0.6,0.6,-0.6,0.6"));
    let [certified, ac] = [Model::Certified, Model::Ac].map(|model| grid.region(model).unwrap().area());
    assert!(certified > 0.99 * ac && certified > 3.99 * true_area(), "{certified} of {ac}");
}

#[test]
fn a_limit_that_no_dispatch_keeps_clear_of_is_named() {
    let case = edited(TWO_BUSES, "0.9\n];", "0.9\n3 1 0 0 0 0 1 1 0 20 1 1 0.9\n];");
    let case = edited(&case, "360\n];", "360\n1 3 0.1 0.1 0 0 0 0 0 0 1 -360 360\n];");
    assert_says(
        grid(&case, SQUARE).region(Model::Certified).unwrap_err(),
        &["assumes", "room", "voltage at bus 3 at 1 p.u."],
    );
}
