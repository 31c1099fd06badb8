//! Envelopes and schedules, against the oracle's linear models and plain sums of energy.

use fastrand::Rng;
use flexhull::{Envelope, EnvelopeOptions, Grid, Model, ScheduleOptions, Trajectory};

use crate::feeder::{Device, Feeder};
use crate::folder::Folder;
use crate::oracle::Oracle;
use crate::{TWO_BUSES, assert_near, assert_says, edited, grid};

const HEADER: &str =
    "name,bus,p_min_mw,p_max_mw,q_min_mvar,q_max_mvar,p_mw,q_mvar,e_max_mwh,e_mwh,eta_charge,eta_discharge\n";

/// A feeder without devices, and one to four stores for it: each one's bus, power and efficiency.
struct Site {
    feeder: Feeder,
    stores: Vec<(usize, f64, f64)>,
}

impl Site {
    fn random(seed: u64) -> Self {
        let (feeder, mut random) = (Feeder::random(seed, 12, false), Rng::with_seed(seed));
        let (count, eta) = (random.usize(1..=4), [1.0, 0.9][seed as usize % 2]);
        let store = |_| (random.usize(1..feeder.buses.len()), 0.3 + 2.0 * random.f64_inclusive(), eta);
        Self { stores: (0..count).map(store).collect(), feeder: Feeder { devices: Vec::new(), ..feeder } }
    }

    /// Each store holds 1 MWh, and is half full.
    fn grid(&self) -> Grid {
        let rows = self.stores.iter().enumerate().map(|(index, (bus, power, eta))| {
            format!("s{index},{},{},{power},0,0,0,0,1,0.5,{eta},{eta}\n", bus + 1, -power)
        });
        let table: String = [HEADER.to_owned()].into_iter().chain(rows).collect();
        self.feeder.grid().with_devices_from_bytes("stores.csv", table).unwrap()
    }

    /// The oracle's import at some powers, if they keep the stores' limits and the grid's.
    fn import(&self, powers: &[f64], load_scale: f64) -> Option<f64> {
        let (mut feeder, stores) = (self.feeder.clone(), self.stores.iter().zip(powers));
        feeder.buses.iter_mut().for_each(|bus| bus.load = bus.load.map(|load| load * load_scale));
        feeder.devices = (stores.clone())
            .map(|(store, &p)| Device { bus: store.0, p: [p; 2], q: Some([0.0; 2]), ..Device::default() })
            .collect();
        let is_within = stores.clone().all(|(store, p)| p.abs() <= store.1 + 1e-9);
        Oracle::new(&feeder, Model::LinDistFlow).fixed_import().filter(|_| is_within)
    }
}

fn options(around_origin: bool) -> EnvelopeOptions {
    let mut options = EnvelopeOptions::default();
    (options.around_origin, options.step_hours) = (around_origin, Some(0.5));
    options
}

fn ranges(envelope: &Envelope, step: usize) -> Vec<[f64; 2]> {
    envelope.steps[step].devices.iter().map(|unit| [unit.p_min_mw, unit.p_max_mw]).collect()
}

#[test]
fn each_corner_of_a_box_keeps_the_limits_and_no_side_can_move_out() {
    let (mut boxes, mut bound_by_grid) = (0, 0);
    for seed in 0..60 {
        let site = Site::random(seed);
        let envelope = site.grid().envelope(&options(seed % 4 < 2)).unwrap();
        let fits = |ranges: &[[f64; 2]]| {
            (0..1 << ranges.len()).all(|corner: usize| {
                let at = |(axis, [low, high]): (usize, &[f64; 2])| {
                    low + (high - low) * [1e-6, 1.0 - 1e-6][corner >> axis & 1]
                };
                site.import(&ranges.iter().enumerate().map(at).collect::<Vec<_>>(), 1.0).is_some()
            })
        };
        let ranges = ranges(&envelope, 0);
        if ranges.is_empty() {
            assert!(site.import(&vec![0.0; site.stores.len()], 1.0).is_none(), "seed {seed}");
            continue;
        }
        assert!(fits(&ranges), "seed {seed}");
        assert!(!envelope.around_origin || ranges.iter().all(|&[low, high]| low < 0.0 && 0.0 < high));
        for (axis, end) in (0..ranges.len()).flat_map(|axis| [(axis, 0), (axis, 1)]) {
            let mut wider = ranges.clone();
            wider[axis][end] += 0.02 * (ranges[axis][end] - ranges[axis][1 - end]);
            assert!(!fits(&wider), "seed {seed}");
        }
        boxes += 1;
        bound_by_grid += usize::from(!envelope.steps[0].limits.is_empty());
    }
    assert!(boxes >= 40 && bound_by_grid >= 20, "{boxes}, {bound_by_grid}");
}

