//! Real-time coordination, against the optimal power flow and the power flow of merged cases, and closed forms.

use std::collections::HashMap;
use std::fs;

use flexhull::{
    CoordinatedStep, Coordination, CoordinationMode as Mode, CoordinationOptions, CoordinationOutcome, Grid,
    Message, Plot,
};
use serde_json::Value;

use crate::folder::Folder;
use crate::{assert_near, assert_says, edited, mutations};

const SMALL: &str = "examples/itd-small.toml";

const TWO_AREAS: &str = r#"[[area]]
name = "north"
grid = "examples/itd/north.m"

[[area]]
name = "south"
grid = "examples/itd/south.m"
"#;

/// Each tie's buses in the north and in the south, and its rating.
const TIES: [(u32, u32, f64); 2] = [(3, 1, 22.0), (5, 2, 28.0)];

fn options(mode: Mode, steps: Option<usize>) -> CoordinationOptions {
    let mut options = CoordinationOptions::default();
    (options.mode, options.steps) = (mode, steps);
    options
}

fn run(folder: &Folder, study: &str, mode: Mode) -> CoordinationOutcome {
    Coordination::from_bytes(folder.path("study.toml"), study).unwrap().run(&options(mode, None)).unwrap()
}

/// The rows of one table of an area's case.
fn rows(area: &str, table: &str) -> Vec<Vec<f64>> {
    let text = fs::read_to_string(format!("examples/itd/{area}.m")).unwrap();
    let body = text.split(&format!("mpc.{table} = [")).nth(1).unwrap().split(']').next().unwrap().trim();
    body.lines().map(|line| line.split_whitespace().map(|cell| cell.parse().unwrap()).collect()).collect()
}

/// Both areas and the ties as one case, in which the south's buses count from 11. `edit` gets each area's buses and
/// generators.
fn merged(edit: impl Fn(usize, &mut [Vec<f64>], &mut [Vec<f64>])) -> Grid {
    let mut tables = <[Vec<Vec<f64>>; 4]>::default();
    for (index, area) in ["north", "south"].into_iter().enumerate() {
        let [mut buses, mut generators, mut branches, costs] =
            ["bus", "gen", "branch", "gencost"].map(|table| rows(area, table));
        edit(index, &mut buses, &mut generators);
        let offset = 10.0 * index as f64;
        buses[0][1] -= index as f64;
        buses.iter_mut().chain(&mut generators).chain(&mut branches).for_each(|row| row[0] += offset);
        branches.iter_mut().for_each(|row| row[1] += offset);
        tables.iter_mut().zip([buses, generators, branches, costs]).for_each(|(all, own)| all.extend(own));
    }
    tables[2].extend(TIES.map(|(from, to, rating)| {
        vec![from.into(), (to + 10).into(), 0.03, 0.12, 0.01, rating, 0.0, 0.0, 0.0, 0.0, 1.0, -360.0, 360.0]
    }));
    let table =
        |(name, rows): (&str, &Vec<Vec<f64>>)| format!("mpc.{name} = {rows:?};\n").replace("], [", "; ");
    let text: String = ["bus", "gen", "branch", "gencost"].into_iter().zip(&tables).map(table).collect();
    Grid::from_bytes("merged.m", format!("mpc.baseMVA = 100;\n{text}").replace("[[", "[").replace("]]", "]"))
        .unwrap()
}

/// A column of a profile table.
fn column(name: &str, index: usize) -> Vec<f64> {
    let text = fs::read_to_string(format!("examples/itd/{name}-actual.csv")).unwrap();
    text.lines().skip(1).map(|line| line.split(',').nth(index).unwrap().parse().unwrap()).collect()
}

#[test]
fn one_period_costs_what_the_optimal_power_flow_does() {
    let (folder, objective) = (Folder::new(), |grid: Grid| grid.opf().unwrap().optimum.unwrap().objective);
    let alone: f64 = ["north", "south"]
        .map(|area| objective(Grid::read(format!("examples/itd/{area}.m")).unwrap()))
        .iter()
        .sum();
    let together = objective(merged(|_, _, _| ()));
    let ties = TIES.map(|(from, to, rating)| {
        format!("[[tie]]\nfrom = \"north\"\nfrom_bus = {from}\nto = \"south\"\nto_bus = {to}\nr_pu = 0.03\nx_pu = 0.12\nb_pu = 0.01\nrating_mva = {rating}\n")
    });
    for &mode in Mode::ALL {
        assert_near(run(&folder, TWO_AREAS, mode).total_cost, alone, 2e-6 * alone);
        let want = if mode == Mode::Isolated { alone } else { together };
        assert_near(
            run(&folder, &(TWO_AREAS.to_owned() + &ties.concat()), mode).total_cost,
            want,
            2e-6 * want,
        );
    }
    assert!(together < 0.95 * alone);
}

