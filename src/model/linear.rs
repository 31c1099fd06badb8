//! A grid under one linear formulation: branch laws, device polygons and limits, in per unit.

use super::branch_law::{BranchLaw, Section};
use super::mesh::Mesh;
use super::system::System;
use super::{Fleet, Label, Model, dc, feeder, lindistflow, loops, loss_linearized};
use crate::grid::{Branch, Device, DeviceLimit, Grid, OperatingPoint, Part, parts};
use crate::num::Polygon;
use crate::solve::Trouble;
use crate::solve::parametric::{Program, Range};
use crate::{Error, Result};

/// How the reference buses meet the grid above.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Ports {
    /// Their exchanges add up to one.
    Summed,
    /// Each has its own exchange. With a range, the angle of each after the first may turn by that much.
    Apart { turn_rad: Option<[f64; 2]> },
}

pub(crate) struct LinearModel<'a> {
    pub grid: &'a Grid,
    pub model: Model,
    /// The unit of power, in MVA.
    pub base: f64,
    pub(super) sides: usize,
    pub(super) laws: Vec<BranchLaw>,
    /// The polygons of the bounded devices, in MW and Mvar.
    polygons: Vec<Polygon>,
    /// The first device that is unbounded, as a generator of the grid file may be.
    pub open_device: Option<&'a Device>,
    /// If set, the grid's other limits are lifted. The devices keep theirs.
    pub only: Option<Vec<usize>>,
    /// If set, the reference buses share a squared voltage in this range, which is the third axis.
    pub w_coupling: Option<[f64; 2]>,
    /// Anything but `Summed` is for a [`Statement`](super::Statement) alone.
    pub ports: Ports,
}

impl<'a> LinearModel<'a> {
    /// `grid` is the model's [view](Model::view). `base` is the unit of power; by default it suits the solvers. A formulation that linearises
    /// does so at `point`, and solves for it if it is not given.
    pub fn new(
        grid: &'a Grid,
        model: Model,
        sides: usize,
        base: Option<f64>,
        point: Option<&OperatingPoint>,
    ) -> Result<Self> {
        let fleet = Fleet::new(grid, sides)?;
        let (base, open_device) = (base.unwrap_or_else(|| fleet.natural_base()), fleet.open_device());
        let polygons = fleet.polygons.into_iter().flatten().collect();
        let sections =
            grid.branches.iter().map(|branch| (branch, Section::new(branch, base / grid.base_mva)));
        let laws = match model {
            Model::Dc => sections.map(|(_, section)| dc::law(&section)).collect(),
            Model::LinDistFlow | Model::Minkowski => {
                sections.map(|(_, section)| lindistflow::law(&section)).collect()
            }
            Model::LossLinearized => {
                let solved;
                let v = match point {
                    Some(point) => &point.voltages,
                    None => {
                        solved = grid.operating_point(sides)?;
                        &solved.voltages
                    }
                };
                let law = |(branch, section): (&Branch, _)| {
                    loss_linearized::law(&section, v[branch.ends[0]] / branch.ratio(), v[branch.ends[1]])
                };
                sections.map(law).collect()
            }
            _ => return Err(Error::Argument(format!("the {model} model is not one of the linear ones"))),
        };
        Ok(Self {
            grid,
            model,
            base,
            sides,
            laws,
            polygons,
            open_device,
            only: None,
            w_coupling: None,
            ports: Ports::Summed,
        })
    }

    pub fn axes(&self) -> &'static [&'static str] {
        self.model.axes(self.w_coupling.is_some())
    }

    /// The model as independent programs, whose images add up to the exchange.
    pub fn programs(&self) -> Result<Vec<Program>, Trouble> {
        if self.open_device.is_some() {
            return Err(Trouble("it needs finite limits on every generator"));
        }
        let program = |part: Part| {
            // The first part is the reference buses themselves.
            let is_fed = part.buses.first().is_some_and(|&bus| self.grid.buses[bus].is_fed());
            let may_sweep = is_fed && self.model != Model::Dc;
            if let Some(program) = may_sweep.then(|| feeder::program(self, &part)).flatten() {
                return Ok(program);
            }
            let system = System::new(self, &part);
            let mut mesh = Mesh::new(&system, &part)?;
            let swept = if may_sweep { loops::program(self, &part, &system, &mut mesh)? } else { None };
            swept.map_or_else(|| mesh.into_program(self, &part, &system), Ok)
        };
        parts(self.grid).into_iter().map(program).collect()
    }

    fn keeps(&self, label: Label) -> bool {
        self.only.as_ref().is_none_or(|kept| kept.contains(&label.code(self.grid)))
    }

    /// The range of a bus's squared voltage.
    pub(super) fn w_range(&self, bus: usize) -> Range {
        let (data, min, max) = (&self.grid.buses[bus], Label::VoltageMin(bus), Label::VoltageMax(bus));
        let lower = if self.keeps(min) { data.v_min_pu.powi(2) } else { f64::NEG_INFINITY };
        let upper = if self.keeps(max) { data.v_max_pu.powi(2) } else { f64::INFINITY };
        Range { bounds: [lower, upper], labels: [min.code(self.grid), max.code(self.grid)] }
    }

    /// The ratings to check at the from end and at the to end. One serves for both if they are equal, the branch
    /// loses nothing, and the rating's polygon has an even number of sides, which makes it symmetric.
    pub(super) fn ratings(&self, branch: usize) -> [Option<f64>; 2] {
        let [from, to] = self.grid.branches[branch].ratings_mva.map(|rating| {
            rating.filter(|_| self.keeps(Label::Rating(branch))).map(|rating| rating / self.base)
        });
        [from, to.filter(|_| from != to || !self.sides.is_multiple_of(2) || !self.laws[branch].is_lossless())]
    }

    /// A device's polygon in per unit, with its sides labelled for the whole grid.
    pub(super) fn block(&self, device: usize) -> Polygon {
        let mut polygon = self.polygons[device].clone();
        polygon.scale(1.0 / self.base);
        for side in &mut polygon.sides {
            side.label = Label::Device(device, DeviceLimit::ALL[side.label]).code(self.grid);
        }
        polygon
    }
}
