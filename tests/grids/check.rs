//! A newcomer's first two commands: `devices` and `check`.

use flexhull::{Grid, Model};

use crate::folder::Folder;
use crate::{TWO_BUSES, assert_near, assert_same_points, assert_says, edited, example, grid};

const BATTERY: &str = "name,bus,s_max_mva\nstore,2,0.1";

#[test]
fn two_commands_lead_from_a_grid_to_a_picture() {
    let folder = Folder::new();
    assert_says(
        &folder.run(0, "region examples/baran33/grid.m")[1],
        &["no flexibility", "flexhull devices examples/baran33/grid.m"],
    );
    let [_, note] = folder.run(0, "devices examples/baran33/grid.m -o start.csv");
    folder.run(0, note.lines().last().unwrap().trim().strip_prefix("flexhull").unwrap());
    assert_says(folder.read("region.svg"), &["<polygon", "MW·Mvar"]);

    folder.write("start.csv", "my edits");
    assert_says(&folder.run(2, "devices examples/baran33/grid.m -o start.csv")[1], &["start.csv", "exists"]);
    assert_eq!(folder.read("start.csv"), "my edits");
}

#[test]
fn a_starting_table_keeps_the_power_flow_and_adds_flexibility() {
    let paths = [
        "examples/das15/grid.m",
        "tests/cases/pandapower/version2.json",
        "tests/cases/pandapower/version3.json",
        "tests/cases/simbench/village",
    ];
    for path in paths {
        let before = Grid::read(path).unwrap();
        let after = before.clone().with_devices_from_bytes("start.csv", before.starting_table()).unwrap();
        assert_eq!(after.warnings(), before.warnings());
        let [old, new] = [&before, &after].map(|grid| grid.power_flow().unwrap().exchange);
        assert_near((new.p_mw - old.p_mw).hypot(new.q_mvar - old.q_mvar), 0.0, 1e-9);
        let [old, new] = [&before, &after].map(|grid| grid.region(Model::LossLinearized).unwrap());
        assert!(
            new.area() > old.area() && old.vertices().iter().all(|vertex| new.contains(vertex)),
            "{path}"
        );
    }
}

#[test]
fn a_grid_files_own_devices_keep_their_limits_and_costs() {
    let case = std::fs::read_to_string("examples/three-bus/grid.m").unwrap() + "mpc.gen(2, 4) = Inf;";
    let before = Grid::from_bytes("case.m", case).unwrap();
    let after = before.clone().with_devices_from_bytes("start.csv", before.starting_table()).unwrap();
    let [old, new] = [&before, &after].map(|grid| grid.region(Model::LinDistFlow).unwrap());
    assert_same_points(new.vertices(), old.vertices(), 1e-7);
    let [old, new] = [&before, &after].map(|grid| grid.opf().unwrap().optimum.unwrap().objective);
    assert_near(new, old, 1e-6);
    let elsewhere = before.with_devices_from_bytes("table", "name,bus,s_max_mva\ngen:2,1,5");
    assert_says(elsewhere.unwrap_err(), &["line 2", "would replace the grid's own gen:2"]);
}

#[test]
fn names_stay_text_in_a_starting_table() {
    let folder = tempfile::tempdir().unwrap();
    for entry in std::fs::read_dir("tests/cases/simbench/village").unwrap().map(Result::unwrap) {
        let text = std::fs::read_to_string(entry.path()).unwrap();
        let text = text
            .replace("Roof;", "=SUM(A1);")
            .replace("Battery;", "\"#1 \"\"big\"\", new\";")
            .replace("Farm", "@Farm");
        std::fs::write(folder.path().join(entry.file_name()), text).unwrap();
    }
    let village = Grid::read(folder.path()).unwrap();
    let table = village.starting_table();
    assert_says(&table, &["\n'=SUM(A1),'@Farm,pv,", "\n\"'#1 \"\"big\"\", new\",'@Farm,"]);
    let devices = village.with_devices_from_bytes("start.csv", table).unwrap().check().devices;
    let read: Vec<_> = devices.iter().map(|device| (device.name.as_str(), device.replaces)).collect();
    assert_eq!(read, [("=SUM(A1)", true), ("#1 \"big\", new", true)]);
}