/// Newton's power flow of the merged case needs just the step's setpoints, and keeps all limits.
fn assert_holds_in_ac(index: usize, step: &CoordinatedStep) {
    let flow = merged(|area, buses, generators| {
        let (own, name) = (&step.areas[area], ["north", "south"][area]);
        buses.iter_mut().for_each(|bus| (2..4).for_each(|axis| bus[axis] *= column(name, 1)[index]));
        let plant = own.devices.iter().find(|device| device.name.ends_with("park")).unwrap();
        assert!(plant.p_mw <= [30.0, 35.0][area] * column(name, 2)[index] + 1e-6);
        let imports = own.feeders.iter().map(|feeder| [feeder.planned.p_mw, feeder.planned.q_mvar]);
        for (bus, [p, q]) in [[4, 2, 5], [3, 2, 4]][area]
            .into_iter()
            .zip([[-plant.p_mw, -plant.q_mvar]].into_iter().chain(imports))
        {
            (buses[bus - 1][2], buses[bus - 1][3]) = (buses[bus - 1][2] + p, buses[bus - 1][3] + q);
        }
        for ((number, generator), voltage) in (1..).zip(generators).zip(&own.voltages) {
            let device = own.devices.iter().find(|device| device.name == format!("gen:{number}")).unwrap();
            assert!((generator[9] - 1e-6..=generator[8] + 1e-6).contains(&device.p_mw));
            (generator[1], generator[5]) = (device.p_mw, voltage.vm_pu.unwrap());
        }
    });
    let (flow, slack) = (flow.power_flow().unwrap(), step.areas[0].devices.last().unwrap());
    assert_near(flow.exchange.p_mw, slack.p_mw, 1e-3);
    assert_near(flow.exchange.q_mvar, slack.q_mvar, 1e-3);
    assert!(flow.buses.iter().all(|bus| (0.95 - 1e-6..=1.06 + 1e-6).contains(&bus.vm_pu.unwrap())));
    assert!(flow.branches.iter().all(|branch| branch.loading.unwrap() <= 1.0 + 1e-4));
    for (branch, tie) in flow.branches[9..].iter().zip(&step.ties) {
        assert_near(-branch.to.p_mw, tie.p_mw, 1e-3);
        assert_near(-branch.to.q_mvar, tie.q_mvar, 1e-3);
    }
}

/// The ramps are 15 % an hour. The large and the small store lose 5 % each way, and all start half full.
fn assert_keeps_ramps_and_energies(steps: &[CoordinatedStep]) {
    let (mut last, mut binding) = (HashMap::new(), 0);
    for (index, area) in steps.iter().flat_map(|step| step.areas.iter().enumerate()) {
        for (name, size) in ["gen:1", "gen:2"].into_iter().zip([[90.0, 50.0], [70.0, 60.0]][index]) {
            let p = area.devices.iter().find(|device| device.name == name).unwrap().p_mw;
            let ramp = (p - last.insert((index, name), p).unwrap_or(p)).abs() / (0.15 * size);
            assert!(ramp <= 1.0 + 1e-6, "{ramp}");
        }
        for store in &area.stores {
            let (eta, capacity) =
                (if store.name.contains("/store") { 1.0 } else { 0.95 }, store.e_max_mwh.unwrap());
            let energy = last.entry((index, &store.name)).or_insert(capacity / 2.0);
            *energy -= if store.p_mw > 0.0 { store.p_mw / eta } else { store.p_mw * eta };
            assert_near(store.e_mwh.unwrap(), *energy, 1e-9);
            assert!((-1e-9..=capacity + 1e-9).contains(energy));
            binding += usize::from(*energy > 0.999 * capacity);
        }
    }
    assert!(binding > 0);
}