#[test]
fn trajectories_inside_an_envelope_get_a_schedule_within_all_limits() {
    const SCALES: [f64; 5] = [1.0, 0.6, 0.3, 0.8, 0.5];
    let table: String = SCALES.iter().enumerate().map(|(step, scale)| format!("{step},{scale}\n")).collect();
    let gain = |p: f64, eta: f64| -0.5 * if p > 0.0 { p / eta } else { p * eta };
    let mut tried = 0;
    for seed in 0..40 {
        let (site, mut random) = (Site::random(seed), Rng::with_seed(seed));
        let profiles = (site.grid())
            .profiles_from_bytes("day.csv", format!("time,load.scale\n{table}"), &Default::default())
            .unwrap();
        let envelope = profiles.envelope(&options(seed % 4 < 2)).unwrap();
        if envelope.fault.is_some() {
            continue;
        }
        // Each store moves to an energy that the envelope allows, and often to the very end of that range.
        let (mut energies, mut imports) = (vec![0.5; site.stores.len()], Vec::new());
        for step in &envelope.steps {
            let mut import = step.standby.unwrap().p_mw;
            for ((unit, energy), &(_, _, eta)) in step.devices.iter().zip(&mut energies).zip(&site.stores) {
                let low = unit.e_min_mwh.unwrap().max(*energy + gain(unit.p_max_mw, eta));
                let high = unit.e_max_mwh.unwrap().min(*energy + gain(unit.p_min_mw, eta));
                assert!(low <= high + 1e-12, "seed {seed}");
                let change =
                    low + (high - low) * (3.0 * random.f64_inclusive() - 1.0).clamp(0.0, 1.0) - *energy;
                import -=
                    2.0 * unit.exchange_per_mw.p_mw * if change < 0.0 { change * eta } else { change / eta };
                *energy += change;
            }
            imports.push(import);
        }
        let mut options = ScheduleOptions::default();
        options.step_hours = Some(0.5);
        let schedule = profiles.schedule(&Trajectory::new(imports.clone()), &options).unwrap();
        assert!(schedule.delivered, "seed {seed}");
        let (mut energies, mut relaxed) = (vec![0.5; site.stores.len()], Site::random(seed));
        relaxed.feeder.lines.iter_mut().for_each(|line| line.rating *= 1.0 + 1e-5);
        relaxed.feeder.buses.iter_mut().for_each(|bus| bus.v_limits = [0.95 - 1e-6, 1.05 + 1e-6]);
        for ((step, import), scale) in schedule.steps.iter().zip(imports).zip(SCALES) {
            let powers: Vec<_> = step.devices.iter().map(|device| device.p_mw).collect();
            assert_near(relaxed.import(&powers, scale).unwrap(), import, 1e-5);
            for ((energy, p), store) in energies.iter_mut().zip(powers).zip(&site.stores) {
                *energy += gain(p, store.2);
                assert!((-1e-6..=1.0 + 1e-6).contains(energy), "seed {seed}: {energy}");
            }
        }
        tried += 1;
    }
    assert!(tried >= 25, "{tried}");
}

#[test]
fn a_lone_store_reaches_the_voltage_limits_and_keeps_the_whole_exact_region() {
    let mut options = options(false);
    options.exact_steps = Some(2);
    let grid = grid(TWO_BUSES, &format!("{HEADER}store,2,-5,5,0,0,0,0,0.8,0.4,1,1"));
    let profiles = grid.profiles_from_bytes("day.csv", "time,load.scale\n0,1\n1,1", &Default::default());
    let envelope = profiles.unwrap().envelope(&options).unwrap();
    // The squared voltage is 1 - 0.2 (0.2 - p), from 0.81 to 1.21.
    let [low, high] = ranges(&envelope, 0)[0];
    assert_near(low, -0.75, 1e-7);
    assert_near(high, 1.25, 1e-7);
    // The first power runs from -0.75 to 0.8, and the second from max(-0.75, -0.8 - p) to min(1.25, 0.8 - p).
    let exact = envelope.exact.unwrap();
    assert_near(exact.volume, 1.55 * 1.6 - 0.85 * 0.85 / 2.0 - 0.3 * 0.3 / 2.0, 1e-6);
    assert_near(exact.share_kept.unwrap(), 1.0, 1e-6);
}

