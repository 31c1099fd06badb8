//! pandapower networks. `tests/cases/pandapower` has one network of our own with every kind of element, as two
//! versions of pandapower saved it, each with that version's power flow. Only version 3 has its tap at the star point.

use flexhull::{Grid, LimitKind, Model};
use serde_json::{Value, json};

use crate::{assert_near, assert_says, mutations};

fn stored(name: &str) -> String {
    std::fs::read_to_string(format!("tests/cases/pandapower/{name}.json")).unwrap()
}

/// A network whose tables can be changed.
struct Net(Value);

impl Net {
    fn new() -> Self {
        Self(serde_json::from_str(&stored("version3")).unwrap())
    }

    fn table(mut self, name: &str, change: impl FnOnce(&mut Value)) -> Self {
        let wrapper = &mut self.0["_object"][name];
        let empty = r#"{"columns": [], "index": [0], "data": [[]]}"#;
        let mut table = serde_json::from_str(wrapper["_object"].as_str().unwrap_or(empty)).unwrap();
        change(&mut table);
        *wrapper = json!({"_class": "DataFrame", "_object": table.to_string()});
        self
    }

    /// Sets a cell in the row of an index. The column is added if it is new.
    fn with(self, name: &str, index: u64, column: &str, value: impl Into<Value>) -> Self {
        self.table(name, |table| {
            let position =
                |list: &Value, item: Value| list.as_array().unwrap().iter().position(|other| *other == item);
            let row = position(&table["index"], index.into()).unwrap();
            let at = position(&table["columns"], column.into()).unwrap_or_else(|| {
                table["data"]
                    .as_array_mut()
                    .unwrap()
                    .iter_mut()
                    .for_each(|row| row.as_array_mut().unwrap().push(Value::Null));
                table["columns"].as_array_mut().unwrap().push(column.into());
                table["columns"].as_array().unwrap().len() - 1
            });
            table["data"][row][at] = value.into();
        })
    }

    /// Without the loop of the two transformers, and without the units that hold a voltage.
    fn radial() -> Self {
        let off = [("trafo", 1), ("gen", 0), ("xward", 0)];
        off.into_iter().fold(Self::new(), |net, (table, index)| net.with(table, index, "in_service", false))
    }

    fn grid(&self) -> flexhull::Result<Grid> {
        Grid::from_bytes("net.json", self.0.to_string())
    }
}

#[test]
fn the_power_flow_is_pandapowers_in_both_versions() {
    for version in ["version2", "version3"] {
        let want: Value = serde_json::from_str(&stored(&format!("{version}.expected"))).unwrap();
        let flow = Grid::from_bytes("any name", stored(version)).unwrap().power_flow().unwrap();
        assert_near(flow.exchange.p_mw, want["p_mw"].as_f64().unwrap(), 1e-7);
        assert_near(flow.exchange.q_mvar, want["q_mvar"].as_f64().unwrap(), 1e-7);
        assert_eq!(flow.buses.len(), want["vm_pu"].as_object().unwrap().len());
        for bus in &flow.buses {
            for (ours, field) in [(bus.vm_pu, "vm_pu"), (bus.va_deg, "va_deg")] {
                assert_near(
                    ours.unwrap_or(-999.0),
                    want[field][bus.id.to_string()].as_f64().unwrap_or(-999.0),
                    1e-7,
                );
            }
        }
        for (element, percent) in
            want["loading_percent"].as_object().unwrap().iter().filter(|pair| pair.1.is_f64())
        {
            let windings = flow.branches.iter().filter(|branch| branch.element.as_ref() == Some(element));
            let loading = windings.filter_map(|branch| branch.loading).fold(0.0, f64::max);
            assert_near(100.0 * loading, percent.as_f64().unwrap(), 1e-5);
        }
    }
}

