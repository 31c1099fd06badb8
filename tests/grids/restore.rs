//! Restoration studies: the paper's, in a grid, and in a closed loop.

use std::fs;

use flexhull::{Grid, Plot, Restoration, RestorationOutcome};

use crate::folder::Folder;
use crate::{assert_near, assert_says, edited, mutations};

fn text(name: &str) -> String {
    fs::read_to_string(format!("examples/restoration/{name}.toml")).unwrap()
}

fn run(text: &str) -> RestorationOutcome {
    let outcome = Restoration::from_bytes("examples/restoration/study.toml", text)
        .unwrap()
        .run(&Default::default())
        .unwrap();
    assert!(roxmltree::Document::parse(&Plot::of_restoration(&outcome).to_svg()).is_ok());
    outcome
}

/// The paper's plant, by Euler's method in small steps.
fn integrated(inputs: &[Vec<f64>]) -> Vec<f64> {
    let states = inputs.iter().scan(0.0, |x, u| {
        (0..20_000).for_each(|_| *x += 2.5e-5 * (-0.3914 * *x - 0.3121 * u[0]));
        Some(*x)
    });
    [0.0].into_iter().chain(states).map(|x| 0.0651 * (0.4127 * x - 0.5)).collect()
}

/// The efforts are HiGHS's, on the big-M form.
#[test]
fn the_paper_s_scenarios_take_the_least_effort() {
    let [stay, again] = ["stay", "return"].map(|name| run(&text(name)));
    assert_near(stay.effort.unwrap(), 70.76744, 1e-4);
    assert_near(again.effort.unwrap(), 22.84881, 1e-4);
    let is_inside = |dv: &f64| dv.abs() < 0.002 + 1e-6;
    assert!(integrated(&stay.u)[16..].iter().all(is_inside));
    assert!(integrated(&again.u).windows(17).all(|window| window.iter().any(is_inside)));
}

#[test]
fn the_baseline_keeps_its_rate_and_is_slow() {
    let outcome = run(&text("baseline"));
    assert!(
        outcome.u[0][0].abs() <= 0.05 + 1e-9
            && outcome.u.windows(2).all(|pair| (pair[1][0] - pair[0][0]).abs() <= 0.05 + 1e-9)
    );
    let back = integrated(&outcome.u).iter().position(|dv| dv.abs() < 0.002).unwrap();
    assert!(back > 30, "{back}");
    // At the paper's weight of 1, no input is worth its effort.
    assert_eq!(
        run(&edited(&text("baseline"), "voltage_weight = 100", "voltage_weight = 1")).effort,
        Some(0.0)
    );
}

#[test]
fn any_plant_will_do() {
    // A double integrator gets 1 away in 4 s and stops, by one pulse at each end.
    let outcome = run("[plant]\na = [[0, 1], [0, 0]]\nb = [[0], [1]]\nc = [[1, 0]]\nsensitivity = 1\n\
        [control]\nstep_s = 1\nsteps = 4\nspec = \"eventually(abs(x1) >= 1 and x2 == 0)\"");
    assert_near(outcome.effort.unwrap(), 2.0 / 3.0, 1e-9);
}

#[test]
fn a_grid_gives_the_sensitivities_and_the_replay() {
    let voltage = |rows: &str| {
        let grid = Grid::read("examples/baran33/grid.m")
            .unwrap()
            .with_devices_from_bytes("t", format!("bus,p_mw,q_mvar\n{rows}"));
        grid.unwrap().power_flow().unwrap().buses[17].vm_pu.unwrap()
    };
    let (outcome, before) = (run(&text("two-units")), voltage("18,0,0"));
    for (sensitivity, row) in outcome.sensitivities.iter().zip(["18,1e-5,0", "18,0,1e-5", "14,0,1e-5"]) {
        assert_near(*sensitivity, (voltage(row) - before) / 1e-5, 1e-5);
    }
    let output = |input: usize, rate: f64| {
        outcome.u.iter().fold(0.0, |y, u| u[input] + (y - u[input]) * (-0.5 * rate).exp())
    };
    let rows = format!(
        "17,-0.4,-0.1\n15,-0.08,0\n18,{:e},{:e}\n14,0,{:e}",
        output(0, 0.5),
        output(1, 2.0),
        output(2, 4.0)
    );
    assert_near(outcome.replay.as_ref().unwrap().dv[60], voltage(&rows) - before, 1e-9);
    assert!(outcome.satisfied && (0..3).all(|input| outcome.u.iter().any(|u| u[input] > 0.0)));
}