#[test]
fn on_the_small_study_the_modes_agree_and_every_step_holds() {
    let study = Coordination::read(SMALL).unwrap();
    let runs: Vec<_> = Mode::ALL.iter().map(|&mode| study.run(&options(mode, None)).unwrap()).collect();
    let [isolated, centralized, distributed] = [0, 1, 2].map(|index| runs[index].total_cost);
    assert!((distributed / centralized - 1.0).abs() <= 1e-5 && isolated > 1.1 * centralized);
    assert!(runs[2].steps[1..].iter().all(|step| step.iterations <= 12));
    let scales = column("feeder", 1);
    for run in &runs {
        assert_eq!(run.steps.len(), 24);
        assert_keeps_ramps_and_energies(&run.steps);
        for (index, step) in run.steps.iter().enumerate() {
            assert!(step.failure.is_none() && step.tie_mismatch_pu < 2e-6);
            for area in &step.areas {
                assert!(area.breaches.is_empty() && area.imbalance.unwrap().p_mw.abs() < 1e-3);
                for feeder in &area.feeders {
                    let stores = area.stores.iter().filter(|store| store.name.starts_with(&feeder.name));
                    assert_near(
                        feeder.planned.p_mw,
                        3.715 * scales[index] - stores.map(|store| store.p_mw).sum::<f64>(),
                        1e-4,
                    );
                    assert!(feeder.replay.as_ref().unwrap().breaches.is_empty());
                }
            }
            if run.mode != Mode::Isolated {
                assert_holds_in_ac(index, step);
            }
        }
    }
    assert!(roxmltree::Document::parse(&Plot::of_coordination(&runs).to_svg()).is_ok());
}

/// One bus with 10 MW times the profile, a plant that costs p² an hour, and a dear one at 100 p.
const PLANT: &str = "mpc.baseMVA = 10;
mpc.bus = [1 3 10 0 0 0 1 1 0 20 1 1.1 0.9; 2 1 0 0 0 0 1 1 0 20 1 1.1 0.9];
mpc.gen = [1 0 0 9 -9 1 1 1 30 0; 1 0 0 9 -9 1 1 1 5 0];
mpc.branch = [1 2 0 0.01 0 0 0 0 0 0 1];
mpc.gencost = [2 0 0 3 1 0 0; 2 0 0 3 0 100 0];";
const LONE: &str = "step_minutes = 60\nhorizon = 3\n[[area]]\nname = \"lone\"\ngrid = \"plant.m\"\nforecast = \"forecast.csv\"\n";

fn lone(forecast: &[f64], actual: &[f64]) -> Folder {
    let folder = Folder::new();
    for (name, scales) in [("forecast.csv", forecast), ("actual.csv", actual)] {
        let rows = scales.iter().enumerate().map(|(step, scale)| format!("{step},{scale}\n"));
        folder.write(name, format!("time,load.scale\n{}", rows.collect::<String>()));
    }
    folder.write("plant.m", PLANT);
    folder.write(
        "store.csv",
        "name,bus,p_min_mw,p_max_mw,q_min_mvar,q_max_mvar,e_max_mwh,e_mwh\nstore,2,-9,9,0,0,3,0",
    );
    folder
}

#[test]
fn a_store_levels_the_load_and_a_ramp_holds_the_cheap_plant_back() {
    let folder = lone(&[1.0, 2.0], &[]);
    for &mode in Mode::ALL {
        assert_near(
            run(&folder, &format!("{LONE}devices = \"store.csv\""), mode).total_cost,
            13.0 * 13.0 + 17.0 * 17.0,
            1e-3,
        );
        let ramped = run(&folder, &format!("{LONE}ramp_mw_per_hour = {{ \"gen:1\" = 6 }}"), mode);
        assert_near(ramped.total_cost, 100.0 + 16.0 * 16.0 + 400.0, 2e-3);
    }
}

