//! The volt/var schemes, against their definitions played out on the plain power flow.

use fastrand::Rng;
use flexhull::nalgebra::DMatrix;
use flexhull::{Grid, PowerFlow, Scheme, VoltVarOptions, VoltVarStep};
use num_complex::Complex64;

use crate::feeder::{Device, Feeder};
use crate::folder::Folder;
use crate::oracle::voltages;
use crate::{TWO_BUSES, assert_near, assert_says, example, grid};

/// A random grid beneath one line, whose PV units take it over 1.1 p.u. Each can absorb 62 % of its power, or 10 %.
fn sunny(seed: u64) -> Option<Feeder> {
    let (mut feeder, mut random) = (Feeder::random(seed, 14, false), Rng::with_seed(seed));
    feeder.v_source = 1.05;
    feeder.buses.iter_mut().for_each(|bus| bus.v_limits = [0.9, 1.1]);
    feeder.lines.iter_mut().for_each(|line| line.rating = 0.0);
    let is_one_feeder = feeder.lines.iter().filter(|line| line.ends.contains(&0)).count() == 1;
    let unit = |_| {
        let (bus, p, share) = (
            random.usize(1..feeder.buses.len()),
            0.1 + 0.2 * random.f64_inclusive(),
            [0.62, 0.62, 0.1][random.usize(..3)],
        );
        Device { bus, p: [p; 2], p_mw: p, q: Some([-share * p, 0.0]), ..Device::default() }
    };
    feeder.devices = (0..2 + seed % 4).map(unit).collect();
    for _ in (0..100)
        .filter(|_| is_one_feeder && feeder.buses[1..].iter().all(|bus| !bus.is_reference))
        .collect::<Vec<_>>()
    {
        if highest(&feeder.grid().power_flow().ok()?) > 1.108 {
            return Some(feeder);
        }
        for unit in &mut feeder.devices {
            (unit.p_mw, unit.p, unit.q) =
                (1.05 * unit.p_mw, [1.05 * unit.p_mw; 2], unit.q.map(|q| q.map(|end| 1.05 * end)));
        }
    }
    None
}

fn highest(flow: &PowerFlow) -> f64 {
    flow.buses.iter().filter_map(|bus| bus.vm_pu).fold(0.0, f64::max)
}

/// The units' reactive powers as loads.
fn flow_at(feeder: &Feeder, q: &[f64]) -> PowerFlow {
    let mut feeder = feeder.clone();
    feeder.devices.iter().zip(q).for_each(|(unit, q)| feeder.buses[unit.bus].load[1] -= q);
    feeder.grid().power_flow().unwrap()
}

fn run(grid: &Grid, scheme: Scheme) -> (VoltVarStep, Vec<f64>) {
    let step = grid.voltvar(scheme, &Default::default()).unwrap().steps.remove(0);
    let q = step.devices.iter().map(|device| device.q_mvar).collect();
    (step, q)
}

/// The paper's flowchart, with increments of this size.
fn seven_steps(feeder: &Feeder, increment: f64) -> Vec<f64> {
    let (units, mut q) = (&feeder.devices, vec![0.0; feeder.devices.len()]);
    loop {
        let flow = flow_at(feeder, &q);
        let voltage = |unit: &usize| flow.buses[units[*unit].bus].vm_pu.unwrap();
        let able = (0..q.len()).rev().filter(|&unit| q[unit] > units[unit].q.unwrap()[0]);
        match able.max_by(|a, b| voltage(a).total_cmp(&voltage(b))).filter(|_| highest(&flow) > 1.1) {
            Some(unit) => q[unit] = (q[unit] - increment).max(units[unit].q.unwrap()[0]),
            None => return q,
        }
    }
}

