//! The AC power flow against MATPOWER, closed forms and Kirchhoff's laws.

use flexhull::{Error, Grid};
use num_complex::Complex64;

use crate::feeder::Feeder;
use crate::oracle::voltages;
use crate::{TWO_BUSES, assert_near, assert_says, edited, grid};

#[test]
fn the_validation_cases_equal_matpower() {
    for case in ["awkward", "statements"] {
        let flow = Grid::read(format!("tests/cases/{case}/grid.m")).unwrap().power_flow().unwrap();
        let expected = std::fs::read(format!("tests/cases/{case}/expected.json")).unwrap();
        let expected: serde_json::Value = serde_json::from_slice(&expected).unwrap();
        assert_near(flow.exchange.p_mw, expected["p_mw"].as_f64().unwrap(), 1e-9);
        assert_near(flow.exchange.q_mvar, expected["q_mvar"].as_f64().unwrap(), 1e-9);
        assert_eq!(flow.buses.len(), expected["buses"].as_array().unwrap().len());
        for (bus, expected) in flow.buses.iter().zip(expected["buses"].as_array().unwrap()) {
            assert_eq!(bus.id, expected[0].as_u64().unwrap().into());
            assert_near(bus.vm_pu.unwrap_or(-1.0), expected[1].as_f64().unwrap_or(-1.0), 1e-9);
            assert_near(bus.va_deg.unwrap_or(999.0), expected[2].as_f64().unwrap_or(999.0), 1e-8);
        }
    }
}

#[test]
fn random_feeders_obey_kirchhoff() {
    for feeder in (0..100).map(|seed| Feeder::random(seed, 60, false)) {
        let flow = feeder.grid().power_flow().unwrap();
        let v = voltages(&flow);
        let own = |(bus, v): (&crate::feeder::Bus, &Complex64)| {
            Complex64::new(bus.load[0], bus.load[1])
                + Complex64::new(bus.shunt[0], -bus.shunt[1]) * v.norm_sqr()
        };
        let mut drawn: Vec<_> = feeder.buses.iter().zip(&v).map(own).collect();
        feeder.devices.iter().for_each(|device| drawn[device.bus] -= device.p_mw);
        for line in &feeder.lines {
            let ([f, t], y) = (line.ends, Complex64::new(line.r, line.x).inv());
            let (ratio, own) = (
                Complex64::from_polar(line.tap, line.shift_deg.to_radians()),
                y + Complex64::i() * line.b / 2.0,
            );
            drawn[f] += v[f] * (own / ratio.norm_sqr() * v[f] - y / ratio.conj() * v[t]).conj();
            drawn[t] += v[t] * (own * v[t] - y / ratio * v[f]).conj();
        }
        let mut imported = Complex64::new(flow.exchange.p_mw, flow.exchange.q_mvar);
        for (bus, drawn) in feeder.buses.iter().zip(drawn) {
            if bus.is_reference { imported -= drawn } else { assert_near(drawn.norm(), 0.0, 1e-10) }
        }
        assert_near(imported.norm(), 0.0, 1e-10);
    }
}

/// The voltage at the end of one line, from the biquadratic equation.
fn far_voltage(source: f64, r: f64, x: f64, p: f64) -> f64 {
    let half = source * source / 2.0 - r * p;
    (half + (half * half - (r * r + x * x) * p * p).sqrt()).sqrt()
}

#[test]
fn a_shift_of_150_degrees_is_solved_from_a_flat_file() {
    let case = edited(TWO_BUSES, "0 0 0 0 0 0 1 -360", "0 0 0 0 1 150 1 -360");
    let bus = &Grid::from_bytes("grid.m", case).unwrap().power_flow().unwrap().buses[1];
    assert_near(bus.vm_pu.unwrap(), far_voltage(1.0, 0.1, 0.1, 0.2), 1e-12);
    assert_near(bus.va_deg.unwrap(), -151.2, 0.1);
}

#[test]
fn a_switch_beside_a_raised_source_costs_no_accuracy() {
    let case = format!(
        "{TWO_BUSES} mpc.gen(6) = 1.05; mpc.bus(3, :) = [3 1 0 0 0 0 1 1 0 20 1 1.1 0.9];
         mpc.branch(2, :) = mpc.branch(1, :); mpc.branch(1, 1) = 3; mpc.branch(2, 2:4) = [3 1e-10 1e-10];"
    );
    let flow = Grid::from_bytes("grid.m", case).unwrap().power_flow().unwrap();
    let far = far_voltage(1.05, 0.1, 0.1, 0.2);
    assert_near(flow.buses[1].vm_pu.unwrap(), far, 1e-10);
    assert_near(flow.exchange.p_mw, 0.2 + 0.1 * (0.2 / far).powi(2), 1e-10);
}

#[test]
fn an_island_without_a_source_is_unsupplied() {
    let grid = grid(&edited(TWO_BUSES, "0 0 1 -360", "0 0 0 -360"), "name,bus,s_max_mva\nstore,2,1");
    let flow = grid.power_flow().unwrap();
    assert_eq!((flow.exchange.p_mw, flow.buses[1].vm_pu), (0.0, None));
    assert_says(&grid.warnings()[0], &["bus 2 has no path"]);
    assert_says(&grid.warnings()[1], &["devices.csv, line 2", "store", "unsupplied"]);
}

#[test]
fn an_overloaded_grid_is_a_solver_error() {
    let error =
        Grid::from_bytes("grid.m", edited(TWO_BUSES, "2 1 0.2", "2 1 20")).unwrap().power_flow().unwrap_err();
    assert!(matches!(error, Error::Solver(_)), "{error}");
}

#[test]
fn a_branch_without_impedance_is_named() {
    let grid = Grid::from_bytes("grid.m", edited(TWO_BUSES, "0.1 0.1", "0 0")).unwrap();
    assert_says(grid.power_flow().unwrap_err(), &["grid.m, line 11", "line 1-2 has no impedance"]);
}
