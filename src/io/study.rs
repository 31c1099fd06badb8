//! A study in TOML. `docs/coordination.md` describes its keys.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use toml::Spanned;

use super::text;
use super::toml::parse;
use crate::coordination::check_name;
use crate::coordination::study::{Member, Source, blamed};
use crate::{BusId, CostForm, Error, Grid, Model, Offer, OfferOptions, Origin, Result, Study};

const VERSION: u32 = 1;

const MOST_OPERATORS: usize = 10_000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[allow(dead_code, reason = "`parse` has read it")]
    format_version: Option<u32>,
    #[serde(default)]
    operator: Vec<Spanned<Entry>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    name: String,
    parent: Option<String>,
    bus: Option<BusId>,
    grid: Option<PathBuf>,
    offer: Option<PathBuf>,
    devices: Option<PathBuf>,
    model: Option<String>,
    v_pcc: Option<Voltage>,
    v_limits: Option<[f64; 2]>,
    sides: Option<usize>,
    cost: Option<Cost>,
    accuracy: Option<f64>,
    disaggregate_in_ac: Option<bool>,
}

#[derive(Deserialize, Clone, Copy)]
#[serde(untagged, expecting = "expected a voltage such as 1.02, or a range such as [0.95, 1.05]")]
enum Voltage {
    Held(f64),
    Range([f64; 2]),
}

#[derive(Deserialize, Clone, Copy, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Cost {
    Quadratic,
    Piecewise,
}

impl Study {
    /// Reads a study, and every file that it names. Those are found from the study's own folder.
    ///
    /// # Errors
    /// [`Error::Io`] if the study cannot be read. [`Error::Input`], with the line and the operator, if it is wrong: for
    /// a file that is missing or wrong, a cycle, an unknown bus, or an offer of a newer format.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let bytes = text::read_bytes(path.as_ref())?;
        Self::from_bytes(path, bytes)
    }

    /// As [`read`](Self::read), for a study in memory that stands for the file `name`.
    ///
    /// # Errors
    /// The same.
    pub fn from_bytes(name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) -> Result<Self> {
        let origin = Origin::of(&name);
        let (file, lines) = parse::<File>(&origin, bytes.as_ref(), VERSION)?;
        let entries = lines.place(file.operator);
        if !(1..=MOST_OPERATORS).contains(&entries.len()) {
            return Err(origin.error(format!(
                "a study has 1 to {MOST_OPERATORS} tables [[operator]], not {}",
                entries.len()
            )));
        }
        let (folder, mut members) = (name.as_ref().parent().unwrap_or(Path::new("")), Vec::<Member>::new());
        for (index, parent) in top_down(&entries)? {
            let (origin, entry) = &entries[index];
            let member = entry.member(folder, parent.map(|parent| (parent, &members[parent])));
            members.push(member.map_err(|error| blamed(origin, &entry.name, error))?);
        }
        Ok(Self { origin, members })
    }

    /// What the readers of its grids accepted but a user should know.
    pub fn warnings(&self) -> Vec<String> {
        let grids = self.members.iter().filter_map(|member| {
            if let Source::Grid { grid, .. } = &member.source { Some(grid) } else { None }
        });
        grids.flat_map(Grid::warnings).collect()
    }
}

/// The entries with the top first and each after its parent, and that parent's place in the list.
fn top_down(entries: &[(Origin, Entry)]) -> Result<Vec<(usize, Option<usize>)>> {
    let mut indices = HashMap::new();
    for (index, (origin, Entry { name, .. })) in entries.iter().enumerate() {
        check_name(name).map_err(|cause| origin.error(cause))?;
        if indices.insert(name.to_lowercase(), index).is_some() {
            return Err(origin.error(format!("two operators are called {name}")));
        }
    }
    let (mut parents, mut children) = (Vec::new(), vec![Vec::new(); entries.len()]);
    for (index, (origin, Entry { name, parent, .. })) in entries.iter().enumerate() {
        let unknown = |parent: &String| {
            origin.error(format!(
                "operator {name} has the parent {}, which the study lacks",
                text::quoted(parent)
            ))
        };
        let parent = parent
            .as_ref()
            .map(|parent| indices.get(&parent.to_lowercase()).copied().ok_or_else(|| unknown(parent)))
            .transpose()?;
        parent.into_iter().for_each(|parent| children[parent].push(index));
        parents.push(parent);
    }
    let mut order: Vec<_> =
        (0..entries.len()).filter(|&index| parents[index].is_none()).map(|top| (top, None)).collect();
    if let [(first, _), (second, _), ..] = order[..] {
        let (first, (origin, second)) = (&entries[first].1.name, &entries[second]);
        return Err(origin
            .error(format!("neither {first} nor {} has a parent, but a study has one top", second.name)));
    }
    let mut place = 0;
    while let Some(&(index, _)) = order.get(place) {
        order.extend(children[index].iter().map(|&child| (child, Some(place))));
        place += 1;
    }
    let Some(stray) = (0..entries.len()).find(|index| order.iter().all(|placed| placed.0 != *index)) else {
        return Ok(order);
    };
    // So many steps upwards end on the cycle.
    let upwards = |from: usize| std::iter::successors(Some(from), |&index| parents[index]);
    let first = upwards(stray).nth(entries.len()).unwrap_or(stray);
    let cycle = [first]
        .into_iter()
        .chain(upwards(first).skip(1).take_while(|&index| index != first).take(10))
        .chain([first]);
    let names: Vec<_> = cycle.map(|index| entries[index].1.name.as_str()).collect();
    Err(entries[first].0.error(format!("the parents form a cycle: {}", names.join(" is beneath "))))
}

