//! What a profile's columns do. Each step is held against a grid whose files were edited by hand.

use std::fs;

use flexhull::{Grid, Model, Profiles};

use crate::{TWO_BUSES, assert_near, assert_same_points, assert_says, edited, grid, mutations};

const DEVICES: &str = "name,bus,kind,p_min_mw,p_max_mw,s_max_mva,p_mw,q_mvar
Roof 1.2,2,pv,,0.4,0.4,0.2,0
store,2,battery,-0.1,0.1,0.1,0,0
pumps,2,load,-0.1,,,,
";
const VILLAGE: &str = "tests/cases/simbench/village";

fn profiles(grid: &Grid, table: &str) -> flexhull::Result<Profiles> {
    grid.profiles_from_bytes("day.csv", table, &Default::default())
}

/// The grid at the one step of these headers and cells.
fn at(grid: &Grid, headers: &str, cells: &str) -> flexhull::Result<Grid> {
    profiles(grid, &format!("time,{headers}\n0,{cells}"))?.steps().next().unwrap()?.grid()
}

#[track_caller]
fn assert_alike(got: &Grid, want: &Grid) {
    let [got, want] = [got, want].map(|grid| grid.region(Model::LossLinearized).unwrap());
    assert_same_points(got.vertices(), want.vertices(), 1e-9);
    assert_near(got.operating_point().unwrap().p_mw, want.operating_point().unwrap().p_mw, 1e-9);
}

#[test]
fn a_step_is_the_grid_with_its_files_edited() {
    let base = grid(TWO_BUSES, DEVICES);
    let (same, load) = (("", ""), "2 1 0.2 0 ");
    let cases = [
        ("Roof 1.2.p_max_mw", "0.3", same, (",0.4,0.4,", ",0.3,0.4,")),
        (" roof 1.2 . P max (kW)", "100", same, (",0.4,0.4,0.2,", ",0.1,0.4,0.1,")),
        ("Roof 1.2.p_max_mw,Roof 1.2.p_mw", "0.3,0.25", same, (",0.4,0.4,0.2,", ",0.3,0.4,0.25,")),
        ("pv.scale", "25 %", same, (",0.4,0.4,0.2,", ",0.1,0.4,0.05,")),
        ("pv.scale,Roof 1.2.scale", "0.25,-0.001", same, (",0.4,0.4,0.2,", ",0,0.4,0,")),
        ("store.scale", "0.5", same, ("-0.1,0.1,0.1", "-0.05,0.05,0.1")),
        ("load.scale", "1.5", (load, "2 1 0.3 0 "), ("load,-0.1", "load,-0.15")),
        ("load.scale,load.2.scale", "3,0.5", (load, "2 1 0.1 0 "), ("load,-0.1", "load,-0.05")),
        ("load.2.p_kw,Load.2.Q_mvar", "50,0.02", (load, "2 1 0.05 0.02 "), same),
        ("load.1.p_mw", "0.7", ("1 3 0 0", "1 3 0.7 0"), same),
        ("v_pcc_pu", "1.04", ("9 -9 1 1", "9 -9 1.04 1"), same),
    ];
    for (headers, cells, case, table) in cases {
        let want = grid(&edited(TWO_BUSES, case.0, case.1), &edited(DEVICES, table.0, table.1));
        assert_alike(&at(&base, headers, cells).unwrap(), &want);
    }
    let priced = at(&base, "store.cost_p", "-30").unwrap().dispatch(Model::LinDistFlow, [0.1, 0.0]).unwrap();
    assert_near(priced.cost, -3.0, 1e-6);
}

#[test]
fn the_scale_of_loads_leaves_generators_alone() {
    let village = Grid::read(VILLAGE).unwrap();
    let check = at(&village, "load.scale,load.Farm.p_mw,Battery.p_mw", "0.5,0.01,-0.02").unwrap().check();
    assert_near(check.load.p_mw, 0.01 + 0.035, 1e-12);
    assert_near(check.load.q_mvar, 0.025, 1e-12);
    assert_near(check.fixed_injection.p_mw, 0.09 - 0.02, 1e-12);
}

#[test]
fn a_load_of_constant_impedance_scales_too() {
    // Load 0 of that network is partly of constant impedance. Without loads, their kinds cannot matter.
    let text = fs::read_to_string("tests/cases/pandapower/version3.json").unwrap();
    let constant = text.replace("const_z_p_percent", "unused_p").replace("const_z_q_percent", "unused_q");
    let [mixed, constant] = [text, constant].map(|text| Grid::from_bytes("net", text).unwrap());
    let import =
        |grid: &Grid, scale| at(grid, "load.scale", scale).unwrap().power_flow().unwrap().exchange.p_mw;
    assert!((import(&mixed, "1") - import(&constant, "1")).abs() > 1e-4);
    assert_near(import(&mixed, "0"), import(&constant, "0"), 1e-9);
}

#[test]
fn simbench_profiles_are_factors() {
    let village = Grid::read(VILLAGE).unwrap();
    let table =
        "name,bus,kind,s_max_mva,p_mw,q_mvar\nRoof,Farm,pv,0.09,0.09,0\nBattery,Farm,battery,0.02,0.01,0";
    let flexible = village.clone().with_devices_from_bytes("table", table).unwrap();
    let [fixed, flexible] = [village, flexible].map(|grid| {
        let profiles = grid.profiles(VILLAGE).unwrap();
        assert_says(profiles.warnings().concat(), &["LoadProfile.csv, line 3", "clock changes"]);
        profiles.steps().nth(1).unwrap().unwrap().grid().unwrap().check()
    });
    assert_near(fixed.load.p_mw, 0.5 * 0.05 + 0.2 * 0.07, 1e-12);
    assert_near(fixed.load.q_mvar, -0.25 * 0.02 + 0.1 * 0.03, 1e-12);
    assert_near(fixed.fixed_injection.p_mw, 0.5 * 0.09 - 0.5 * 0.01, 1e-12);
    assert_near(flexible.operating_point.unwrap().p_mw, fixed.operating_point.unwrap().p_mw, 1e-12);
    let greatest: Vec<_> = flexible.devices.iter().map(|device| device.range.unwrap()[1].p_mw).collect();
    assert_same_points(&[greatest], &[[0.045, 0.02]], 1e-12);
}

