//! A coordination study in TOML, and the files of each area. `docs/real-time.md` describes the keys.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use num_complex::Complex64;
use serde::{Deserialize, Serialize};
use toml::Spanned;
use twox_hash::XxHash64;

use crate::coordination::check_name;
use crate::coordination::itd::{AreaEntry, Feeder, FeederEntry, Files, Tie, TieEnd, Timeline};
use crate::grid::Timetable;
use crate::io::text::{self, quoted};
use crate::io::toml::{Lines, parse, within};
use crate::{Area, BusId, Coordination, Error, Grid, Model, Origin, Result};

const VERSION: u32 = 1;

/// The most areas, ties, feeders of one area, and periods of the horizon.
const MOST: usize = 1000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[allow(dead_code, reason = "`parse` has read it")]
    format_version: Option<u32>,
    step_minutes: Option<f64>,
    horizon: Option<usize>,
    steps: Option<usize>,
    #[serde(default)]
    area: Vec<Spanned<AreaTable>>,
    #[serde(default)]
    tie: Vec<Spanned<TieTable>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct AreaTable {
    name: String,
    grid: PathBuf,
    devices: Option<PathBuf>,
    forecast: Option<PathBuf>,
    actual: Option<PathBuf>,
    v_limits: Option<[f64; 2]>,
    ramp_per_hour: Option<f64>,
    #[serde(default)]
    ramp_mw_per_hour: BTreeMap<String, f64>,
    #[serde(default)]
    feeder: Vec<Spanned<FeederTable>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct FeederTable {
    name: String,
    bus: BusId,
    grid: PathBuf,
    devices: Option<PathBuf>,
    forecast: Option<PathBuf>,
    actual: Option<PathBuf>,
    v_limits: Option<[f64; 2]>,
    model: Option<String>,
    around_origin: Option<bool>,
    v_margin_pu: Option<f64>,
    rating_margin: Option<f64>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct TieTable {
    from: String,
    from_bus: BusId,
    to: String,
    to_bus: BusId,
    r_pu: f64,
    x_pu: f64,
    b_pu: Option<f64>,
    rating_mva: Option<f64>,
}

/// Refuses too many tables, and names that are not plain or not distinct.
fn check_names<'a>(what: &str, tables: impl Iterator<Item = (&'a Origin, &'a String)>) -> Result<()> {
    let mut seen = HashSet::new();
    for (origin, name) in tables {
        check_name(name).map_err(|cause| origin.error(cause))?;
        if !seen.insert(name.to_lowercase()) {
            return Err(origin.error(format!("two {what} are called {name}")));
        } else if seen.len() > MOST {
            return Err(origin.error(format!("there are more than {MOST} {what}")));
        }
    }
    Ok(())
}

impl Coordination {
    /// Reads a study's own file. The files that it names are found from its folder, when an area is read.
    ///
    /// # Errors
    /// [`Error::Io`] if it cannot be read, and [`Error::Input`] with the line if it is wrong.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let bytes = text::read_bytes(path.as_ref())?;
        Self::from_bytes(path, bytes)
    }

    /// As [`read`](Self::read), for a study in memory that stands for the file `name`.
    ///
    /// # Errors
    /// The same.
    pub fn from_bytes(name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) -> Result<Self> {
        let (origin, folder) = (Origin::of(&name), name.as_ref().parent().unwrap_or(Path::new("")));
        let (file, lines) = parse::<File>(&origin, bytes.as_ref(), VERSION)?;
        within(&origin, "step_minutes", file.step_minutes, [0.01, 1e5])?;
        within(&origin, "horizon", file.horizon.map(|count| count as f64), [1.0, MOST as f64])?;
        within(&origin, "steps", file.steps.map(|count| count as f64), [1.0, 1e7])?;
        if file.area.is_empty() || file.tie.len() > MOST {
            return Err(origin
                .error(format!("a study has at least one table [[area]], and up to {MOST} tables [[tie]]")));
        }
        let areas =
            lines.place(file.area).into_iter().map(|(origin, table)| table.entry(origin, folder, &lines));
        let areas: Vec<_> = areas.collect::<Result<_>>()?;
        check_names("areas", areas.iter().map(|area| (&area.origin, &area.name)))?;
        let tables = lines.place(file.tie);
        let ties = tables.iter().map(|(origin, table)| table.tie(origin, &areas)).collect::<Result<_>>()?;

        // The files' own digests come from the areas, so the study may be moved or reworded.
        let settings = areas.iter().map(|area| {
            let feeders = area
                .feeders
                .iter()
                .map(|own| (&own.name, &own.bus, own.model, own.around_origin, own.margins));
            (&area.name, area.ramp_share, &area.ramps, feeders.collect::<Vec<_>>())
        });
        let (horizon, tables) =
            (file.horizon.unwrap_or(1), Vec::from_iter(tables.iter().map(|table| &table.1)));
        let words =
            serde_json::json!([file.step_minutes, horizon, settings.collect::<Vec<_>>(), tables]).to_string();
        let (step_hours, digest) =
            (file.step_minutes.map(|minutes| minutes / 60.0), XxHash64::oneshot(0, words.as_bytes()));
        Ok(Self { origin, step_hours, horizon, steps: file.steps, areas, ties, digest })
    }

    /// Reads one area's files and its feeders', and no others.
    ///
    /// # Errors
    /// [`Error::Argument`] if the study has no such area. [`Error::Input`], with the study's line, for a file that is
    /// missing or wrong, an unknown bus or generator, and a feeder without a store.
    pub fn area(&self, name: &str) -> Result<Area> {
        let lacking = || Error::Argument(format!("{}: there is no area {}", self.origin, quoted(name)));
        let index = self.areas.iter().position(|area| area.name == name).ok_or_else(lacking)?;
        let entry = &self.areas[index];
        let blamed = |error: Error| entry.origin.error(format!("area {name}: {error}"));
        let timeline = entry.files.read().map_err(blamed)?;
        let feeder = |entry: &FeederEntry| {
            let blamed =
                |cause: String| entry.origin.error(format!("feeder {} of area {name}: {cause}", entry.name));
            let bus =
                timeline.grid.supplied_bus(&entry.bus).map_err(|why| blamed(format!("it is at {why}")))?;
            let timeline = entry.files.read().map_err(|error| blamed(error.to_string()))?;
            if timeline.grid.store_indices().is_empty() {
                return Err(blamed("it has no store: give a device an e_max_mwh in a device table".into()));
            }
            Ok(Feeder { entry: entry.clone(), bus, timeline })
        };
        let feeders = entry.feeders.iter().map(feeder).collect::<Result<_>>()?;
        let ties = TieEnd::all(&self.ties, index, name, &timeline.grid)?;
        Area::new(entry, timeline, feeders, ties).map_err(blamed)
    }
}