#[test]
fn the_rule_is_the_flowchart_with_small_increments_and_ends_on_the_limit() {
    let mut seen = [0; 3];
    for (seed, feeder) in (0..120).filter_map(|seed| Some((seed, sunny(seed)?))) {
        let ((step, q), room) = (run(&feeder.grid(), Scheme::Rule), |unit: &Device| -unit.q.unwrap()[0]);
        let (flow, size) = (flow_at(&feeder, &q), -q.iter().sum::<f64>());
        let slowly = seven_steps(&feeder, size / 300.0);
        assert!(
            q.iter().zip(&slowly).all(|(a, b)| (a - b).abs() < 0.015 * size),
            "seed {seed}: {q:?}, {slowly:?}"
        );
        assert_near(step.losses_mw.unwrap(), flow.losses_mw, 1e-9);
        let saturated = feeder.devices.iter().zip(&q).filter(|(unit, q)| *q + room(unit) < 1e-9).count();
        if saturated == q.len() {
            assert!(
                step.breach.is_some() && run(&feeder.grid(), Scheme::Opf).0.breach.is_some(),
                "seed {seed}"
            );
        } else {
            assert_near(highest(&flow), 1.1, 1e-9);
            let (best, q) = run(&feeder.grid(), Scheme::Opf);
            assert!(
                best.losses_mw.unwrap() <= flow.losses_mw + 1e-7
                    && highest(&flow_at(&feeder, &q)) <= 1.1 + 1e-8,
                "seed {seed}"
            );
        }
        seen[usize::from(saturated > 0) + usize::from(saturated == q.len())] += 1;
    }
    assert!(seen[0] >= 5 && seen[1] >= 5, "{seen:?}");
}

#[test]
fn the_droop_reaches_its_fixed_point_however_steep() {
    for (feeder, start) in (0..80).filter_map(sunny).zip([1.08, 1.0995].into_iter().cycle()) {
        let mut options = VoltVarOptions::default();
        options.droop_start_pu = start;
        let step = feeder.grid().voltvar(Scheme::Qv, &options).unwrap().steps.remove(0);
        let q: Vec<_> = step.devices.iter().map(|device| device.q_mvar).collect();
        let flow = flow_at(&feeder, &q);
        for (unit, q) in feeder.devices.iter().zip(q) {
            let share = ((flow.buses[unit.bus].vm_pu.unwrap() - start) / (1.1 - start)).clamp(0.0, 1.0);
            assert_near(q / unit.q.unwrap()[0], share, 1e-5);
        }
    }
}

#[test]
fn the_power_factor_falls_from_half_of_the_rated_power() {
    let grid = grid(
        TWO_BUSES,
        "name,bus,p_min_mw,p_max_mw,q_min_mvar,q_max_mvar,p_mw,q_mvar\npv1,2,0,0.8,-1,1,0.8,0.3",
    );
    let table = "time,pv1.scale\n10:00,0.5\n10:30,0.75\n11:00,1\n11:30,";
    let day = grid
        .profiles_from_bytes("day.csv", table, &Default::default())
        .unwrap()
        .voltvar(Scheme::CosPhi, &Default::default())
        .unwrap();
    let absorbed =
        [(0.4, 1.0f64), (0.6, 0.975), (0.8, 0.95)].map(|(p, cos)| p * (1.0 - cos * cos).sqrt() / cos);
    day.steps.iter().zip(absorbed).for_each(|(step, want)| assert_near(step.devices[0].q_mvar, -want, 1e-9));
    assert_near(day.absorbed_mvarh.unwrap(), 0.5 * absorbed.iter().sum::<f64>(), 1e-9);
    assert_says(day.steps[3].error.as_ref().unwrap(), &["day.csv, line 5"]);
}

