//! A restoration study in TOML. `docs/restoration.md` describes its keys.

use std::path::{Path, PathBuf};

use nalgebra::DMatrix;
use serde::Deserialize;
use serde::de::IgnoredAny;
use toml::Spanned;

use super::text;
use super::toml::{Lines, parse, within};
use crate::control::restore::{Disturbance, Feedback, Plant, Site};
use crate::grid::{DEFAULT_SIDES, Tracker};
use crate::num::Vec2;
use crate::{BusId, Formula, Grid, Origin, Restoration, Result};

const VERSION: u32 = 1;

/// The most states, inputs or outputs of all plants together, and the most inputs times steps.
const MOST_SIZE: usize = 50;
const MOST_VARIABLES: usize = 4000;

const NUMBERS: [f64; 2] = [-1e9, 1e9];

/// Tells `[[plant]]` from `[plant]`, so that each gets its own messages.
#[derive(Deserialize)]
struct Several {
    #[allow(dead_code, reason = "only its form matters")]
    plant: Vec<IgnoredAny>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File<Plants> {
    #[allow(dead_code, reason = "`parse` has read it")]
    format_version: Option<u32>,
    plant: Plants,
    control: Spanned<ControlTable>,
    grid: Option<Spanned<GridTable>>,
    #[serde(default = "Vec::new")]
    disturbance: Vec<Spanned<DisturbanceTable>>,
    closed_loop: Option<Spanned<LoopTable>>,
}

#[derive(Deserialize, Clone)]
#[serde(untagged, expecting = "expected a number, or a list of numbers")]
enum Numbers {
    One(f64),
    Each(Vec<f64>),
}

#[derive(Deserialize, Clone, Copy)]
#[serde(rename_all = "lowercase")]
enum Axis {
    P,
    Q,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PlantTable {
    a: Vec<Vec<f64>>,
    b: Vec<Vec<f64>>,
    c: Vec<Vec<f64>>,
    sensitivity: Option<Numbers>,
    disturbance: Option<Numbers>,
    bus: Option<BusId>,
    outputs: Option<Vec<Axis>>,
    limit: Option<Numbers>,
    rate_limit_per_s: Option<Numbers>,
    weight: Option<Numbers>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ControlTable {
    step_s: f64,
    steps: usize,
    spec: Option<Spanned<String>>,
    limit: Option<f64>,
    rate_limit_per_s: Option<f64>,
    margin: Option<f64>,
    voltage_weight: Option<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct GridTable {
    file: PathBuf,
    devices: Option<PathBuf>,
    bus: BusId,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct DisturbanceTable {
    at_s: Option<f64>,
    dv: Option<f64>,
    bus: Option<BusId>,
    p_mw: Option<f64>,
    q_mvar: Option<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct LoopTable {
    delay_s: Option<f64>,
    period_s: Option<f64>,
    threshold: Option<f64>,
}

/// The voltage's sensitivities in a grid, and the outputs' places there.
struct Surroundings<'a> {
    grid: &'a Grid,
    bus: usize,
    tracker: Tracker<'a>,
}

impl Surroundings<'_> {
    /// The index of a bus, which is the critical one by default.
    fn place(&self, origin: &Origin, id: Option<&BusId>) -> Result<usize> {
        id.map_or(Ok(self.bus), |id| {
            self.grid.supplied_bus(id).map_err(|why| origin.error(format!("it is at {why}")))
        })
    }

    fn dv(&self, (bus, power): (usize, Vec2)) -> f64 {
        self.tracker.response(bus, power)[self.bus]
    }
}

/// All plants as one, and what else their tables say.
#[derive(Default)]
struct Assembly {
    matrices: [DMatrix<f64>; 3],
    sensitivities: Vec<f64>,
    outputs: Vec<(usize, Vec2)>,
    inputs: Vec<[f64; 3]>,
    disturbances: Vec<Disturbance>,
}

impl Restoration {
    /// Reads a study, and the grid that it may name. That is found from the study's own folder.
    ///
    /// # Errors
    /// [`Error::Io`](crate::Error::Io) if the study cannot be read. [`Error::Input`](crate::Error::Input) with the line
    /// if it is wrong, and with the column too if its specification is.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let bytes = text::read_bytes(path.as_ref())?;
        Self::from_bytes(path, bytes)
    }

    /// As [`read`](Self::read), for a study in memory that stands for the file `name`.
    ///
    /// # Errors
    /// The same.
    pub fn from_bytes(name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) -> Result<Self> {
        let (origin, bytes) = (Origin::of(&name), bytes.as_ref());
        match parse::<Several>(&origin, bytes, VERSION) {
            Ok(_) => parse::<File<Vec<_>>>(&origin, bytes, VERSION)
                .and_then(|(file, lines)| file.study(|all| all, origin, &lines)),
            Err(_) => parse::<File<_>>(&origin, bytes, VERSION)
                .and_then(|(file, lines)| file.study(|one| vec![one], origin, &lines)),
        }
    }
}

impl<Plants> File<Plants> {
    fn study(
        self,
        listed: fn(Plants) -> Vec<Spanned<PlantTable>>,
        origin: Origin,
        lines: &Lines,
    ) -> Result<Restoration> {
        let (at, mut control) = lines.locate(self.control);
        control.check(&at)?;
        let grid = self
            .grid
            .map(|table| lines.locate(table))
            .map(|(at, table)| table.read(&at, origin.file()))
            .transpose()?;
        let surroundings = grid.as_ref().map(|(grid, bus)| {
            let failed = |why| origin.error(format!("{} has no AC power flow: {why}", grid.origin));
            Ok(Surroundings {
                grid,
                bus: *bus,
                tracker: Tracker::new(grid, &grid.setpoints(DEFAULT_SIDES)?).map_err(failed)?,
            })
        });
        let (surroundings, mut all) = (Option::<Result<_>>::transpose(surroundings)?, Assembly::default());
        for (at, table) in lines.place(listed(self.plant)) {
            table.add_to(&mut all, &at, &control, surroundings.as_ref())?;
        }
        for (at, table) in lines.place(self.disturbance) {
            all.disturbances.push(table.change(&at, &control, surroundings.as_ref())?);
        }
        if !(1..=MOST_VARIABLES).contains(&(all.inputs.len() * control.steps)) {
            return Err(at.error(format!("the inputs times the steps must be from 1 to {MOST_VARIABLES}")));
        }
        let plant = Plant::new(all.matrices, all.sensitivities, &all.inputs, control.step_s, control.steps);
        let plant =
            plant.ok_or_else(|| origin.error("the plant is too unstable or too large to plan for: within these steps it grows beyond 1e8, or a gain beyond 1e12"))?;
        let spec = control.spec.take().map(|spec| lines.locate(spec)).map(|(at, text)| {
            let checked = |formula: Formula| plant.admit(&formula).map(|()| formula);
            text.parse().and_then(checked).map_err(|error| at.error(error.to_string()))
        });
        let feedback = self
            .closed_loop
            .map(|table| lines.locate(table))
            .map(|(at, table)| table.feedback(&at, &control));
        Ok(Restoration {
            spec: spec.transpose()?,
            feedback: feedback.transpose()?,
            margin: control.margin.unwrap_or(0.0),
            voltage_weight: control.voltage_weight.unwrap_or(0.0),
            disturbances: all.disturbances,
            site: grid.map(|(grid, bus)| Site { grid, bus, outputs: all.outputs }),
            plant,
            origin,
        })
    }
}

impl ControlTable {
    fn check(&self, at: &Origin) -> Result<()> {
        within(at, "step_s", Some(self.step_s), [1e-6, 1e6])?;
        within(at, "steps", Some(self.steps as f64), [1.0, MOST_VARIABLES as f64])?;
        within(at, "margin", self.margin, [0.0, 1e9])?;
        within(at, "voltage_weight", self.voltage_weight, [0.0, 1e9])?;
        if self.spec.is_none() && self.voltage_weight.unwrap_or(0.0) == 0.0 {
            return Err(at.error("it needs a spec, or a voltage_weight"));
        }
        Ok(())
    }

    /// The first step that starts at or after a time.
    fn step_at(&self, at: &Origin, key: &str, seconds: Option<f64>) -> Result<usize> {
        within(at, key, seconds, [0.0, (self.step_s * self.steps as f64 * 1e9).round() / 1e9])?;
        Ok((seconds.unwrap_or(0.0) / self.step_s - 1e-6).ceil() as usize)
    }
}

impl GridTable {
    fn read(self, at: &Origin, study: &Path) -> Result<(Grid, usize)> {
        let folder = study.parent().unwrap_or(Path::new(""));
        let grid = Grid::read(folder.join(self.file));
        let grid =
            self.devices.into_iter().fold(grid, |grid, devices| grid?.with_devices(folder.join(devices)));
        let grid = grid.map_err(|error| at.error(error.to_string()))?;
        let bus =
            grid.supplied_bus(&self.bus).map_err(|why| at.error(format!("the critical bus is {why}")))?;
        Ok((grid, bus))
    }
}

/// One number for each of so many. A single one stands for all.
fn each(
    at: &Origin,
    key: &str,
    numbers: Option<Numbers>,
    count: usize,
    range: [f64; 2],
) -> Result<Option<Vec<f64>>> {
    let all = match numbers {
        None => return Ok(None),
        Some(Numbers::One(number)) => vec![number; count],
        Some(Numbers::Each(all)) if all.len() == count => all,
        Some(Numbers::Each(all)) => {
            return Err(at.error(format!("{key} has {} numbers, not {count}", all.len())));
        }
    };
    all.iter().try_for_each(|&number| within(at, key, Some(number), range)).map(|()| Some(all))
}

impl PlantTable {
    fn add_to(
        self,
        all: &mut Assembly,
        at: &Origin,
        control: &ControlTable,
        surroundings: Option<&Surroundings>,
    ) -> Result<()> {
        let (n, m, outputs) = (self.a.len(), self.b.first().map_or(0, Vec::len), self.c.len());
        let shapes = [("a", &self.a, (n, n)), ("b", &self.b, (n, m)), ("c", &self.c, (outputs, n))];
        for (whole, (key, rows, shape)) in all.matrices.iter_mut().zip(shapes) {
            let (corner, size) = (whole.shape(), shape.0.max(shape.1));
            if shape.0 * shape.1 == 0 || rows.len() != shape.0 || rows.iter().any(|row| row.len() != shape.1)
            {
                return Err(at.error(format!(
                    "{key} has the wrong shape: for n states a is n by n, b has n rows, and c n columns"
                )));
            } else if size > MOST_SIZE || (corner.0 + shape.0).max(corner.1 + shape.1) > MOST_SIZE {
                return Err(
                    at.error(format!("all plants together may have {MOST_SIZE} states, inputs and outputs"))
                );
            }
            rows.iter().flatten().try_for_each(|&entry| within(at, key, Some(entry), NUMBERS))?;
            whole.resize_mut(corner.0 + shape.0, corner.1 + shape.1, 0.0);
            whole.view_mut(corner, shape).copy_from(&DMatrix::from_fn(shape.0, shape.1, |i, j| rows[i][j]));
        }

        let (sensitivities, places) =
            match (surroundings, each(at, "sensitivity", self.sensitivity, outputs, NUMBERS)?) {
                (None, Some(given)) if self.bus.is_none() && self.outputs.is_none() => {
                    (given, vec![None; outputs])
                }
                (Some(grid), None) => {
                    let axes = self.outputs.unwrap_or([Axis::P, Axis::Q][..outputs.min(2)].to_vec());
                    if axes.len() != outputs {
                        return Err(at.error(r#"outputs needs a "p" or a "q" for each row of c"#));
                    }
                    let bus = grid.place(at, self.bus.as_ref())?;
                    let places = axes.into_iter().map(|axis| (bus, [Vec2::X, Vec2::Y][axis as usize]));
                    places.map(|place| (grid.dv(place), Some(place))).unzip()
                }
                _ => return Err(at.error(
                    "a plant has a sensitivity if there is no [grid], and else may have a bus and outputs",
                )),
            };
        // A single disturbance is of the first output.
        let sizes = self.disturbance.map(|sizes| match sizes {
            Numbers::One(size) => {
                Numbers::Each((0..outputs).map(|row| if row == 0 { size } else { 0.0 }).collect())
            }
            each => each,
        });
        for (row, size) in each(at, "disturbance", sizes, outputs, NUMBERS)?.into_iter().flatten().enumerate()
        {
            let injection = places[row].map(|(bus, power)| (bus, power * size));
            all.disturbances.push(Disturbance { step: 0, dv: sensitivities[row] * size, injection });
        }
        all.sensitivities.extend(sensitivities);
        all.outputs.extend(places.into_iter().flatten());

        let limits =
            each(at, "limit", self.limit.or(control.limit.map(Numbers::One)), m, [0.0, f64::INFINITY])?;
        let rates = self.rate_limit_per_s.or(control.rate_limit_per_s.map(Numbers::One));
        let (rates, weights) = (
            each(at, "rate_limit_per_s", rates, m, [0.0, f64::INFINITY])?,
            each(at, "weight", self.weight, m, [1e-6, 1e6])?,
        );
        let of =
            |all: &Option<Vec<f64>>, input: usize, usual: f64| all.as_ref().map_or(usual, |all| all[input]);
        let input = |k| {
            [
                of(&limits, k, f64::INFINITY),
                of(&rates, k, f64::INFINITY) * control.step_s,
                of(&weights, k, 1.0),
            ]
        };
        all.inputs.extend((0..m).map(input));
        Ok(())
    }
}

impl DisturbanceTable {
    fn change(
        self,
        at: &Origin,
        control: &ControlTable,
        surroundings: Option<&Surroundings>,
    ) -> Result<Disturbance> {
        let step = control.step_at(at, "at_s", self.at_s)?;
        [("dv", self.dv), ("p_mw", self.p_mw), ("q_mvar", self.q_mvar)]
            .into_iter()
            .try_for_each(|(key, value)| within(at, key, value, NUMBERS))?;
        match (self.dv, self.p_mw.or(self.q_mvar), surroundings) {
            (Some(dv), None, _) if self.bus.is_none() => Ok(Disturbance { step, dv, injection: None }),
            (None, Some(_), Some(grid)) => {
                let injection = (
                    grid.place(at, self.bus.as_ref())?,
                    Vec2::new(self.p_mw.unwrap_or(0.0), self.q_mvar.unwrap_or(0.0)),
                );
                Ok(Disturbance { step, dv: grid.dv(injection), injection: Some(injection) })
            }
            _ => Err(at.error(
                "a disturbance has a dv or, with a [grid], a p_mw or a q_mvar that it injects at a bus",
            )),
        }
    }
}

impl LoopTable {
    fn feedback(self, at: &Origin, control: &ControlTable) -> Result<Feedback> {
        within(at, "threshold", self.threshold, [0.0, 1e9])?;
        let (delay, period) =
            (control.step_at(at, "delay_s", self.delay_s)?, control.step_at(at, "period_s", self.period_s)?);
        Ok(Feedback {
            delay,
            period: period.max(1),
            threshold: self.threshold.unwrap_or(control.margin.unwrap_or(0.0) / 4.0).max(1e-12),
        })
    }
}