#[test]
fn controllable_elements_are_devices_in_the_injection_sign() {
    let region = Net::radial()
        .grid()
        .unwrap()
        .with_voltage_limits(0.5, 1.5)
        .unwrap()
        .region(Model::LinDistFlow)
        .unwrap();
    let limits: Vec<_> = region.limits().iter().map(ToString::to_string).collect();
    // The load draws 0.2 to 1.5 MW whatever its scaling, and the store draws -0.2 Mvar or more.
    for limit in [
        "load:70 at its least P of -1.5 MW",
        "storage:0 at its greatest Q of 0.2 Mvar",
        "line 12-14 (line:3) at its rating of 10.3923 MVA",
    ] {
        assert!(limits.iter().any(|ours| ours == limit), "{limit} is not in {limits:#?}");
    }
}

#[test]
fn nonlinear_models_limit_the_current_and_linear_ones_the_power() {
    let grid = Net::radial().grid().unwrap();
    let (ac, certified) = (grid.region(Model::Ac).unwrap(), grid.region(Model::Certified).unwrap());
    assert!(certified.area() > 0.99 * ac.area());
    assert!(
        ac.limits().iter().any(|limit| matches!(limit.kind(), LimitKind::Rating { element: Some(_), .. }))
    );

    // At the greatest export, Newton's power flow finds some branch at its rated current.
    let at = |region: &flexhull::Region| [region.vertices()[0][0], region.vertices()[0][1]];
    for (model, target) in [(Model::Ac, at(&ac)), (Model::Certified, at(&certified))] {
        let dispatch = grid.dispatch(model, target).unwrap();
        let mut net = Net::radial();
        for device in &dispatch.devices {
            let (table, index) = device.name.split_once(':').unwrap();
            let (index, sign) = (index.parse().unwrap(), if table == "sgen" { 1.0 } else { -1.0 });
            net = net
                .with(table, index, "p_mw", sign * device.p_mw)
                .with(table, index, "q_mvar", sign * device.q_mvar)
                .with(table, index, "scaling", 1.0);
        }
        let flow = net.grid().unwrap().power_flow().unwrap();
        let loading = flow.branches.iter().filter_map(|branch| branch.loading).fold(0.0, f64::max);
        assert!((0.995..1.0 + 1e-6).contains(&loading), "{model}: {loading}");
        assert_near(flow.exchange.p_mw, target[0], 1e-5);
    }
}

#[test]
fn the_linearised_model_is_exact_at_the_operating_point() {
    let fixed = [("sgen", 1), ("storage", 0), ("load", 70)];
    let grid = fixed
        .into_iter()
        .fold(Net::radial(), |net, (table, index)| net.with(table, index, "controllable", false))
        .grid()
        .unwrap();
    let (region, flow) = (grid.region(Model::LossLinearized).unwrap(), grid.power_flow().unwrap());
    assert_near(region.vertices()[0][0], flow.exchange.p_mw, 1e-8);
    assert_near(region.vertices()[0][1], flow.exchange.q_mvar, 1e-8);
}

#[test]
fn a_generator_that_nobody_dispatches_keeps_its_voltage_in_a_region() {
    let grid = Net::new().grid().unwrap();
    let exchange = grid.power_flow().unwrap().exchange;
    let dispatch = grid
        .with_voltage_limits(0.85, 1.15)
        .unwrap()
        .dispatch(Model::Ac, [exchange.p_mw - 2.0, exchange.q_mvar])
        .unwrap();
    let generator = dispatch.devices.iter().find(|device| device.name == "gen:0").unwrap();
    assert!(dispatch.delivered && generator.p_mw == 2.0 && dispatch.replay.unwrap().breaches.is_empty());
}

#[test]
fn costs_are_in_each_tables_own_sign() {
    let optimum = Net::radial().grid().unwrap().opf().unwrap().optimum.unwrap();
    let device = |name: &str| optimum.devices.iter().find(|device| device.name == name).unwrap();
    // At a price near 40, the load that is worth 60 draws all it can.
    assert_near(device("load:70").p_mw, -1.5, 1e-6);
    assert_near(device("load:70").cost, -90.0, 1e-4);
    // The store pays 50 to give power and earns 10 to take it, so it rests.
    assert_near(device("storage:0").p_mw, 0.0, 1e-6);
    let p = device("sgen:1").p_mw;
    assert_near(device("sgen:1").cost, 1.0 + 30.0 * p + 2.0 * p * p, 1e-9);
    assert_near(device("ext_grid:0").cost, 40.0 * device("ext_grid:0").p_mw, 1e-9);
}

