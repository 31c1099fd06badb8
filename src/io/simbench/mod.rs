//! A SimBench grid, as a folder of CSV tables. `docs/simbench.md` says how each is read.

mod tables;

use std::collections::HashMap;
use std::path::Path;

use num_complex::Complex64;
pub(super) use tables::Folder;
use tables::{Cell, Row};

use super::elements::{Builder, Line, Tap, Transformer};
use crate::grid::{DeviceLimit, Kind, StoreFields, Unit};
use crate::{Grid, Origin, Result};

/// The tables of units on one node, with the suffix of their columns p and q. Those of a kind count what they draw.
const UNITS: [(&str, &str, Option<Kind>); 5] = [
    ("ExternalNet", "ExtNet", None),
    ("PowerPlant", "PP", None),
    ("RES", "RES", None),
    ("Load", "Load", Some(Kind::Load)),
    ("Storage", "Stor", Some(Kind::Battery)),
];

struct Node {
    /// Its number in the builder.
    bus: usize,
    vm_pu: Option<f64>,
    va_deg: f64,
}

struct Reader {
    builder: Builder,
    nodes: HashMap<String, Node>,
}

/// A transformer without its ends and its tap's position, and its tap changer.
struct TransformerType {
    unit: Transformer,
    side: Option<usize>,
    step: [f64; 2],
    neutral: f64,
}

pub(super) fn grid(path: &Path) -> Result<Grid> {
    let (folder, origin) = (Folder::open(path)?, Origin::of(path));
    if folder.path("Node").is_none() {
        return Err(origin.error("this is a folder, but not one of SimBench tables: it has no Node.csv"));
    }
    let mut builder = Builder::new(origin, 1.0);
    let nodes = folder.by_name("Node", |row| node(&mut builder, row))?;
    let mut reader = Reader { builder, nodes };
    folder.each("Switch", |row| reader.add_switch(row))?;

    let (line_types, dc_types) =
        (folder.by_name("LineType", line_type)?, folder.by_name("DCLineType", |_| Ok(()))?);
    folder.each("Line", |row| match dc_types.contains_key(row.text("type")) {
        true => Err("a DC line is not modelled".into()),
        false => reader.add_line(row, row.lookup("type", "LineType", &line_types)?),
    })?;
    let types = folder.by_name("TransformerType", transformer_type)?;
    folder.each("Transformer", |row| {
        reader.add_transformer(row, row.lookup("type", "TransformerType", &types)?)
    })?;
    folder.each("Transformer3W", |_| {
        Err("a transformer of three windings is read from pandapower only".into())
    })?;

    folder.each("Shunt", |row| reader.add_shunt(row))?;
    for (table, suffix, kind) in UNITS {
        folder.each(table, |row| reader.add_unit(row, suffix, kind))?;
    }
    Ok(Grid { digest: folder.digest(), ..reader.builder.finish("unit with the calc_type vavm")? })
}

fn node(builder: &mut Builder, row: Row) -> Cell<Node> {
    // An auxiliary node is only the place of a switch. Behind an open one, its voltage is nobody's.
    let limits = match row.text("type").eq_ignore_ascii_case("auxiliary") {
        true => None,
        false => Some([row.or("vmMin", 0.0)?.max(0.0), row.or("vmMax", f64::INFINITY)?]),
    };
    if limits.is_some_and(|[least, greatest]| least > greatest) {
        return Err("vmMin is above vmMax".into());
    }
    let bus = builder.bus(row.name()?.as_str().into(), row.positive("vmR")?, limits, true);
    Ok(Node { bus, vm_pu: row.optional("vmSetp")?, va_deg: row.or("vaSetp", 0.0)? })
}

/// A kilometre of line, from ohms, microsiemens and amperes.
fn line_type(row: Row) -> Cell<Line> {
    Ok(Line {
        impedance_ohm: Complex64::new(row.number("r")?, row.number("x")?),
        shunts_siemens: [Complex64::new(0.0, 1e-6 * row.or("b", 0.0)? / 2.0); 2],
        rating_ka: row.optional("iMax")?.map(|amperes| amperes / 1e3),
        ..Line::default()
    })
}

fn transformer_type(row: Row) -> Cell<TransformerType> {
    let rated_mva = row.positive("sR")?;
    let unit = Transformer {
        ends: [0; 2],
        rated_mva,
        rated_kv: [row.positive("vmHV")?, row.positive("vmLV")?],
        leakage_pu: Transformer::leakage(row.number("vmImp")? / 100.0, row.number("pCu")? / 1e3 / rated_mva)?,
        high_side_share: Some([0.5; 2]),
        iron_losses_mw: row.or("pFe", 0.0)? / 1e3,
        no_load: row.or("iNoLoad", 0.0)? / 100.0,
        shift_deg: row.or("va0", 0.0)?,
        taps: Vec::new(),
        most_loading: [None; 2],
        limits_current: true,
    };
    let side = ["HV", "LV"].iter().position(|side| side.eq_ignore_ascii_case(row.text("tapside")));
    let step = [row.or("dVm", 0.0)? / 100.0, row.or("dVa", 0.0)?];
    Ok(TransformerType {
        unit,
        side: side.filter(|_| row.text("tapable") != "0"),
        step,
        neutral: row.or("tapNeutr", 0.0)?,
    })
}

