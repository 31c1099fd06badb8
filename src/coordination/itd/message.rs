//! All that passes between the coordinator and an area.

use serde::{Deserialize, Serialize};

use super::AreaStep;
use super::apply::Cut;
use super::area::{Memory, Terms};
use super::timeline::Calendar;
use crate::solve::Trouble;
use crate::solve::aladin::whole::Disclosure;
use crate::solve::aladin::{Answer, Guess, INFEASIBLE, Question, STALLED};

/// A request to an [`Area`](crate::Area), or its reply. Any format of serde carries it, if that keeps floats exactly.
///
/// Its content is for the same release of flexhull only.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Message(pub(super) Content);

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) enum Content {
    Request(Request),
    Reply(Reply),
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) enum Request {
    Introduce,
    /// Start a run, perhaps from what was saved.
    Join(Terms, Option<Memory>),
    /// State the horizon's periods.
    Begin {
        step: usize,
        periods: usize,
    },
    /// Start ALADIN again without a guess, and with this multiple of the usual weights.
    Restart(f64),
    Wait,
    Aladin(Question),
    SolveAlone,
    Disclose,
    /// Take a central solver's optimum, or else the last iterate, as the plan.
    Adopt(Option<Vec<Guess>>),
    /// What a central solver's optimum would cost.
    Price(Vec<Guess>),
    Apply,
    Save,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) enum Reply {
    Done,
    Introduced {
        name: String,
        calendar: Calendar,
        scales: [f64; 2],
        digest: u64,
        warnings: Vec<String>,
    },
    Ready {
        is_warm: bool,
        variables: usize,
    },
    Aladin(Answer),
    /// It holds the area's whole problem, so it never leaves the process.
    #[serde(skip)]
    Disclosed(Disclosure),
    Planned {
        cost: f64,
        iterations: usize,
    },
    Failed(Failure),
    /// Without any plan there is nothing.
    Applied(Option<(AreaStep, Vec<Cut>)>),
    Saved(Memory),
}

/// Why there is no new plan.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Failure {
    pub cause: String,
    /// Whether that is shown to be the problem's fault, and not the solver's.
    pub is_infeasible: bool,
}

impl From<Trouble> for Failure {
    fn from(trouble: Trouble) -> Self {
        let cause = match trouble {
            INFEASIBLE => "no dispatch keeps all limits".into(),
            STALLED => format!("{trouble}; the centralized mode can tell whether the problem is infeasible"),
            _ => trouble.to_string(),
        };
        Self { cause, is_infeasible: trouble == INFEASIBLE }
    }
}
