//! The AC power flow at the devices' operating points.

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use super::newton::{self, Newton, Solution};
use super::{Branch, BusId, Control, DEFAULT_SIDES, Device, Grid, check_sides};
use crate::num::Vec2;
use crate::solve::Trouble;
use crate::{Error, Result};

/// An active and a reactive power.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Power {
    /// Active power in MW.
    pub p_mw: f64,
    /// Reactive power in Mvar.
    pub q_mvar: f64,
}

impl Power {
    fn new(mva: Complex64) -> Self {
        Self { p_mw: mva.re, q_mvar: mva.im }
    }

    pub(crate) fn of(power: Vec2) -> Self {
        // Adding zero turns -0.0 into 0.0.
        Self { p_mw: power.x + 0.0, q_mvar: power.y + 0.0 }
    }

    pub(crate) fn vector(self) -> Vec2 {
        Vec2::new(self.p_mw, self.q_mvar)
    }
}

/// Settings of [`Grid::power_flow_with`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct PowerFlowOptions {
    /// The sides of the polygon that stands for a device's circle, 16 by default. It matters only to a
    /// device without an operating point, which runs at its polygon's centroid.
    pub sides: usize,
}

impl Default for PowerFlowOptions {
    fn default() -> Self {
        Self { sides: DEFAULT_SIDES }
    }
}

/// The state of one bus.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BusVoltage {
    /// The bus.
    pub id: BusId,
    /// The voltage's magnitude, unless the bus is unsupplied.
    pub vm_pu: Option<f64>,
    /// The voltage's angle, between -180° and 180°, unless the bus is unsupplied.
    pub va_deg: Option<f64>,
    /// Whether the voltage is outside the bus's limits. A reference bus has none.
    pub outside_limits: bool,
}

/// The state of one branch that is in service and supplied.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct BranchFlow {
    /// Its row in the file's table, counted from 1; for pandapower, its index there.
    pub branch: usize,
    /// What the file calls it, such as `line:12`, if the format names its elements.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub element: Option<String>,
    /// The bus at its from end.
    pub from_bus: BusId,
    /// The bus at its to end.
    pub to_bus: BusId,
    /// The power that enters it at the from end.
    pub from: Power,
    /// The power that enters it at the to end.
    pub to: Power,
    /// The apparent power or the current as a share of the rating, at the end where that is greater.
    pub loading: Option<f64>,
}

/// A solved AC power flow.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct PowerFlow {
    /// What the grid imports: all generation at the reference buses.
    pub exchange: Power,
    /// The active power lost in the branches.
    pub losses_mw: f64,
    /// The Newton steps that it took.
    pub iterations: usize,
    /// Every bus, in the file's order. Those that switches join have the same voltage.
    pub buses: Vec<BusVoltage>,
    /// The branches that are in service and supplied, in the file's order.
    pub branches: Vec<BranchFlow>,
}

/// What the grid models need of a power flow.
pub(crate) struct OperatingPoint {
    pub voltages: Vec<Complex64>,
    pub exchange: Power,
    /// What each bus must inject beyond its setpoints, in per unit.
    pub mismatches: Vec<Complex64>,
    iterations: usize,
}

impl Grid {
    /// Solves the AC power flow by Newton's method, with each device at its operating point.
    ///
    /// A PV bus holds its voltage whatever its reactive limits. Each reference bus holds its voltage and
    /// its angle. Islands without one are unsupplied.
    ///
    /// ```
    /// let flow = flexhull::Grid::read("examples/baran33/grid.m")?.power_flow()?;
    /// assert!((flow.losses_mw - 0.20268).abs() < 1e-5);
    /// # Ok::<(), flexhull::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Solver`] if no solution is found. [`Error::Input`] for a branch without impedance, and
    /// for a device that has neither an operating point nor a bounded region.
    pub fn power_flow(&self) -> Result<PowerFlow> {
        self.power_flow_with(&PowerFlowOptions::default())
    }

    /// As [`power_flow`](Self::power_flow), with options.
    ///
    /// # Errors
    /// Also [`Error::Argument`] for an option out of its range.
    pub fn power_flow_with(&self, options: &PowerFlowOptions) -> Result<PowerFlow> {
        check_sides(options.sides)?;
        Ok(self.report(self.operating_point(options.sides)?))
    }

    /// A branch's apparent power or current as a share of its rating, at the end where that is greater.
    pub(crate) fn loading(&self, branch: &Branch, voltages: &[Complex64]) -> Option<f64> {
        let powers = newton::terminal_powers(branch, voltages);
        let share = |end: usize| {
            let voltage = if branch.limits_current { voltages[branch.ends[end]].norm() } else { 1.0 };
            Some(powers[end].norm() * self.base_mva / (branch.ratings_mva[end]? * voltage))
        };
        (0..2).filter_map(share).reduce(f64::max)
    }

