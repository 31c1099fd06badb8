//! A power flow that follows changing setpoints, and tells how the voltages answer a further change.

use num_complex::Complex64;

use super::newton::Newton;
use super::{Grid, OperatingPoint};
use crate::num::Vec2;
use crate::solve::Trouble;

/// The matrix is ordered once, and each solve starts from the last.
pub(crate) struct Tracker<'a> {
    grid: &'a Grid,
    newton: Newton<'a>,
    pub flow: OperatingPoint,
}

impl<'a> Tracker<'a> {
    /// The power flow with the devices at these setpoints, in MW and Mvar.
    pub fn new(grid: &'a Grid, setpoints: &[Vec2]) -> Result<Self, Trouble> {
        let mut newton = Newton::new(grid, grid.injections(setpoints))?;
        Ok(Self { flow: grid.point_of(newton.solve()?), grid, newton })
    }

    pub fn move_to(&mut self, setpoints: &[Vec2]) -> Result<(), Trouble> {
        self.newton.injections = self.grid.injections(setpoints);
        let solution =
            self.newton.iterate(self.flow.voltages.clone(), false).or_else(|_| self.newton.solve())?;
        self.flow = self.grid.point_of(solution);
        Ok(())
    }

    pub fn magnitudes(&self) -> Vec<f64> {
        self.flow.voltages.iter().map(|v| v.norm_sqr().sqrt()).collect()
    }

    /// The tangent's change of each voltage's magnitude, for a further injection at a bus.
    pub fn response(&self, bus: usize, power: Vec2) -> Vec<f64> {
        let steps = self.newton.response(bus, power * self.grid.base_mva.recip());
        steps.iter().zip(self.magnitudes()).map(|(step, v)| step.y * v).collect()
    }
}

impl Grid {
    /// Each bus's net injection in per unit.
    pub(super) fn injections(&self, setpoints: &[Vec2]) -> Vec<Complex64> {
        let mut injections: Vec<_> = self.buses.iter().map(|bus| -bus.load_mva / self.base_mva).collect();
        for (device, setpoint) in self.devices.iter().zip(setpoints) {
            injections[device.bus] += Complex64::new(setpoint.x, setpoint.y) / self.base_mva;
        }
        injections
    }
}
