//! Whole trees of operators.

use flexhull::Study;

use crate::folder::Folder;
use crate::{assert_near, assert_says, edited, mutations};

const CERTIFIED: &str = "examples/three-levels/certified.toml";

/// A plant with the cost 10 p + 50 p² feeds 0.2 MW, beside a grid whose device costs 100 p².
const TOP: &str = "mpc.baseMVA = 1;
mpc.bus = [1 3 0 0 0 0 1 1 0 20 1 1.1 0.9; 2 1 0.2 0 0 0 1 1 0 20 1 1.1 0.9];
mpc.gen = [1 0 0 9 -9 1 1 1 9 0];
mpc.branch = [1 2 0 0.1 0 0 0 0 0 0 1];
mpc.gencost = [2 0 0 3 50 10 0];";
const DEVICE: &str =
    "name,bus,p_min_mw,p_max_mw,q_min_mvar,q_max_mvar,p_mw,q_mvar,cost_p2\nunit,2,0,0.5,0,0,0,0,100";
const SMALL: &str = r#"[[operator]]
name = "top"
grid = "top.m"
model = "dc"

[[operator]]
name = "below"
parent = "top"
bus = 2
grid = "below.m"
devices = "below.csv"
model = "dc"
"#;

fn small() -> Folder {
    let folder = Folder::new();
    for (name, text) in
        [("top.m", TOP), ("below.m", crate::TWO_BUSES), ("below.csv", DEVICE), ("small.toml", SMALL)]
    {
        folder.write(name, text);
    }
    folder
}

#[test]
fn marginal_costs_meet() {
    // 10 + 100 (0.4 - p) = 200 p.
    let (p, outcome) =
        (1.0 / 6.0, Study::read(small().path("small.toml")).unwrap().run(&Default::default()).unwrap());
    assert_near(outcome.operators[1].order.as_ref().unwrap().p_mw, 0.2 - p, 1e-5);
    for cost in [outcome.planned_cost, outcome.cost, outcome.centralised_cost] {
        assert_near(cost.unwrap(), 10.0 * (0.4 - p) + 50.0 * (0.4 - p) * (0.4 - p) + 100.0 * p * p, 1e-4);
    }
}

#[test]
fn exact_regions_and_fine_bounds_reach_the_centralised_optimum() {
    let outcome = Study::read("examples/three-levels/linear.toml").unwrap().run(&Default::default()).unwrap();
    assert!((-1e-7..=1e-4).contains(&outcome.gap.unwrap()), "{:?}", outcome.gap);
    assert!(outcome.planned_cost.unwrap() <= outcome.centralised_cost.unwrap() * (1.0 + 1e-7));
}

#[test]
fn certified_regions_are_delivered_in_ac_and_lindistflow_is_not() {
    let outcome = Study::read(CERTIFIED).unwrap().run(&Default::default()).unwrap();
    assert!(outcome.obstacle.is_none() && outcome.ac_feasible == Some(true) && outcome.gap.unwrap() >= 0.0);
    for operator in &outcome.operators[1..] {
        let (order, replay) = (operator.order.as_ref().unwrap(), operator.replay.as_ref().unwrap());
        assert_near(replay.exchange.p_mw, order.p_mw, 1e-4);
        assert_near(replay.exchange.q_mvar, order.q_mvar, 1e-4);
        assert_near(operator.vm_pu.unwrap(), order.vm_pu, 1e-5);
    }
    let outcome = Folder::new().json(1, "study examples/three-levels/lindistflow-fails.toml");
    assert_says(&outcome["obstacle"], &["operator village cannot deliver its order"]);
}

#[test]
fn the_single_commands_and_a_stored_offer_give_the_study_s_answer() {
    let folder = small();
    let order = folder.json(0, "study small.toml")["operators"][1]["order"]["p_mw"].as_f64().unwrap();
    folder.run(0, "aggregate below.m --devices below.csv --model dc -o below.json");
    folder.run(0, "allocate top.m --model dc --offer 2=below.json --orders orders");
    let decision = folder.json(0, "disaggregate below.m --devices below.csv --order orders/below.order.json");
    assert_near(decision["devices"][0]["p_mw"].as_f64().unwrap(), 0.2 - order, 1e-5);
    let files = "grid = \"below.m\"\ndevices = \"below.csv\"\nmodel = \"dc\"";
    folder.write("stored.toml", edited(SMALL, files, "offer = \"below.json\""));
    assert_near(
        folder.json(0, "study stored.toml")["operators"][1]["order"]["p_mw"].as_f64().unwrap(),
        order,
        1e-7,
    );

    folder.write(
        "below.json",
        edited(&folder.read("below.json"), "\"format_version\":1", "\"format_version\":2"),
    );
    assert_says(
        &folder.run(2, "study stored.toml")[1],
        &["line 6", "operator below", "below.json", "version is 2"],
    );
}

#[test]
fn a_wrong_study_names_its_line_and_its_operator() {
    let folder = small();
    let cases = [
        ("below.csv", "lost.csv", &["line 6", "operator below", "lost.csv"][..]),
        ("bus = 2", "bus = 7", &["line 6", "bus 7, which the grid of top lacks"]),
        ("name = \"top\"", "name = \"top\"\nparent = \"below\"\nbus = 1", &["cycle", "below is beneath top"]),
        ("parent = \"top\"", "parent = \"tip\"", &["line 6", "\"tip\", which the study lacks"]),
        ("parent = \"top\"", "", &["one top"]),
        ("name = \"below\"", "name = \"../below\"", &["line 6", "a name is"]),
        ("devices", "device", &["line 11", "unknown field"]),
        ("[[", "format_version = 2\n[[", &["version is 2"]),
    ];
    for (old, new, parts) in cases {
        folder.write("wrong.toml", edited(SMALL, old, new));
        assert_says(&folder.run(2, "study wrong.toml")[1], &[parts, &["wrong.toml"]].concat());
    }
    for bytes in mutations(SMALL, 1000) {
        if let Err(error) = Study::from_bytes(folder.path("damaged.toml"), bytes) {
            assert_says(error, &["damaged.toml"]);
        }
    }
}

#[test]
fn an_infeasible_study_names_the_operator() {
    let folder = small();
    let obstacle = || folder.json(1, "study small.toml")["obstacle"].to_string();
    folder.write("top.m", edited(TOP, "2 1 0.2", "2 1 20"));
    assert_says(obstacle(), &["operator top has no feasible optimum"]);
    folder.write(
        "below.m",
        edited(&edited(crate::TWO_BUSES, "2 1 0.2", "2 1 0.9"), "0.1 0.1 0 0", "0.1 0.1 0 0.1"),
    );
    assert_says(obstacle(), &["operator below has no offer", "line 1-2"]);
}
