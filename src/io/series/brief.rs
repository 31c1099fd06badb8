//! One region of a series in a few figures: a row of CSV, or a line of text.

use std::fmt::Write;

use serde::{Deserialize, Serialize};

use crate::io::summary::{decimals, fixed};
use crate::io::table::{csv_line, guarded, unguarded};
use crate::num::Vec2;
use crate::{Model, Region, StepRegion};

pub(super) const CSV_HEADER: &str = "step,time,model,status,area,p_min_mw,p_max_mw,q_min_mvar,q_max_mvar,p_mw,q_mvar,\
                                     message,limits,vertices,format_version,run\n";
const CSV_VERSION: u32 = 1;

/// A row of CSV names so many of the grid's limits.
const MOST_NAMED: usize = 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(in crate::io) enum Status {
    Ok,
    Empty,
    Failed,
}

#[derive(Debug, Clone)]
pub(in crate::io) struct Brief {
    pub step: Option<usize>,
    pub time: String,
    pub model: Model,
    pub status: Status,
    pub area: f64,
    /// The least and the greatest P, and the same for Q.
    pub ranges: [Option<[f64; 2]>; 2],
    /// Why it is empty or failed, or else its warnings.
    pub message: String,
}

impl Status {
    pub fn of(region: &Result<Region, String>) -> Self {
        region.as_ref().map_or(Self::Failed, |region| if region.is_empty() { Self::Empty } else { Self::Ok })
    }

    pub fn name(self) -> &'static str {
        ["ok", "empty", "failed"][self as usize]
    }
}

impl StepRegion {
    /// Why its region is empty or missing, or else that region's warnings, on one line.
    pub fn message(&self) -> String {
        match &self.region {
            Err(why) => why.clone(),
            Ok(region) if region.is_empty() => region.why_empty(),
            Ok(region) => region.warnings().join("; "),
        }
    }
}

impl Brief {
    pub fn new(entry: &StepRegion) -> Self {
        let (status, time) = (Status::of(&entry.region), entry.time.clone().unwrap_or_default());
        let (area, ranges) = match &entry.region {
            Ok(region) if !region.is_empty() => {
                let [low, high] = Vec2::bounds(region.corners());
                (region.area(), [Some([low.x, high.x]), (region.axes().len() > 1).then_some([low.y, high.y])])
            }
            _ => (0.0, [None; 2]),
        };
        Self { step: entry.step, time, model: entry.model, status, area, ranges, message: entry.message() }
    }

    pub fn to_csv(&self, entry: &StepRegion) -> String {
        let (region, mut buffer) = (entry.region.as_ref().ok(), zmij::Buffer::new());
        let [[p_min, p_max], [q_min, q_max]] = self.ranges.map(|range| [0, 1].map(|end| Some(range?[end])));
        let point = region.and_then(Region::operating_point);
        let area = (self.status != Status::Failed).then_some(self.area);
        let figures = [area, p_min, p_max, q_min, q_max, point.map(|at| at.p_mw), point.map(|at| at.q_mvar)];
        let figures =
            figures.map(|figure| figure.map_or_else(String::new, |figure| buffer.format(figure).into()));

        let limits = region.filter(|region| !region.is_empty()).map_or(&[][..], Region::limits);
        let mut limits = limits.iter().filter(|limit| !limit.is_on_device());
        let mut named: Vec<_> = limits.by_ref().take(MOST_NAMED).map(ToString::to_string).collect();
        named.extend(Some(limits.count()).filter(|&more| more > 0).map(|more| format!("and {more} more")));
        let mut vertices = String::new();
        for vertex in region.map_or(&[][..], Region::vertices) {
            for (axis, &x) in vertex.iter().enumerate() {
                vertices += if axis > 0 {
                    " "
                } else if vertices.is_empty() {
                    "("
                } else {
                    ") ("
                };
                vertices += buffer.format(x);
            }
        }
        vertices += if vertices.is_empty() { "" } else { ")" };

        let step = self.step.map(|step| step.to_string()).unwrap_or_default();
        let head = [step, guarded(&self.time), self.model.to_string(), self.status.name().into()];
        let tail = [
            guarded(&self.message),
            guarded(&named.join("; ")),
            vertices,
            CSV_VERSION.to_string(),
            entry.run.to_string(),
        ];
        csv_line(head.iter().chain(&figures).chain(&tail))
    }

    /// A row that [`to_csv`](Self::to_csv) wrote, and its run.
    pub fn from_csv(line: &str) -> Option<(Self, String)> {
        let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(line.as_bytes());
        let record = reader.records().next()?.ok()?;
        let cells: [&str; 16] = record.iter().collect::<Vec<_>>().try_into().ok()?;
        let [step, time, model, status, area, p_min, p_max, q_min, q_max, _, _, message, _, _, version, run] =
            cells;
        let brief = Self {
            step: step.parse().ok(),
            time: unguarded(time).into(),
            model: model.parse().ok()?,
            status: [Status::Ok, Status::Empty, Status::Failed]
                .into_iter()
                .find(|known| known.name() == status)?,
            area: area.parse().unwrap_or(0.0),
            ranges: [[p_min, p_max], [q_min, q_max]]
                .map(|[low, high]| Some([low.parse().ok()?, high.parse().ok()?])),
            message: unguarded(message).into(),
        };
        (version.parse() == Ok(CSV_VERSION)).then(|| (brief, run.into()))
    }
}

/// The columns of the table for people.
pub(super) struct Columns {
    time_width: usize,
    model_width: usize,
    /// The decimals of powers, and of areas.
    digits: [usize; 2],
}

impl Columns {
    const FEASIBLE: &str = "feasible";

    pub fn new(feasible: &[Brief], times: &[String]) -> Self {
        let ends = feasible.iter().flat_map(|brief| brief.ranges).flatten().flatten();
        let size = ends.fold(0.0, |size: f64, end| size.max(end.abs()));
        let area = feasible.iter().fold(0.0, |area: f64, brief| area.max(brief.area));
        Self {
            time_width: times.iter().map(|time| time.chars().count()).fold(Self::FEASIBLE.len(), usize::max),
            model_width: feasible.iter().map(|brief| brief.model.to_string().len()).fold(5, usize::max),
            digits: [decimals(size, 5), decimals(area, 4)],
        }
    }

    fn line(&self, [time, model]: [&str; 2], rest: &str) -> String {
        format!("  {time:0$}  {model:1$}  {rest}\n", self.time_width, self.model_width)
    }

    pub fn header(&self) -> String {
        self.line(
            ["time", "model"],
            &format!("{:>22}  {:>22}  {:>14}", "P (MW)", "Q (Mvar)", "area (MW·Mvar)"),
        )
    }

    pub fn text(&self, brief: &Brief) -> String {
        let mut rest = String::new();
        if brief.status == Status::Ok {
            for range in brief.ranges {
                let text = range.map(|ends| ends.map(|end| fixed(end, self.digits[0])).join(" to "));
                let _ = write!(rest, "{:>22}  ", text.unwrap_or_default());
            }
            let _ = write!(rest, "{:>14}", fixed(brief.area, self.digits[1]));
        } else {
            rest = format!("{}: {}", brief.status.name(), brief.message);
        }
        let time = if brief.step.is_some() { &brief.time } else { Self::FEASIBLE };
        self.line([time, &brief.model.to_string()], &rest)
    }
}