#[test]
fn a_voltage_that_is_held_beyond_the_reactive_limits_is_named() {
    // Bus 2 is held at the source's 1 p.u. With r = x, the line carries a load of P only beside a Q of about -P.
    let held = edited(
        &edited(TWO_BUSES, "2 1 0.2 0", "2 2 0.2 0"),
        "1 1 1 9 -9\n",
        "1 1 1 9 -9\n2 0 0 0.1 -0.1 1 1 1 0.1 0\n",
    );
    let check = Grid::from_bytes("held.m", &held).unwrap().check();
    assert_says(check.warnings.concat(), &["voltage at bus 2 takes 0.20", "have -0.1000 to 0.1000 Mvar"]);
    let ample = Grid::from_bytes("held.m", edited(&held, "0 0.1 -0.1 1", "0 0.3 -0.3 1")).unwrap().check();
    assert!(!ample.warnings.concat().contains("holding"), "{ample}");
}

#[test]
fn a_sound_grid_has_no_findings() {
    let check = example("cigre-mv", "devices").check();
    assert_eq!((check.problems.len(), check.warnings.len()), (0, 0), "{check}");
    assert_eq!((check.buses, check.lines, check.transformers, check.loops), (15, 12, 2, 0));
    // CIGRE's loads add up to 44.74215 MW, of which the example takes 80 %.
    assert_near(check.load.p_mw, 0.8 * 44.742_15, 1e-9);
}

#[test]
fn what_looks_wrong_is_named() {
    let problems = [
        (("2 1 0.2 0", "2 1 200 0"), BATTERY, "at 1/100 of its powers, so powers may be in kW"),
        (("2 1 0.2 0", "2 1 3 0"), BATTERY, "overloaded"),
        (("2 1 0.2 0", "2 1 1.5 0"), BATTERY, "does not keep voltage at bus 2 at least 0.9 p.u."),
        (("0.1 0.1 0 0", "0.1 0.1 0 0.1"), BATTERY, "line 1-2 within its rating of 0.1 MVA: it is at 204."),
        (("0.1 0.1 0 0", "0.1 0.1 0 0.01"), BATTERY, "wrong unit"),
        (("1.1 0.9\n]", "22 18\n]"), BATTERY, "in kV or in percent"),
        (("", ""), "name,bus,s_max_mva\nstore,2,100", "line 2: device store reaches 100.0000 MVA, 500 times"),
        (("", ""), "name,bus,p_max_mw\npv,2,0.1", "pv is unbounded"),
    ];
    for ((old, new), table, cause) in problems {
        assert_says(grid(&edited(TWO_BUSES, old, new), table).check().problems.concat(), &[cause]);
    }
    let warnings = [
        (("", ""), BATTERY, "line 1-2 has no rating"),
        (("", ""), "name,bus", "no flexibility"),
        (("", ""), "name,bus,s_max_mva\nstore,2,1e-6", "span only"),
        (("1.1 0.9\n]", "Inf 0\n]"), BATTERY, "bus 2 has no voltage limits"),
        (
            ("0 1 -360", "0 0 -360"),
            BATTERY,
            "bus 2 has no path to a reference bus; loads and generators there are left out, 0.200 MW",
        ),
        (("0.1 0.1 0", "1e-5 1e-5 0"), BATTERY, "converted twice"),
    ];
    for ((old, new), table, cause) in warnings {
        let check = grid(&edited(TWO_BUSES, old, new), table).check();
        assert_says(check.warnings.concat(), &[cause]);
        assert!(check.problems.is_empty(), "{check}");
    }
}

#[test]
fn limits_from_the_command_line_count() {
    let folder = Folder::new();
    folder.write("open.m", edited(TWO_BUSES, "1.1 0.9\n]", "Inf 0\n]"));
    assert!(
        !folder.json(0, "check open.m --v-limits 0.9:1.1")["warnings"].to_string().contains("voltage limits")
    );
    assert_says(&folder.json(1, "check open.m --v-limits 0.99:1.1")["problems"][0], &["at least 0.99 p.u."]);
}