#[test]
fn what_later_steps_need_counts_against_the_envelope() {
    let mut options = options(false);
    options.exact_steps = Some(1);
    let exact = |last: f64| {
        let table = format!(
            "name,bus,p_min_mw,p_max_mw,q_min_mvar,q_max_mvar,e_max_mwh,e_mwh,e_final_mwh\ns,2,-0.4,0.4,0,0,1,0.5,{last}"
        );
        let profiles = grid(TWO_BUSES, &table).profiles_from_bytes(
            "day.csv",
            "time,load.scale\n0,1\n1,1",
            &Default::default(),
        );
        profiles.unwrap().envelope(&options).unwrap().exact.unwrap()
    };
    // To end at 0.8 MWh it must hold 0.6 after the first step, and so draw at least 0.2 MW of the 0.8 in its range.
    for (last, share) in [(0.0, 1.0), (0.8, 0.25), (1.0, 0.0)] {
        assert_near(exact(last).share_kept.unwrap(), share, 1e-6);
    }
    assert!(!exact(0.0).is_bound && exact(0.8).is_bound);
}

#[test]
fn the_free_box_of_the_example_loses_standby() {
    let grid = Grid::read("examples/baran33/grid.m").unwrap();
    let grid = grid.with_devices("examples/storage/two-units.csv").unwrap();
    let [free, centred] = [false, true].map(|around| grid.envelope(&options(around)).unwrap());
    let volume = |envelope| ranges(envelope, 0).iter().map(|[low, high]| high - low).product::<f64>();
    assert!(ranges(&free, 0)[0][0] > 0.1 && volume(&free) > volume(&centred));
    assert_says(free.warnings.concat(), &["excludes standby for large"]);
    assert!(centred.warnings.is_empty());
}

#[test]
fn a_full_store_with_losses_does_not_burn_energy() {
    let mut options = ScheduleOptions::default();
    options.step_hours = Some(1.0);
    let grid = grid(TWO_BUSES, &format!("{HEADER}store,2,-0.5,0.5,0,0,0,0,1,1,0.5,0.5"));
    let schedule = grid.schedule(&Trajectory::new([0.3]), &options).unwrap();
    assert!(!schedule.delivered);
    assert_near(schedule.steps[0].miss.p_mw, -0.1, 1e-6);
    // Injecting 0.1 MWh frees 0.2, which takes 0.4 to fill.
    assert!(grid.schedule(&Trajectory::new([0.1, 0.6]), &options).unwrap().delivered);
    assert!(!grid.schedule(&Trajectory::new([0.1, 0.61]), &options).unwrap().delivered);
}

#[test]
fn wrong_stores_and_trajectories_are_named() {
    let folder = Folder::new();
    let (stores, grid) = (folder.read("examples/storage/two-units.csv"), "examples/baran33/grid.m");
    for (old, new, cause) in [(",3,1.5,", ",3,4,", "e_mwh = 4"), ("0.95,0.95", "95,95", "is a share")] {
        folder.write("stores.csv", edited(&stores, old, new));
        let [_, message] = folder.run(2, &format!("envelope {grid} --devices stores.csv"));
        assert_says(message, &["stores.csv, line 2", "large", cause]);
    }
    assert_says(&folder.run(2, &format!("envelope {grid}"))[1], &["no store"]);
    let command =
        format!("dispatch {grid} --devices examples/storage/two-units.csv --trajectory request.csv");
    for (table, code, cause) in [
        ("time,p_mw\n08:00,3\n09:00,x", 2, "line 3"),
        ("time,p_mw\n08:00,3\n09:00,3\n11:00,3", 2, "one length"),
        ("time,p_mw\n08:00,1\n09:00,1", 1, "nearest"),
    ] {
        folder.write("request.csv", table);
        assert_says(folder.run(code, &command).concat(), &[cause]);
    }
}