#[test]
fn a_closed_loop_waits_for_its_delay_and_still_keeps_the_deadline() {
    let late = edited(&text("stay"), "disturbance = -0.5", "") + "[[disturbance]]\nat_s = 5\ndv = -0.03255\n";
    let with = |delay: f64| run(&format!("{late}[closed_loop]\ndelay_s = {delay}"));
    let outcome = with(3.0);
    assert_near(outcome.replans[1].estimate, -0.03255, 1e-12);
    assert!(outcome.satisfied && outcome.replans.len() == 2 && outcome.u[..16].iter().all(|u| u[0] == 0.0));
    assert!(outcome.dv[26..].iter().all(|dv| dv.abs() < 0.002 + 1e-9));
    assert_near(outcome.effort.unwrap(), run(&late).effort.unwrap(), 1e-6);

    let missed = with(8.0);
    assert!(!missed.satisfied && missed.dv[60].abs() < 0.002 + 1e-9);
    assert_says(missed.replans[1].shortfall.as_ref().unwrap(), &["starts anew"]);
    assert!(run(&text("closed-loop")).satisfied);
}

#[test]
fn after_a_surprise_that_breaks_the_specification_the_loop_still_restores() {
    let plant = edited(text("stay").split("spec").next().unwrap(), "disturbance = -0.5", "");
    for margin in [0.0, 0.02] {
        let rest = "spec = \"always abs(dv) <= 0.01\"\n[[disturbance]]\nat_s = 5\ndv = -0.02\n[closed_loop]\ndelay_s = 1";
        let outcome = run(&format!("{plant}margin = {margin}\n{rest}"));
        assert!(!outcome.satisfied && outcome.dv[13..].iter().all(|dv| dv.abs() < 0.01 + 1e-9), "{margin}");
    }
    assert_says(
        run(&edited(&text("stay"), "limit = 9.5", "margin = 0.003")),
        &["impossible with a margin of 0.003"],
    );
}

#[test]
fn the_command_tells_impossible_unfinished_and_wrong_studies_apart() {
    let (folder, study) = (Folder::new(), text("return"));
    folder.write("study.toml", edited(&study, "limit = 9.5", "limit = 1"));
    assert_says(&folder.run(1, "restore study.toml")[0], &["impossible"]);
    let cut = folder.json(3, "restore examples/restoration/return.toml --max-nodes 30");
    assert!(cut["optimal"] == false && cut["satisfied"] == true);
    let cases = [
        ("eventually[0,8]", "eventually[0,8", &["line 15", "column 43", "^"][..]),
        ("abs(dv) <=", "abs(v) <=", &["line 15", "no signal v; there are dv, y, x, u"]),
        ("b = [[-0.3121]]", "b = [[1], [2]]", &["line 4", "b has the wrong shape"]),
        ("a = [[-0.3914]]", "a = [[0.8]]", &["grows beyond"]),
        ("sensitivity = 0.0651", "sensitivity = [1, 2]", &["line 4", "has 2 numbers, not 1"]),
        ("sensitivity = 0.0651", "bus = 3", &["line 4", "[grid]"]),
        ("steps = 60", "steps = 100000", &["line 11", "steps is 100000"]),
        ("limit", "limits", &["line 14", "unknown field"]),
    ];
    for (old, new, parts) in cases {
        folder.write("study.toml", edited(&study, old, new));
        assert_says(&folder.run(2, "restore study.toml")[1], &[parts, &["study.toml"]].concat());
    }
    for bytes in mutations(&text("stay"), 1500).chain(mutations(&text("closed-loop"), 500)) {
        Restoration::from_bytes("examples/restoration/x.toml", bytes)
            .err()
            .into_iter()
            .for_each(|error| assert_says(error, &["x.toml"]));
    }
}

#[test]
fn a_study_of_version_1_runs() {
    let outcome =
        Restoration::read("tests/formats/restoration-v1.toml").unwrap().run(&Default::default()).unwrap();
    assert!(outcome.satisfied && outcome.effort > Some(0.0));
}
