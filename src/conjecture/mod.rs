//! A harness for the conjecture that some region is inside the AC region.
//!
//! [`feeders`] and [`devices`] are proptest strategies. A [`Search`] draws feeders, looks in the conjectured
//! region of each for a point that the AC model cannot deliver, and shrinks the first feeder that has one.
//! It never uses a certificate, so it can test the certified region too.
//!
//! ```
//! use flexhull::conjecture::{Search, feeders};
//! use flexhull::{Model, Outline};
//!
//! let findings = Search::default().run(feeders(4, 2), |grid| Ok(Outline::from(&grid.region(Model::LinDistFlow)?)));
//! let refutation = findings.refutation.expect("LinDistFlow leaves out the losses");
//! assert_eq!(refutation.feeder.buses.len(), 1);
//! ```

mod feeder;

pub use feeder::{DeviceKind, Feeder, FeederBus, FeederDevice, devices, feeders};
/// The version of proptest whose strategies these are.
pub use proptest;
use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use crate::flex::search;
use crate::{Error, Grid, Outline, RegionOptions, Result, Sampling, Verdict, Verification};

/// Each feeder gets a third of the trials of [`Grid::verify`], which start from a coarse AC boundary.
const THINNING: usize = 3;
const COARSE: Sampling = Sampling::Adaptive(1e-2);

/// The settings of a search for a counterexample.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Search {
    /// The feeders to test, 100 by default. One without a conjectured region does not count, and the search
    /// gives up after ten times as many of those.
    pub cases: usize,
    /// The same seed draws the same feeders.
    pub seed: u64,
    /// The smaller feeders to try once a counterexample is found, 300 by default.
    pub shrinks: usize,
}

impl Default for Search {
    fn default() -> Self {
        Self { cases: 100, seed: 0, shrinks: 300 }
    }
}

/// What a [`Search`] found.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Findings {
    /// The feeders in whose region no bad point was found.
    pub passed: usize,
    /// Those whose region is empty, or that break the conjecture's assumptions.
    pub skipped: usize,
    /// Those for which a solver failed, each with its error.
    pub undecided: Vec<(Feeder, String)>,
    /// The first counterexample, shrunk. The search ends there.
    pub refutation: Option<Refutation>,
}

/// A feeder whose conjectured region holds a point that cannot be delivered.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Refutation {
    /// The feeder.
    pub feeder: Feeder,
    /// The point, and the limit that it breaks.
    pub verification: Verification,
}

impl Search {
    /// Tests the conjecture that the `region` of each feeder is inside its AC region.
    pub fn run(
        &self,
        feeders: impl Strategy<Value = Feeder>,
        region: impl Fn(&Grid) -> Result<Outline>,
    ) -> Findings {
        let seed = [self.seed.to_le_bytes(); 4].concat();
        let mut runner =
            TestRunner::new_with_rng(Config::default(), TestRng::from_seed(RngAlgorithm::ChaCha, &seed));
        let mut findings = Findings::default();
        while findings.passed + findings.undecided.len() < self.cases && findings.skipped / 10 < self.cases {
            let Ok(tree) = feeders.new_tree(&mut runner) else { break };
            let feeder = tree.current();
            match test(&feeder, &region) {
                Ok(None) | Err(Error::Input { .. }) => findings.skipped += 1,
                Err(error) => findings.undecided.push((feeder, error.to_string())),
                Ok(Some(verification)) if verification.verdict == Verdict::Refuted => {
                    findings.refutation =
                        Some(self.shrink(tree, Refutation { feeder, verification }, &region));
                    break;
                }
                Ok(Some(verification)) => match verification.warnings.into_iter().next() {
                    Some(warning) => findings.undecided.push((feeder, warning)),
                    None => findings.passed += 1,
                },
            }
        }
        findings
    }

    fn shrink(
        &self,
        mut tree: impl ValueTree<Value = Feeder>,
        mut smallest: Refutation,
        region: &impl Fn(&Grid) -> Result<Outline>,
    ) -> Refutation {
        let mut has_moved = tree.simplify();
        for _ in 0..self.shrinks {
            if !has_moved {
                break;
            }
            let feeder = tree.current();
            has_moved = match test(&feeder, region) {
                Ok(Some(verification)) if verification.verdict == Verdict::Refuted => {
                    smallest = Refutation { feeder, verification };
                    tree.simplify()
                }
                _ => tree.complicate() || tree.simplify(),
            };
        }
        smallest
    }
}

/// The search in one feeder's region, unless that is empty.
fn test(feeder: &Feeder, region: &impl Fn(&Grid) -> Result<Outline>) -> Result<Option<Verification>> {
    let grid = feeder.grid()?;
    let claim = region(&grid)?;
    match claim.vertices().first().map(Vec::len) {
        None => Ok(None),
        Some(2) => {
            search(&grid, &claim, &RegionOptions { sampling: COARSE, ..RegionOptions::default() }, THINNING)
                .map(Some)
        }
        Some(_) => Err(Error::Argument("the conjectured region must be in P and Q".into())),
    }
}