impl Files {
    fn within(folder: &Path, grid: &Path, others: [Option<PathBuf>; 3], v_limits: Option<[f64; 2]>) -> Self {
        let [devices, forecast, actual] = others.map(|path| path.map(|path| folder.join(path)));
        Self { grid: folder.join(grid), devices, forecast, actual, v_limits }
    }

    fn read(&self) -> Result<Timeline> {
        let mut grid = Grid::read(&self.grid)?;
        if let Some(devices) = &self.devices {
            grid = grid.with_devices(devices)?;
        }
        if let Some([low, high]) = self.v_limits {
            grid = grid.with_voltage_limits(low, high)?;
        }
        let table = |path: &Option<PathBuf>| {
            path.as_ref().map(|path| Timetable::new(grid.profiles(path)?)).transpose()
        };
        Ok(Timeline { forecast: table(&self.forecast)?, actual: table(&self.actual)?, grid })
    }
}

impl AreaTable {
    fn entry(self, origin: Origin, folder: &Path, lines: &Lines) -> Result<AreaEntry> {
        within(&origin, "ramp_per_hour", self.ramp_per_hour, [1e-6, 1e3])?;
        for (name, &limit) in &self.ramp_mw_per_hour {
            within(&origin, &format!("the ramp of {}", quoted(name)), Some(limit), [0.0, 1e9])?;
        }
        let feeders = lines.place(self.feeder).into_iter().map(|(origin, table)| table.entry(origin, folder));
        let feeders: Vec<_> = feeders.collect::<Result<_>>()?;
        check_names("feeders of one area", feeders.iter().map(|feeder| (&feeder.origin, &feeder.name)))?;
        let files =
            Files::within(folder, &self.grid, [self.devices, self.forecast, self.actual], self.v_limits);
        let ramps = self.ramp_mw_per_hour.into_iter().collect();
        Ok(AreaEntry { origin, name: self.name, files, ramp_share: self.ramp_per_hour, ramps, feeders })
    }
}

impl FeederTable {
    fn entry(self, origin: Origin, folder: &Path) -> Result<FeederEntry> {
        within(&origin, "v_margin_pu", self.v_margin_pu, [0.0, 0.2])?;
        within(&origin, "rating_margin", self.rating_margin, [0.0, 0.9])?;
        let model = match self.model.as_deref().map_or(Ok(Model::LinDistFlow), str::parse) {
            Ok(model @ (Model::LinDistFlow | Model::LossLinearized)) => model,
            _ => return Err(origin.error("a feeder's model is lindistflow or loss-linearized")),
        };
        let files =
            Files::within(folder, &self.grid, [self.devices, self.forecast, self.actual], self.v_limits);
        let margins = [self.v_margin_pu, self.rating_margin].map(|margin| margin.unwrap_or(0.0));
        let around_origin = self.around_origin.unwrap_or(true);
        Ok(FeederEntry { origin, name: self.name, bus: self.bus, files, model, around_origin, margins })
    }
}

impl TieTable {
    fn tie(&self, origin: &Origin, areas: &[AreaEntry]) -> Result<Tie> {
        let [from, to] = [&self.from, &self.to].map(|name| {
            let index = areas.iter().position(|area| area.name.to_lowercase() == name.to_lowercase());
            index.ok_or_else(|| {
                origin.error(format!("the tie ends in the area {}, which the study lacks", quoted(name)))
            })
        });
        let (from, to) = (from?, to?);
        within(origin, "r_pu", Some(self.r_pu), [0.0, 100.0])?;
        within(origin, "x_pu", Some(self.x_pu), [1e-6, 100.0])?;
        within(origin, "b_pu", self.b_pu, [0.0, 100.0])?;
        within(origin, "rating_mva", self.rating_mva, [1e-3, 1e6])?;
        if from == to {
            return Err(
                origin.error(format!("a tie joins two areas, but both its ends are in {}", areas[to].name))
            );
        }
        Ok(Tie {
            origin: origin.clone(),
            name: format!("{} {} to {} {}", areas[from].name, self.from_bus, areas[to].name, self.to_bus),
            ends: [(from, self.from_bus.clone()), (to, self.to_bus.clone())],
            impedance_pu: Complex64::new(self.r_pu, self.x_pu),
            charging_pu: self.b_pu.unwrap_or(0.0),
            rating_mva: self.rating_mva,
        })
    }
}
