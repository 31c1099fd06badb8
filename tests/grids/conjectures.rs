//! What the harness finds about each model, and the counterexamples that it shrank.

use flexhull::conjecture::{Findings, Search, feeders};
use flexhull::{Grid, Model, Outline, RegionOptions, Sampling, Variant, Verdict};

use crate::replay::fault;
use crate::{TWO_BUSES, assert_near, edited, example, grid};

fn search(model: &str, cases: usize) -> Findings {
    let Variant { model, options, .. } = model.parse().unwrap();
    let mut search = Search::default();
    search.cases = cases;
    search.run(feeders(12, 5), |grid| Ok(Outline::from(&grid.region_with(model, &options)?)))
}

#[test]
fn certified_survives_a_seeded_search() {
    let findings = search("certified", 25);
    assert!(findings.passed == 25 && findings.refutation.is_none(), "{findings:?}");
}

#[test]
fn dfplus_survives_a_seeded_search() {
    let findings = search("dfplus", 8);
    assert!(findings.passed == 8 && findings.refutation.is_none(), "{findings:?}");
}

#[test]
fn a_counterexample_shrinks_to_one_line_and_one_device() {
    let feeder = search("loss-linearized", 5).refutation.unwrap().feeder;
    assert_eq!((feeder.buses.len(), feeder.devices.len()), (1, 1), "{feeder}");
    assert_eq!((feeder.buses[0].r_pu, feeder.buses[0].p_mw, feeder.devices[0].size_mva), (0.001, 0.0, 0.1));
}

/// One line of 0.001 + j0.001 p.u. with a square device of ±0.1 at its end refutes three conjectures.
#[test]
fn the_least_counterexample_refutes_both_linear_models_and_the_hull() {
    let case = edited(&edited(TWO_BUSES, "1 2 0.1 0.1", "1 2 0.001 0.001"), "2 1 0.2", "2 1 0");
    let grid = grid(&case, "name,bus,p_min_mw,p_max_mw,q_min_mvar,q_max_mvar\nd1,2,-0.1,0.1,-0.1,0.1");
    // Exporting (0.1, 0.1) loses 0.001 · 0.02 of each. Midway along the edge of greatest import, the losses
    // are 0.001 · 0.01 less than at its ends.
    for (model, distance) in [
        ("lindistflow", 2e-5 * 2f64.sqrt()),
        ("loss-linearized", 2e-5 * 2f64.sqrt()),
        ("ac:convex-hull", 1e-5),
    ] {
        let Variant { model, options, .. } = model.parse().unwrap();
        let verification =
            grid.verify(&Outline::from(&grid.region_with(model, &options).unwrap()), Model::Ac).unwrap();
        assert_eq!(verification.verdict, Verdict::Refuted);
        assert_near(verification.worst.unwrap().distance.unwrap(), distance, 2e-7);
    }
}

/// The boundary of this feeder switches between two local optima near the point, so that a search from the
/// wrong side of the switch ends 0.009 MVA short of it.
#[test]
fn a_point_between_two_local_optima_is_no_counterexample() {
    let case = "mpc.baseMVA = 1;
mpc.bus = [
1 3 0 0 0 0 1 1 0 20 1 1.05 0.95
2 1 0 0 0 0 1 1 0 20 1 1.05 0.95
3 1 0 0 0 0 1 1 0 20 1 1.05 0.95
4 1 0.19 0.03 0 -0.03 1 1 0 20 1 1.05 0.95
5 1 -0.07 0.04 0 0 1 1 0 20 1 1.05 0.95
6 1 0 0 0 0 1 1 0 20 1 1.05 0.95
7 1 0.13 0 0 0 1 1 0 20 1 1.05 0.95
];
mpc.gen = [1 0 0 0 0 1.01 1 1 0 0];
mpc.branch = [
1 2 0.003 0.032 0 0 0 0 1 0 1
2 3 0.001 0.001 0.02 0 0 0 1 0 1
2 4 0.028 0.032 0 0 0 0 1 0 1
4 5 0.004 0.037 0 0 0 0 1 0 1
5 6 0.038 0.025 0 2.1 0 0 1 0 1
6 7 0.001 0.008 0 0 0 0 1 0 1
];";
    let table = "name,bus,p_min_mw,p_max_mw,s_max_mva,cos_phi_min\nd1,3,0,1.7,,0.9\nd2,6,-2.16,2.16,2.4,";
    let (grid, point) = (grid(case, table), [1.57791, -0.1768]);
    assert!(fault(case, table, 0.05, &grid.dispatch(Model::Ac, point).unwrap().devices, point) < 1e-6);
    // With three directions no certificate covers the point, so it comes to a search.
    let mut options = RegionOptions::default();
    options.sampling = Sampling::Directions(3);
    let verification = grid.verify_with(&Outline::new([point]).unwrap(), Model::Ac, &options).unwrap();
    assert_eq!(verification.verdict, Verdict::NoCounterexampleFound, "{verification}");
}

/// The random search does not find this one: it needs the paper's two bounds on the losses to be equal.
#[test]
fn a_constructed_feeder_refutes_dfplus() {
    let grid = example("dfplus-counterexample", "devices");
    let region = grid.region(Model::DfPlus).unwrap();
    // The least import is that of the power flow with the reactor on and the battery at its greatest P.
    let table = "bus,p_mw,q_mvar\n4,0,-0.4\n1,0.1,0";
    let fixed = Grid::read("examples/dfplus-counterexample/grid.m")
        .unwrap()
        .with_devices_from_bytes("fixed.csv", table);
    let least = fixed.unwrap().power_flow().unwrap().exchange.p_mw;
    assert!(region.vertices()[0][0] < least - 1e-4, "{} against {least}", region.vertices()[0][0]);

    let worst = grid.verify(&Outline::from(&region), Model::Ac).unwrap().worst.unwrap();
    assert!(worst.is_certain);
    assert_near(worst.distance.unwrap(), least - region.vertices()[0][0], 1e-6);
    assert!(grid.region(Model::Certified).unwrap().vertices()[0][0] > least);
}