#[test]
fn simbench_tables_must_agree() {
    for (old, new, cause) in
        [("02:15", "02:30", "times differ"), ("PV1", "PV2", "\"Roof\" needs the column \"PV1\"")]
    {
        let folder = tempfile::tempdir().unwrap();
        for name in ["LoadProfile.csv", "StorageProfile.csv", "RESProfile.csv"] {
            let text = fs::read_to_string(format!("{VILLAGE}/{name}")).unwrap();
            fs::write(
                folder.path().join(name),
                if name.starts_with("RES") { edited(&text, old, new) } else { text },
            )
            .unwrap();
        }
        assert_says(Grid::read(VILLAGE).unwrap().profiles(folder.path()).unwrap_err(), &[cause]);
    }
}

#[test]
fn a_wrong_table_is_refused_by_line() {
    let base = grid(TWO_BUSES, &format!("{DEVICES}pv,2,pv,,0.1,,,"));
    let cases = [
        ("time,roof.scale\n0,1", "line 1", "no device \"roof\""),
        ("time,load.9.scale\n0,1", "line 1", "no bus \"9\""),
        ("time,store.power\n0,1", "line 1", "expected <device>.<column>"),
        ("time,store.p_max_mw,store.p_max_kw\n0,1,1", "line 1", "an earlier column"),
        ("time,pv.scale\n0,1", "line 1", "rename the device"),
        ("hour,load.scale\n0,1", "line 1", "no column time"),
        ("time,load.scale\n", "line 1", "no step"),
        ("time,load.scale\n0,\n1,", "line 1", "no values"),
        ("time,load.scale\n0,1\n1,high", "line 3", "\"high\" is not a number"),
        ("time,load.scale\n0,1\n1,0,5", "line 3", "no header"),
        ("time,load.scale,store.scale\n0,1,1\n1,1", "line 3", "cut short"),
        ("time;load.scale\n0;0,5\n1;1.250", "line 3", "ambiguous"),
    ];
    for (table, line, cause) in cases {
        assert_says(profiles(&base, table).unwrap_err(), &[&format!("day.csv, {line}:"), cause]);
    }
}

#[test]
fn a_wrong_step_fails_alone() {
    let base = grid(TWO_BUSES, DEVICES);
    let profiles = profiles(&base, "time,store.p_max_mw\n0,0.1\n1,\n2,-0.2\n3,NaN\n4,0").unwrap();
    let faults: Vec<_> =
        profiles.steps().map(|step| step.unwrap().grid().err().map(|fault| fault.to_string())).collect();
    assert_eq!(faults.iter().map(Option::is_some).collect::<Vec<_>>(), [false, true, true, true, false]);
    assert_says(faults[1].as_ref().unwrap(), &["day.csv, line 3", "\"store.p_max_mw\" has no value"]);
    assert_says(faults[2].as_ref().unwrap(), &["day.csv, line 4", "p_min_mw = -0.1 above p_max_mw = -0.2"]);
    assert_eq!(profiles.check().problems.len(), 3);
}

#[test]
fn doubtful_columns_are_reported() {
    let warning = |grid: &Grid, table| profiles(grid, table).unwrap().warnings().concat();
    let base = grid(TWO_BUSES, DEVICES);
    assert_says(warning(&base, "time,load.scale\n0,85"), &["reaches 85", "factor"]);
    assert_says(warning(&base, "time,store.p_max_mw\n0,80"), &["reaches 80", "p_max_mw of 0.1"]);
    assert_says(warning(&base, "time,wind.scale\n0,1"), &["\"wind.scale\" has no effect"]);
    assert_says(warning(&Grid::read(VILLAGE).unwrap(), "time,Barn.p_mw\n0,0.05"), &["makes a load inject"]);
    assert_says(warning(&base, "time,load.scale\n0,-1"), &["makes a load inject"]);
    assert_says(warning(&base, "time,load.2.p_mw\n0,200"), &["is it in kW?"]);
    assert_says(warning(&base, "time,store.scale\n0,1.5"), &["past its own limit"]);
    assert_says(warning(&base, "time,store.p_mw\n0,0.3"), &["beyond the device's own limits"]);
    assert_alike(&at(&base, "load.scale (%)", "50").unwrap(), &at(&base, "load.scale", "0.5").unwrap());
    assert_eq!(warning(&base, ",load.scale,store.p_min_mw\n0,1.2,-0.05"), "");
}

#[test]
fn damaged_tables_give_steps_or_an_error_that_names_the_file() {
    let base = grid(TWO_BUSES, DEVICES);
    let table = "time,load.scale,pv.scale,store.p_min_kw\n2026-10-25 02:45+02:00,1,0.5,-50\n25.10.2026 2:00 AM CET,0.5,0,-100\n";
    for bytes in mutations(table, 5000) {
        match base.profiles_from_bytes("day.csv", bytes, &Default::default()) {
            Ok(profiles) => assert_eq!(profiles.check().steps.unwrap().count, profiles.steps().count()),
            Err(error) => assert_says(error, &["day.csv"]),
        }
    }
}
