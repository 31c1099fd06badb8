//! Results as JSON, each with its format's name and version. `docs/outputs.md` describes the fields.

mod region;
mod step;
mod stored;

use std::borrow::Cow;

pub(super) use region::REGION;
use serde::{Deserialize, Serialize};
use serde_json::json;
pub(super) use step::{STEP, STEP_START, step};
pub(super) use stored::parse;

use super::text::quoted;
use crate::{
    Check, Comparison, CoordinationOutcome, Decision, Dispatch, Monitoring, Opf, Optimum, Origin, PowerFlow,
    RestorationOutcome, Result, Schedule, Shortfall, StudyOutcome, Verification, VoltVar,
};

#[derive(Serialize, Deserialize)]
pub(super) struct Format {
    pub format: Cow<'static, str>,
    format_version: u32,
}

impl Format {
    pub const fn new(name: &'static str, format_version: u32) -> Self {
        Self { format: Cow::Borrowed(name), format_version }
    }

    /// Refuses a stored document of another format, or of a newer version than this one.
    fn admit(&self, Self { format, format_version }: &Self, origin: &Origin) -> Result<()> {
        if *format != self.format {
            return Err(origin.error(format!("the format is {}, not {}", quoted(format), self.format)));
        }
        origin.check_version(*format_version, self.format_version)
    }
}

pub(super) fn to_json(format: Format, body: impl Serialize) -> String {
    #[derive(Serialize)]
    struct Document<T> {
        #[serde(flatten)]
        format: Format,
        #[serde(flatten)]
        body: T,
    }
    serde_json::to_string(&Document { format, body }).expect("structs of numbers and text always serialise")
}

impl PowerFlow {
    /// The power flow as one line of JSON.
    pub fn to_json(&self) -> String {
        to_json(Format::new("flexhull-powerflow", 1), self)
    }
}

impl Check {
    /// The check as one line of JSON.
    pub fn to_json(&self) -> String {
        to_json(Format::new("flexhull-check", 1), self)
    }
}

impl Decision {
    /// The decision as one line of JSON.
    pub fn to_json(&self) -> String {
        to_json(Format::new("flexhull-decision", 1), self)
    }
}

impl StudyOutcome {
    /// The outcome as one line of JSON, without the offers.
    pub fn to_json(&self) -> String {
        to_json(Format::new("flexhull-study-outcome", 1), self)
    }
}

impl CoordinationOutcome {
    /// The run as one line of JSON.
    pub fn to_json(&self) -> String {
        to_json(Format::new("flexhull-coordination", 1), self)
    }
}

impl VoltVar {
    /// The scheme's steps as one line of JSON.
    pub fn to_json(&self) -> String {
        to_json(Format::new("flexhull-voltvar", 1), self)
    }
}

impl RestorationOutcome {
    /// The outcome as one line of JSON. An infinite robustness is `null`.
    pub fn to_json(&self) -> String {
        to_json(Format::new("flexhull-restoration", 1), self)
    }
}

impl Monitoring {
    /// The verdict as one line of JSON. An infinite robustness is `null`.
    pub fn to_json(&self) -> String {
        to_json(Format::new("flexhull-monitoring", 1), self)
    }
}

impl Schedule {
    /// The schedule as one line of JSON.
    pub fn to_json(&self) -> String {
        to_json(Format::new("flexhull-schedule", 1), self)
    }
}

impl Dispatch {
    /// The dispatch as one line of JSON.
    pub fn to_json(&self) -> String {
        to_json(Format::new("flexhull-dispatch", 1), self)
    }
}

impl Verification {
    /// The verification as one line of JSON.
    pub fn to_json(&self) -> String {
        to_json(Format::new("flexhull-verification", 1), self)
    }
}

impl Comparison {
    /// The table as one line of JSON, without the regions.
    pub fn to_json(&self) -> String {
        let yardstick = json!({"area": self.yardstick.area(), "samples": self.yardstick.samples()});
        to_json(Format::new("flexhull-comparison", 1), json!({"ac": yardstick, "models": self.rows}))
    }
}

impl Opf {
    /// The optimal power flow as one line of JSON.
    pub fn to_json(&self) -> String {
        #[derive(Serialize)]
        struct Body<'a> {
            feasible: bool,
            #[serde(flatten)]
            optimum: &'a Option<Optimum>,
            #[serde(skip_serializing_if = "Option::is_none")]
            shortfall: &'a Option<Shortfall>,
            warnings: &'a [String],
        }
        let body = Body {
            feasible: self.optimum.is_some(),
            optimum: &self.optimum,
            shortfall: &self.shortfall,
            warnings: &self.warnings,
        };
        to_json(Format::new("flexhull-opf", 1), body)
    }
}