#[test]
fn a_tap_that_pandapower_ignores_is_ignored_with_a_warning() {
    let neutral = Net::new().with("trafo", 2, "tap_pos", 0).grid().unwrap().power_flow().unwrap().exchange;
    for column in ["tap_changer_type", "tap_neutral"] {
        let grid = Net::new().with("trafo", 2, column, Value::Null).grid().unwrap();
        assert_eq!(grid.power_flow().unwrap().exchange, neutral);
        assert_says(grid.warnings().join("\n"), &["trafo:2 has no", column]);
    }
    let exchange = |i0: f64| {
        Net::new().with("trafo", 0, "i0_percent", i0).grid().unwrap().power_flow().unwrap().exchange
    };
    assert_eq!(exchange(-0.9), exchange(0.9));
}

#[test]
fn what_is_not_modelled_or_wrong_is_refused_by_name() {
    let cases: [(&str, u64, &str, Value, &[&str]); 12] = [
        ("dcline", 0, "from_bus", 3.into(), &["net.json: dcline 0", "not modelled"]),
        ("svc", 0, "bus", 3.into(), &["svc 0", "not modelled"]),
        ("load", 1, "const_i_p_percent", 10.into(), &["load 1", "constant current"]),
        ("trafo", 0, "tap_dependency_table", true.into(), &["trafo 0", "tap_dependency_table"]),
        ("trafo", 0, "tap_changer_type", "Tabular".into(), &["trafo 0", "not modelled"]),
        ("trafo", 0, "vkr_percent", 7.into(), &["trafo 0", "greater than the whole"]),
        ("impedance", 0, "xtf_pu", 1.into(), &["impedance 0", "two directions"]),
        ("line", 1, "to_bus", 99.into(), &["line 1", "bus 99, which the grid lacks"]),
        ("line", 1, "length_km", "2 km".into(), &["line 1", "length_km is \"2 km\""]),
        ("storage", 0, "min_p_mw", 1.into(), &["storage 0", "min_p_mw is 1, above max_p_mw"]),
        ("bus", 13, "vn_kv", 10.into(), &["switch 1", "20 kV and 10 kV"]),
        ("ext_grid", 0, "in_service", false.into(), &["no interconnection"]),
    ];
    for (table, index, column, value, words) in cases {
        assert_says(Net::new().with(table, index, column, value).grid().unwrap_err(), words);
    }
    assert!(Net::new().with("svc", 0, "bus", 3).with("svc", 0, "in_service", false).grid().is_ok());
    assert_says(
        Net::new().table("line", |table| table["index"] = json!([0])).grid().unwrap_err(),
        &["line is damaged"],
    );
    assert_says(Grid::from_bytes("a.json", "{\"a\": 1}").unwrap_err(), &["no pandapower network"]);
    assert_says(
        Grid::from_bytes("a.json", format!("{{\"a\": {}", "[".repeat(100_000))).unwrap_err(),
        &["recursion limit"],
    );
}

#[test]
fn pythons_words_for_no_number_are_read() {
    let text = stored("version3").replacen("\"f_hz\"", "\"NaN\": [NaN, -Infinity, \"\\\"NaN\"], \"f_hz\"", 1);
    assert_eq!(Grid::from_bytes("net.json", text).unwrap().bus_count(), 14);
}

#[test]
fn a_damaged_network_never_panics() {
    let text = stored("version3");
    let grids = mutations(&text, 1500).filter_map(|bytes| Grid::from_bytes("net.json", bytes).ok());
    assert!(grids.filter(|grid| grid.power_flow().is_ok()).count() > 20);
}