impl Reader {
    fn bus(&self, row: Row, column: &str) -> Cell<usize> {
        Ok(row.lookup(column, "Node", &self.nodes)?.bus)
    }

    fn add_switch(&mut self, row: Row) -> Cell<()> {
        let ends = [self.bus(row, "nodeA")?, self.bus(row, "nodeB")?];
        match row.number("cond")? {
            0.0 => Ok(()),
            1.0 => self.builder.fuse(ends),
            _ => Err("cond must be 1 for closed, or 0 for open".into()),
        }
    }

    fn add_line(&mut self, row: Row, per_km: &Line) -> Cell<()> {
        let (length, most_loading) = (row.number("length")?, row.or("loadingMax", 100.0)? / 100.0);
        if length < 0.0 {
            return Err("its length cannot be negative".into());
        }
        let line = Line {
            ends: [self.bus(row, "nodeA")?, self.bus(row, "nodeB")?],
            impedance_ohm: per_km.impedance_ohm * length,
            shunts_siemens: per_km.shunts_siemens.map(|shunt| shunt * length),
            rating_ka: per_km.rating_ka.map(|current| current * most_loading),
        };
        self.builder.line(row.number, row.name()?, &line)
    }

    fn add_transformer(&mut self, row: Row, kind: &TransformerType) -> Cell<()> {
        let steps = row.or("tappos", kind.neutral)? - kind.neutral;
        let unit = Transformer {
            ends: [self.bus(row, "nodeHV")?, self.bus(row, "nodeLV")?],
            taps: kind
                .side
                .map(|side| Tap::adding(side, steps * kind.step[0], kind.step[1]))
                .into_iter()
                .collect::<Cell<_>>()?,
            most_loading: [Some(row.or("loadingMax", 100.0)? / 100.0); 2],
            ..kind.unit
        };
        self.builder.transformer(row.number, row.name()?, &unit)
    }

    fn add_shunt(&mut self, row: Row) -> Cell<()> {
        let bus = self.bus(row, "node")?;
        let factor = row.or("step", 1.0)? * (self.builder.kv(bus) / row.positive("vmR")?).powi(2);
        self.builder.shunt(bus, Complex64::new(row.or("p0", 0.0)?, row.number("q0")?) * factor);
        Ok(())
    }

    fn add_unit(&mut self, row: Row, suffix: &str, kind: Option<Kind>) -> Cell<()> {
        let sign = if kind.is_some() { -1.0 } else { 1.0 };
        let &Node { bus, vm_pu, va_deg } = row.lookup("node", "Node", &self.nodes)?;
        let injection = || {
            Cell::Ok(
                Complex64::new(row.number(&format!("p{suffix}"))?, row.or(&format!("q{suffix}"), 0.0)?)
                    * sign,
            )
        };
        let unit = || {
            Cell::Ok(Unit {
                name: Some(row.name()?.into()),
                listed: bus,
                kind: kind.or(Kind::suggested_by(row.text("type"))),
                injection_mva: injection()?,
                rated_mva: row.positive("sR").ok(),
                energy: StoreFields::of_file(
                    row.optional("eStore")?,
                    None,
                    row.optional("chargeLevel")?,
                    row.optional("etaStore")?,
                ),
                profile: Some(row.text("profile")).filter(|name| !name.is_empty()).map(Box::from),
                ..Unit::default()
            })
        };
        let vm_pu = vm_pu.ok_or("it holds a voltage, but its node has no vmSetp");
        match row.text("calc_type").to_lowercase().as_str() {
            "" | "pq" => self.builder.units.push(unit()?),
            "vavm" => self.builder.hold(bus, vm_pu?, Some(va_deg))?,
            "pvm" => {
                let mut device = self.builder.device(row.name()?, bus, injection()?);
                for (column, limit) in [("qMin", DeviceLimit::QMin), ("qMax", DeviceLimit::QMax)] {
                    row.optional(column)?.map_or(Ok(()), |value| device.capability.set(limit, value))?;
                }
                device.check_order().map_err(|_| "qMin is above qMax")?;
                self.builder.regulator(device, vm_pu?)?;
                self.builder.units.push(Unit { is_replaced: true, ..unit()? });
            }
            _ => return Err("calc_type must be pq, pvm or vavm; others are read from pandapower only".into()),
        }
        Ok(())
    }
}
