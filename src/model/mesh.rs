//! The response of any part of a grid to its devices, by a sparse LU of its equations.

use super::system::{System, Terms};
use super::{Label, LinearModel};
use crate::grid::Part;
use crate::num::Vec2;
use crate::solve::Trouble;
use crate::solve::lu::Lu;
use crate::solve::parametric::{Limits, Program, Response};

#[derive(Clone)]
pub(super) struct Mesh {
    lu: Lu,
    /// The balance equations that each block's p and q enter.
    balances: Vec<[Option<usize>; 2]>,
    /// Each reading as a form in the states.
    forms: Vec<Terms>,
    work: [Vec<f64>; 2],
}

impl Mesh {
    /// Factors a part's equations. It has no readings yet.
    pub fn new(system: &System, part: &Part) -> Result<Self, Trouble> {
        let states = system.first_setpoint();
        let (mut columns, mut balances) = (vec![Vec::new(); states], vec![[None; 2]; part.devices.len()]);
        for (index, equation) in system.equations.iter().enumerate() {
            for &(variable, coefficient) in &equation.terms {
                match variable.checked_sub(states) {
                    None => columns[variable].push((index, coefficient)),
                    Some(setpoint) => balances[setpoint / 2][setpoint % 2] = Some(index),
                }
            }
        }
        let lu = Lu::new(&columns).map_err(|_| Trouble("the network's equations are singular"))?;
        Ok(Self { lu, balances, forms: Vec::new(), work: [Vec::new(), vec![0.0; states]] })
    }

    /// Makes some forms its readings. Returns them with all devices at zero.
    pub fn read_as(&mut self, system: &System, forms: Vec<Terms>) -> Result<Vec<f64>, Trouble> {
        let mut offset = vec![0.0; forms.len()];
        (self.forms, self.work[0]) =
            (forms, system.equations.iter().map(|equation| equation.constant).collect());
        self.solve_and_read(&mut offset).map(|()| offset)
    }

    /// The program whose readings are the exchange and all that is limited.
    pub fn into_program(
        mut self,
        model: &LinearModel,
        part: &Part,
        system: &System,
    ) -> Result<Program, Trouble> {
        let mut forms =
            vec![vec![(0, 1.0)], if model.model.powers() == 2 { vec![(1, 1.0)] } else { Vec::new() }];
        forms.extend(system.ranges.iter().map(|&(variable, _)| vec![(variable, 1.0)]));
        for limit in &system.thermal_limits {
            forms.extend(
                limit.power.iter().map(|terms| terms.iter().map(|&(j, a)| (j, a / limit.rating)).collect()),
            );
        }
        let ranges: Vec<_> = system.ranges.iter().map(|&(_, range)| range).collect();
        let discs =
            system.thermal_limits.iter().map(|limit| Label::Rating(limit.branch).code(model.grid)).collect();
        Ok(Program {
            blocks: part.devices.iter().map(|&device| model.block(device)).collect(),
            offset: self.read_as(system, forms)?,
            response: Box::new(self),
            limits: Limits::new(&ranges, discs, model.sides),
        })
    }

    fn solve_and_read(&mut self, readings: &mut [f64]) -> Result<(), Trouble> {
        let states = &mut self.work[0];
        self.lu.solve(states)?;
        for (reading, form) in readings.iter_mut().zip(&self.forms) {
            *reading = form.iter().map(|&(j, a)| a * states[j]).sum();
        }
        Ok(())
    }
}

impl Response for Mesh {
    fn apply(&mut self, moves: &[(usize, Vec2)], readings: &mut [f64]) -> Result<(), Trouble> {
        self.work[0].fill(0.0);
        for &(block, motion) in moves {
            for (balance, power) in self.balances[block].into_iter().zip([motion.x, motion.y]) {
                balance.into_iter().for_each(|balance| self.work[0][balance] -= power);
            }
        }
        self.solve_and_read(readings)
    }

    fn apply_transposed(
        &mut self,
        weights: &[(usize, Vec2)],
        gradients: &mut [[Vec2; 2]],
    ) -> Result<(), Trouble> {
        let [first, second] = &mut self.work;
        first.fill(0.0);
        second.fill(0.0);
        for &(reading, weight) in weights {
            for &(j, a) in &self.forms[reading] {
                first[j] -= a * weight.x;
                second[j] -= a * weight.y;
            }
        }
        self.lu.solve_transposed(first)?;
        if weights.iter().any(|(_, weight)| weight.y != 0.0) {
            self.lu.solve_transposed(second)?;
        }
        for (gradient, balances) in gradients.iter_mut().zip(&self.balances) {
            *gradient =
                balances.map(|balance| balance.map_or(Vec2::ZERO, |i| Vec2::new(first[i], second[i])));
        }
        Ok(())
    }

    fn duplicate(&self) -> Box<dyn Response> {
        Box::new(self.clone())
    }
}