    fn report(&self, OperatingPoint { voltages, exchange, iterations, .. }: OperatingPoint) -> PowerFlow {
        let buses = self.listed.iter().map(|(id, index)| {
            let (bus, voltage) = (&self.buses[*index], voltages[*index]);
            let supplied = bus.control != Control::Unsupplied;
            let vm_pu = if bus.control == Control::Power { voltage.norm() } else { bus.vm_pu };
            BusVoltage {
                id: id.clone(),
                vm_pu: supplied.then_some(vm_pu),
                va_deg: supplied.then(|| voltage.arg().to_degrees()),
                outside_limits: bus.is_fed() && !(bus.v_min_pu..=bus.v_max_pu).contains(&vm_pu),
            }
        });
        let branches: Vec<_> = (self.branches.iter())
            .map(|branch| {
                let [from, to] =
                    newton::terminal_powers(branch, &voltages).map(|power| power * self.base_mva);
                let [from_bus, to_bus] = branch.ends.map(|end| self.buses[end].id.clone());
                let loading = self.loading(branch, &voltages);
                BranchFlow {
                    branch: branch.number,
                    element: branch.element.clone(),
                    from_bus,
                    to_bus,
                    from: Power::new(from),
                    to: Power::new(to),
                    loading,
                }
            })
            .collect();
        let losses_mw = self.losses_mw(&voltages);
        PowerFlow { exchange, losses_mw, iterations, buses: buses.collect(), branches }
    }

    pub(crate) fn operating_point(&self, sides: usize) -> Result<OperatingPoint> {
        if let Some(branch) = self.branches.iter().find(|branch| branch.impedance_pu.norm_sqr() == 0.0) {
            let name = self.branch_name(branch, false);
            let cause = format!(
                "{name} has no impedance, which an AC power flow needs: give it a small one, such as x = 1e-6"
            );
            return Err(self.origin.at(branch.line).error(cause));
        }
        self.flow_at(&self.setpoints(sides)?).map_err(|trouble| {
            let file = self.origin.file().display();
            Error::Solver(format!(
                "{file}: no AC power flow was found at the operating point ({trouble}); \
                 the grid may be overloaded, or its units wrong"
            ))
        })
    }

    /// The devices' operating points.
    pub(crate) fn setpoints(&self, sides: usize) -> Result<Vec<Vec2>> {
        self.devices.iter().map(|device| device.setpoint(sides)).collect()
    }

    /// For each device at a bus that holds its voltage: its reactive power, with an equal share of what that takes.
    pub(crate) fn held_mvar(&self, point: &OperatingPoint) -> Vec<Option<f64>> {
        let mut counts = vec![0.0; self.buses.len()];
        self.devices.iter().for_each(|device| counts[device.bus] += 1.0);
        let output = |device: &Device| {
            let share = point.mismatches[device.bus].im * self.base_mva / counts[device.bus];
            let is_held = self.buses[device.bus].control == Control::Voltage;
            Some(device.setpoint(DEFAULT_SIDES).ok().filter(|_| is_held)?.y + share)
        };
        self.devices.iter().map(output).collect()
    }

    /// The same grid with no voltage held but the reference buses', as when a dispatch sets every q.
    pub(crate) fn without_voltage_control(&self) -> Self {
        let mut grid = self.clone();
        grid.release_voltages();
        grid
    }

    pub(crate) fn release_voltages(&mut self) {
        let held = self.buses.iter_mut().filter(|bus| bus.control == Control::Voltage);
        held.for_each(|bus| bus.control = Control::Power);
    }

    /// The power flow with the devices at these setpoints, in MW and Mvar.
    pub(crate) fn flow_at(&self, setpoints: &[Vec2]) -> Result<OperatingPoint, Trouble> {
        Newton::new(self, self.injections(setpoints))?.solve().map(|solution| self.point_of(solution))
    }

    /// The active power lost in the branches.
    pub(crate) fn losses_mw(&self, voltages: &[Complex64]) -> f64 {
        let powers = self.branches.iter().map(|branch| newton::terminal_powers(branch, voltages));
        powers.fold(0.0, |sum, [from, to]| sum + (from.re + to.re) * self.base_mva)
    }

    pub(super) fn point_of(&self, Solution { voltages, mismatches, iterations }: Solution) -> OperatingPoint {
        // The other buses' mismatches are rounding, but beside a tiny impedance they are the opposite
        // of the reference bus's rounding, so the sum is more accurate with them.
        let imports = self.buses.iter().zip(&mismatches).map(|(bus, &mismatch)| match bus.control {
            Control::Reference | Control::Power => mismatch,
            Control::Voltage => mismatch.re.into(),
            Control::Unsupplied => 0.0.into(),
        });
        OperatingPoint {
            voltages,
            exchange: Power::new(imports.sum::<Complex64>() * self.base_mva),
            mismatches,
            iterations,
        }
    }
}