#[test]
fn a_step_without_a_plan_follows_the_last_feasible_one() {
    let study = format!("{LONE}actual = \"actual.csv\"");
    for &mode in Mode::ALL {
        let outcome = run(&lone(&[1.0, 1.5, 2.0], &[1.0, 4.0, 2.0]), &study, mode);
        let failed: Vec<_> =
            outcome.steps.iter().map(|step| [step.failure.is_some(), step.areas[0].fell_back]).collect();
        assert_eq!(failed, [[false; 2], [true; 2], [false; 2]], "{mode}");
        assert_near(outcome.steps[1].cost, 225.0, 1e-2);
        assert_near(outcome.steps[1].areas[0].imbalance.unwrap().p_mw, 25.0, 1e-3);
    }
    let folder = lone(&[1.0, 1.5], &[1.0, 4.0]);
    folder.write("study.toml", &study);
    assert_says(&folder.run(3, "coordinate study.toml")[1], &["step 2 follows the last feasible plan"]);
    folder.write("study.toml", edited(&study, "horizon = 3", "horizon = 1"));
    assert_says(&folder.json(1, "coordinate study.toml")["obstacle"], &["step 2 has no plan", "area lone"]);
    assert_says(
        &folder.json(3, &format!("coordinate {SMALL} --max-iterations 2"))["obstacle"],
        &["does not converge"],
    );
}

#[test]
fn wasting_a_subsidised_wind_is_far_from_convex_and_still_converges() {
    let folder = lone(&[0.7, 0.8, 0.95, 0.9, 0.75, 0.7], &[]);
    folder.write("wind.csv", "name,bus,p_min_mw,p_max_mw,q_min_mvar,q_max_mvar,cost_p,e_max_mwh,e_mwh,eta_charge,eta_discharge\nw,4,0,150,-5,5,-10,,,,\ns,3,-20,20,0,0,,40,20,.95,.95");
    let areas = TWO_AREAS.replace(".m\"", ".m\"\nforecast = \"forecast.csv\"\ndevices = \"wind.csv\"");
    let ties = [(3, 3), (5, 2)].map(|(from, to)| {
        format!("[[tie]]\nfrom = \"north\"\nfrom_bus = {from}\nto = \"south\"\nto_bus = {to}\nr_pu = 0.01\nx_pu = 0.1\n")
    });
    let study = format!("step_minutes = 60\nhorizon = 4\nsteps = 1\n{areas}{}", ties.concat());
    let [central, own] = [Mode::Centralized, Mode::Distributed]
        .map(|mode| run(&folder, &study, mode).steps[0].planned_cost.unwrap());
    // The two may be different local optima.
    assert_near(own, central, 0.01 * central.abs());
}

/// A run's document without its times.
fn timeless(mut run: Value) -> Value {
    run["steps"].as_array_mut().unwrap().iter_mut().for_each(|step| step["seconds"] = 0.into());
    run
}

#[test]
fn areas_need_only_their_own_files_and_the_messages() {
    let folders = ["south", "north"].map(|other| {
        let folder = Folder::new();
        fs::remove_file(folder.path(&format!("examples/itd/{other}.m"))).unwrap();
        folder
    });
    let mut areas = [0, 1].map(|index| {
        Coordination::read(folders[index].path(SMALL)).unwrap().area(["north", "south"][index]).unwrap()
    });
    let (study, mut heard) =
        (Coordination::from_bytes("elsewhere.toml", fs::read(SMALL).unwrap()).unwrap(), Vec::new());
    let carried = |message: &Message| serde_json::from_str(&serde_json::to_string(message).unwrap()).unwrap();
    for mode in [Mode::Distributed, Mode::Isolated] {
        let outcome = study.run_through(&options(mode, Some(3)), |requests| {
            heard.push(requests[1].clone());
            areas
                .iter_mut()
                .zip(&requests)
                .map(|(area, request)| Ok(carried(&area.answer(carried(request))?)))
                .collect()
        });
        let here = Coordination::read(SMALL).unwrap().run(&options(mode, Some(3))).unwrap();
        let [there, here] =
            [outcome.unwrap(), here].map(|run| timeless(serde_json::from_str(&run.to_json()).unwrap()));
        assert_eq!(there, here);
    }
    assert!(!serde_json::to_string(&heard).unwrap().contains("north"));
    // In any other order they give an error or a reply.
    let mut random = fastrand::Rng::with_seed(1);
    assert!(
        (0..300).filter(|_| areas[1].answer(heard[random.usize(..heard.len())].clone()).is_err()).count() > 0
    );
    assert_says(study.run_through(&options(Mode::Centralized, None), Ok).unwrap_err(), &["one process"]);
}