impl Entry {
    fn member(&self, folder: &Path, parent: Option<(usize, &Member)>) -> Result<Member> {
        let wrong = |cause: String| Err(Error::Argument(cause));
        let of_offers = [
            self.v_pcc.is_some(),
            self.cost.is_some(),
            self.accuracy.is_some(),
            self.disaggregate_in_ac.is_some(),
        ];
        let of_grids =
            [self.devices.is_some(), self.model.is_some(), self.v_limits.is_some(), self.sides.is_some()];
        let place = match (parent, &self.bus) {
            (None, None) if self.offer.is_none() && !of_offers.contains(&true) => None,
            (None, _) => return wrong(
                "it has no parent, so it takes no bus, offer, v_pcc, cost, accuracy or disaggregate_in_ac"
                    .into(),
            ),
            (Some((_, parent)), None) => {
                return wrong(format!("it needs a bus, at which it hangs from {}", parent.name));
            }
            (Some((index, Member { name, source, .. })), Some(bus)) => match source {
                Source::Offer(_) => {
                    return wrong(format!("its parent {name} is only an offer, which has no buses"));
                }
                Source::Grid { grid, .. } if grid.find_bus(bus).is_none() => {
                    return wrong(format!("it is at bus {bus}, which the grid of {name} lacks"));
                }
                Source::Grid { .. } => Some((index, bus.clone())),
            },
        };
        let source = match (&self.grid, &self.offer) {
            (Some(grid), None) => self.source(&folder.join(grid), folder, place.is_none())?,
            (None, Some(offer)) if !of_offers.contains(&true) && !of_grids.contains(&true) => {
                Source::Offer(Offer::read(folder.join(offer))?)
            }
            (None, Some(_)) => {
                return wrong("an offer is final, so it takes only a name, a parent and a bus".into());
            }
            _ => return wrong("it needs either a grid or an offer".into()),
        };
        Ok(Member { name: self.name.clone(), parent: place, source })
    }

    fn source(&self, path: &Path, folder: &Path, is_top: bool) -> Result<Source> {
        let (mut grid, mut options) = (Grid::read(path)?, OfferOptions::default());
        if let Some(devices) = &self.devices {
            grid = grid.with_devices(folder.join(devices))?;
        }
        if let Some([low, high]) = self.v_limits {
            grid = grid.with_voltage_limits(low, high)?;
        }
        match self.v_pcc {
            Some(Voltage::Held(vm_pu)) => grid = grid.with_reference_voltage(vm_pu)?,
            Some(Voltage::Range(range)) => options.region.v_pcc_range = Some(range),
            None => {}
        }
        options.region.sides = self.sides.unwrap_or(options.region.sides);
        options.cost =
            CostForm::chosen(self.cost.map(|form| matches!(form, Cost::Piecewise)), self.accuracy)?;
        let model = self
            .model
            .as_deref()
            .map_or(Ok(if is_top { Model::Ac } else { Model::default() }), str::parse)?;
        if is_top && !matches!(model, Model::Dc | Model::Ac) {
            return Err(Error::Argument(format!("the top problem is in dc or ac, not in {model}")));
        }
        options.check(model)?;
        Ok(Source::Grid { grid, model, options, in_ac: self.disaggregate_in_ac.unwrap_or(false) })
    }
}
