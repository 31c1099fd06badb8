//! pandapower networks in JSON, of versions 2 and 3. `docs/pandapower.md` says how each element is read.

mod branches;
mod costs;
mod frames;
mod injections;
mod transformers;

use std::collections::{HashMap, HashSet};

use frames::{Cell, Net, Row};
use serde_json::Value;

use super::LARGEST_NUMBER;
use super::elements::Builder;
use crate::{Grid, Origin, Result};

/// The tables that are read.
const MODELLED: [&str; 17] = [
    "bus",
    "switch",
    "line",
    "trafo",
    "trafo3w",
    "impedance",
    "ext_grid",
    "gen",
    "sgen",
    "load",
    "storage",
    "motor",
    "asymmetric_load",
    "asymmetric_sgen",
    "shunt",
    "ward",
    "xward",
];

/// Any other table with one of these columns holds elements of the network.
const CONNECTIONS: [&str; 5] = ["bus", "from_bus", "hv_bus", "bus_dc", "from_bus_dc"];

/// Stored options of pandapower's power flow that would change its answer, with the value that is followed.
const OPTIONS: [(&str, bool); 6] = [
    ("calculate_voltage_angles", true),
    ("consider_line_temperature", false),
    ("distributed_slack", false),
    ("enforce_q_lims", false),
    ("tdpf", false),
    ("voltage_depend_loads", true),
];

struct Reader<'a> {
    net: &'a Net,
    builder: Builder,
    /// The builder's number for each bus's index.
    buses: HashMap<usize, usize>,
    /// The open switches: each one's table, its element's index, and its bus in the builder.
    open: HashSet<(&'static str, usize, usize)>,
}

pub(super) fn grid(text: &str, origin: Origin) -> Result<Grid> {
    let net = Net::parse(text, origin.clone())?;
    if net.others.contains_key("sn_kva") {
        return Err(
            origin.error("this network is from pandapower 1; open and save it with version 2 or later")
        );
    } else if !net.frames.contains_key("bus") && !net.others.contains_key("bus") {
        return Err(origin.error("this JSON holds no pandapower network: it has no table of buses"));
    }
    for (table, frame) in &net.frames {
        if !MODELLED.contains(&table.as_str())
            && table != "measurement"
            && CONNECTIONS.iter().any(|column| frame.has(column))
        {
            net.each_live(table, |_| {
                Err("this kind of element is not modelled; take it out of service, or replace it".into())
            })?;
        }
    }
    let builder = Builder::new(origin, setting(&net, "sn_mva", 1.0)?);
    let mut reader = Reader { net: &net, builder, buses: HashMap::new(), open: HashSet::new() };
    net.each("bus", |row| reader.add_bus(row))?;
    reader.add_branches()?;
    reader.add_transformers()?;
    reader.add_injections()?;
    reader.add_costs()?;
    reader.warn_of_controls()?;
    reader.builder.finish("ext_grid")
}

/// A positive number of the network as a whole.
fn setting(net: &Net, name: &str, default: f64) -> Result<f64> {
    let value = net.others.get(name).map_or(Some(default), Value::as_f64);
    let value = value.filter(|value| (1.0 / LARGEST_NUMBER..=LARGEST_NUMBER).contains(value));
    value.ok_or_else(|| net.origin.error(format!("{name} must be a positive number")))
}

impl<'a> Reader<'a> {
    fn add_bus(&mut self, row: Row) -> Cell<()> {
        let limits @ [least, greatest] =
            [row.or("min_vm_pu", 0.0)?.max(0.0), row.or("max_vm_pu", f64::INFINITY)?];
        if least > greatest {
            return Err(format!("min_vm_pu is {least}, above max_vm_pu of {greatest}"));
        }
        let node = self.builder.bus(
            (row.index as u64).into(),
            row.positive("vn_kv")?,
            Some(limits),
            row.flag("in_service", true)?,
        );
        self.buses.insert(row.index, node);
        Ok(())
    }

    /// The bus that a column names.
    fn bus(&self, row: Row, column: &str) -> Cell<usize> {
        let index = row.reference(column)?;
        self.buses
            .get(&index)
            .copied()
            .ok_or_else(|| format!("{column} is bus {index}, which the grid lacks"))
    }

    /// An option that the network stores for its power flow.
    fn option(&self, name: &str) -> Option<&'a Value> {
        self.net.others.get("user_pf_options")?.get(name)
    }

    fn warn_of_controls(&mut self) -> Result<()> {
        let (origin, mut controllers) = (&self.net.origin, 0);
        if self.net.frames.contains_key("controller") {
            self.net.each_live("controller", |_| {
                controllers += 1;
                Ok(())
            })?;
        }
        if controllers > 0 {
            self.builder.warnings.push(format!(
                "{origin}: its controllers are not run, so taps and setpoints stay as they are stored"
            ));
        }
        for (name, followed) in OPTIONS {
            if self.option(name).and_then(Value::as_bool) == Some(!followed) {
                self.builder
                    .warnings
                    .push(format!("{origin}: the option {name} in user_pf_options is not followed"));
            }
        }
        Ok(())
    }
}