#[test]
fn an_interrupted_run_resumes_with_the_same_result() {
    for mode in Mode::ALL {
        let (folder, command) = (Folder::new(), format!("coordinate {SMALL} --mode {mode} --steps"));
        let whole = timeless(folder.json(0, &format!("{command} 4")));
        folder.run(0, &format!("{command} 2 --save run"));
        let log = format!("run/{mode}.steps.jsonl");
        folder.write(&log, folder.read(&log) + "{\"cut short");
        assert_says(&folder.run(2, &format!("{command} 4 --save run"))[1], &["an earlier run"]);
        assert_says(
            &folder.run(2, &format!("{command} 4 --save run --resume --tolerance 1e-4"))[1],
            &["other inputs"],
        );
        assert_eq!(timeless(folder.json(0, &format!("{command} 4 --save run --resume"))), whole);
        assert_eq!(folder.read(&log).lines().count(), 4);
        folder.write(&log, "");
        assert_says(
            &folder.run(2, &format!("{command} 4 --save run --resume"))[1],
            &["line 1", "missing or damaged"],
        );
    }
}

#[test]
fn version_1_of_a_study_and_its_saved_run_resume() {
    let (folder, frozen) = (Folder::new(), std::path::Path::new("tests/formats/coordination-v1"));
    for file in fs::read_dir(frozen).unwrap().map(|entry| entry.unwrap()) {
        fs::copy(file.path(), folder.0.path().join(file.file_name())).unwrap();
    }
    let [resumed, fresh] =
        ["--save . --resume", ""].map(|more| folder.json(0, &format!("coordinate study.toml {more}")));
    let stored: Value =
        serde_json::from_str(&fs::read_to_string(frozen.join("distributed.steps.jsonl")).unwrap()).unwrap();
    for (field, value) in stored.as_object().unwrap().iter().filter(|(field, _)| !field.starts_with("format"))
    {
        assert_eq!(&resumed["steps"][0][field], value, "{field}");
    }
    assert_near(resumed["total_cost"].as_f64().unwrap() / fresh["total_cost"].as_f64().unwrap(), 1.0, 1e-5);
}

#[test]
fn a_wrong_study_names_its_line_and_the_cause() {
    let (folder, study) = (Folder::new(), fs::read_to_string(SMALL).unwrap());
    folder.write("examples/late.csv", "time,load.scale\n2026-07-24 01:00,1\n2026-07-24 02:00,1");
    let cases = [
        ("itd/south.m", "lost.m", &["line 35", "area south", "lost.m"][..]),
        ("bus = 5", "bus = 50", &["line 25", "feeder hills", "bus 50, which the grid lacks"]),
        ("to_bus = 2", "to_bus = 9", &["line 73", "area south at bus 9"]),
        ("to = \"south\"", "to = \"west\"", &["line 63", "\"west\", which the study lacks"]),
        ("to = \"south\"", "to = \"north\"", &["line 63", "both its ends"]),
        ("name = \"south\"", "name = \"North\"", &["two areas are called North"]),
        ("devices = \"storage/two-units.csv\"", "", &["feeder harbour", "no store"]),
        ("ramp_per_hour = 0.15", "ramp_mw_per_hour.lost = 1", &["area north", "lost, which its grid lacks"]),
        ("itd/north-actual.csv", "late.csv", &["late.csv", "step 1 is at 2026-07-24T01:00"]),
        ("step_minutes = 60", "step_minutes = 15", &["the profiles' steps last 60"]),
        ("steps = 24", "steps = 25", &["the actual values end after 24"]),
        ("horizon = 12", "horizon = 0", &["horizon is 0"]),
        ("x_pu = 0.12", "x_pu = nan", &["line 63", "x_pu"]),
        ("format_version = 1", "format_version = 2", &["version is 2"]),
    ];
    for (old, new, parts) in cases {
        folder.write("examples/wrong.toml", edited(&study, old, new));
        assert_says(&folder.run(2, "coordinate examples/wrong.toml")[1], parts);
    }
    for error in
        mutations(&study, 2000).filter_map(|bytes| Coordination::from_bytes("damaged.toml", bytes).err())
    {
        assert_says(error, &["damaged.toml"]);
    }
}