/// The paper's (1) to (3), with the impedance matrix seen from the reference bus.
#[test]
fn the_exact_loss_formula_gives_the_power_flow_s_losses() {
    for mut feeder in (0..60).filter_map(sunny) {
        feeder.buses.iter_mut().for_each(|bus| bus.shunt = [0.0; 2]);
        feeder.lines.iter_mut().for_each(|line| (line.b, line.tap, line.shift_deg) = (0.0, 1.0, 0.0));
        let ((step, q), count) = (run(&feeder.grid(), Scheme::Rule), feeder.buses.len());
        let mut admittances = DMatrix::<Complex64>::zeros(count, count);
        for (line, (i, j)) in
            feeder.lines.iter().flat_map(|line| [(0, 0), (0, 1), (1, 0), (1, 1)].map(|ends| (line, ends)))
        {
            admittances[(line.ends[i], line.ends[j])] +=
                Complex64::new(line.r, line.x).inv() * if i == j { 1.0 } else { -1.0 };
        }
        let impedances = admittances.remove_row(0).remove_column(0).try_inverse().unwrap();
        let (v, mut s) = (
            voltages(&flow_at(&feeder, &q)),
            Vec::from_iter(feeder.buses.iter().map(|bus| -Complex64::new(bus.load[0], bus.load[1]))),
        );
        feeder.devices.iter().zip(q).for_each(|(unit, q)| s[unit.bus] += Complex64::new(unit.p_mw, q));
        let term = |(i, j): (usize, usize)| {
            let (size, angle) =
                (impedances[(i - 1, j - 1)].re / (v[i].norm() * v[j].norm()), v[i].arg() - v[j].arg());
            size * (angle.cos() * (s[i].re * s[j].re + s[i].im * s[j].im)
                + angle.sin() * (s[i].im * s[j].re - s[i].re * s[j].im))
        };
        assert_near(
            (1..count).flat_map(|i| (1..count).map(move |j| (i, j))).map(term).sum(),
            step.losses_mw.unwrap(),
            1e-8,
        );
    }
}

#[test]
fn on_the_example_the_rule_is_near_the_optimum_and_the_droops_are_not() {
    let [cosphi, qv, opf, rule] = [0, 1, 2, 3]
        .map(|index| run(&example("meshed120", "devices"), Scheme::ALL[index]).0.losses_mw.unwrap());
    assert!(opf <= rule && rule < 1.01 * opf && rule < qv && qv < cosphi, "{cosphi} {qv} {opf} {rule}");
}

#[test]
fn a_limit_that_cannot_be_held_names_its_bus_and_spares_other_feeders() {
    let (folder, both) =
        (Folder::new(), TWO_BUSES.replace("0.9\n];", "0.9\n3 1 0 0 0 0 1 1 0 20 1 1.1 0.9\n];"));
    folder.write("grid.m", both.replace("360\n];", "360\n1 3 0.1 0.1 0 0 0 0 0 0 1 -360 360\n];"));
    folder.write(
        "pv.csv",
        "name,bus,p_min_mw,p_max_mw,q_min_mvar,q_max_mvar,p_mw\nweak,2,0,2,-0.1,0,2\nother,3,0,1,-1,0,0.9",
    );
    for scheme in ["rule", "opf"] {
        let command = format!("voltvar grid.m --devices pv.csv --scheme {scheme}");
        assert_says(&folder.run(1, &command)[0], &["does not hold", "bus 2"]);
        assert_near(
            folder.json(1, &command)["steps"][0]["devices"][0]["q_mvar"].as_f64().unwrap(),
            -0.1,
            1e-6,
        );
    }
    assert_eq!(folder.json(1, "voltvar grid.m --devices pv.csv")["steps"][0]["devices"][1]["q_mvar"], 0.0);
    for (options, cause) in [
        ("--scheme qv --v-limits 0.9:1.05", "droop starts at 1.08"),
        ("--scheme best", "choose from"),
        ("--cos-phi-min 95", "cos φ"),
    ] {
        assert_says(&folder.run(2, &format!("voltvar grid.m --devices pv.csv {options}"))[1], &[cause]);
    }
}

#[test]
fn a_large_unit_that_cannot_help_stops_at_the_lower_limit() {
    let table = "name,bus,p_min_mw,p_max_mw,q_min_mvar,q_max_mvar,p_mw\npv,18,0,3,0,0,3\nlarge,22,0,0,-20,20,0\nhead,1,0,0,-1,1,0";
    let grid =
        Grid::read("examples/baran33/grid.m").unwrap().with_devices_from_bytes("units.csv", table).unwrap();
    let grid = grid.with_voltage_limits(0.9, 1.02).unwrap();
    for scheme in [Scheme::Rule, Scheme::Opf] {
        let (step, q) = run(&grid, scheme);
        assert_says(&step.breach.unwrap().limit, &["bus"]);
        assert!(
            q[2] == 0.0 && (scheme == Scheme::Opf || (step.vm_pu.unwrap()[0] - 0.9).abs() < 1e-8),
            "{q:?}"
        );
    }
}
