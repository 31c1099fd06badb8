//! Polyhedral projection, and the P-Q flexibility regions of distribution grids.
//!
//! A grid with controllable devices has a feasible set of thousands of dimensions. The operator above
//! it needs only that set's shadow on the interconnection, which flexhull computes without sampling:
//!
//! ```
//! # #[cfg(feature = "grid")] {
//! use flexhull::{Grid, Model};
//!
//! let grid = Grid::read("examples/baran33/grid.m")?.with_devices("examples/baran33/devices.csv")?;
//! let region = grid.region(Model::LossLinearized)?;
//! assert!(region.contains(&[1.2, 2.0]));
//! for limit in region.limits_of(0) {
//!     println!("the first edge is shaped by {limit}");
//! }
//! # }
//! # Ok::<(), flexhull::Error>(())
//! ```
//!
//! A region's P and Q are positive when the grid imports. A device's p and q are positive when it
//! injects. Powers are in MW and Mvar, and voltages in per unit.
//!
//! The geometry stands alone, over `f64` and exact rationals:
//!
//! ```
//! use flexhull::{HPolyhedron, Rational};
//!
//! let square = HPolyhedron::<Rational>::cube(4).project(&[0, 1])?;
//! assert_eq!(square.vertices()?.len(), 4);
//! # Ok::<(), flexhull::Error>(())
//! ```
//!
//! # Features
//!
//! - `grid`: grids, their files, power flows and regions. Without it the crate is the geometry alone.
//! - `nlp` (default): `grid`, and the nonlinear solver that the AC model and the optimal power flow need.
//! - `conjectures` (default): `nlp`, and a search for counterexamples among random feeders.
//! - `cli` (default): `grid`, and the `flexhull` command.

// The sparse and parametric solvers belong to the geometry, but only grids call them.
#![cfg_attr(not(feature = "grid"), allow(dead_code, unused_imports))]

// Each module uses only those before it.
mod error;

mod num;

mod solve;

mod polyhedron;

mod projection;

#[cfg(feature = "grid")]
mod grid;

#[cfg(feature = "grid")]
mod model;

#[cfg(feature = "grid")]
mod flex;

#[cfg(feature = "grid")]
mod coordination;

#[cfg(feature = "grid")]
mod control;

mod io;

#[cfg(feature = "conjectures")]
pub mod conjecture;

#[cfg(feature = "cli")]
pub mod cli;

pub use error::{Error, Origin, Result};
pub use io::{CddFile, Converted};
pub use num::{Rational, Scalar};
pub use polyhedron::{
    Answer, Ball, Conversion, HPolyhedron, InnerBox, Interval, Options, Projection, Relation, Row, Skeleton,
    Support, VPolyhedron, Witness,
};
pub use solve::{Limits, Progress, Workers};
#[cfg(feature = "grid")]
pub use {
    control::{
        Formula, Monitoring, Replan, Restoration, RestorationOptions, RestorationOutcome, RestorationReplay,
        Scheme, Trace, UnitPower, VoltVar, VoltVarOptions, VoltVarStep,
    },
    coordination::itd::{
        Area, AreaCost, AreaStep, CentralCheck, CoordinatedStep, Coordination, CoordinationMode,
        CoordinationOptions, CoordinationOutcome, FeederStep, Message, StoreStep,
    },
    coordination::{
        Aggregation, BusPrice, CostForm, Decision, Offer, OfferCost, OfferOptions, Operator, OperatorOutcome,
        Opf, OpfOptions, Optimum, Order, Plane, Shortfall, Study, StudyOutcome,
    },
    flex::{
        Breach, Check, Compared, Comparison, Counterexample, DeviceRange, Dispatch, Envelope,
        EnvelopeOptions, EnvelopeStep, ExactRegion, Halfspace, JointOptions, JointPart, JointRegion, Limit,
        LimitKind, Method, Outline, Region, RegionOptions, Replay, Samples, Sampling, Schedule,
        ScheduleOptions, ScheduleStep, Series, Setpoint, StepRegion, Steps, StoreEnergy, StoreRange,
        StoreUnit, Terminal, Trajectory, Trials, Variant, Verdict, Verification,
    },
    grid::{BranchFlow, BusId, BusVoltage, Grid, Power, PowerFlow, PowerFlowOptions, Profiles, Step, Store},
    io::{Plot, ProfileOptions, SeriesFormat, SeriesOutput, SeriesSummary},
    model::Model,
};
/// The versions of these crates whose types the interface uses.
pub use {geo_types, nalgebra};

/// Runs the README's example as a test.
#[cfg(all(doctest, feature = "grid"))]
#[doc = include_str!("../README.md")]
struct Readme;
