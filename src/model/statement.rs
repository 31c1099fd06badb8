//! A grid under one model as a problem for a solver, with the handles that join it to other problems.

use super::system::{System, Variable};
use super::{Label, LinearModel, Network};
use crate::grid::Part;
use crate::num::{Vec2, circle_normals};
use crate::solve::Affine;
use crate::solve::problem::{Bounds, Problem};

/// Powers are in per unit of `base`.
#[derive(Clone, Default)]
pub(crate) struct Statement {
    pub problem: Problem,
    pub base: f64,
    /// One for the whole grid, or one for each reference bus. A model without reactive power has zero for it.
    pub exchanges: Vec<[Affine; 2]>,
    /// The squared voltage of the interconnection, if that is a variable.
    pub coupling: Option<Affine>,
    /// The angles of the reference buses after the first, if they are variables.
    pub angles: Vec<Affine>,
    pub setpoints: Vec<[Affine; 2]>,
    /// Each bus's squared voltage, if the model has it.
    pub w: Vec<Option<Affine>>,
    /// In a linear model: each branch's series active power.
    pub flows: Vec<Affine>,
    /// In a linear model: so many variables come first, and follow from the others through the equations.
    pub states: usize,
}

impl LinearModel<'_> {
    /// All constraints of the network. `devices` adds the devices' own variables, and returns their setpoints.
    pub fn statement(&self, devices: impl FnOnce(&mut Problem) -> Vec<[Affine; 2]>) -> Statement {
        let (grid, system) = (self.grid, System::new(self, &Part::whole(self.grid)));
        let mut statement =
            Statement { base: self.base, states: system.equations.len(), ..Statement::default() };
        let problem = &mut statement.problem;
        problem.variables = vec![Bounds::FREE; statement.states];
        // The inputs go behind the states.
        let (mut states, mut forms) = (0.., Vec::new());
        for index in 0..system.first_setpoint() {
            let input = system.inputs.iter().find(|input| input.0 == index);
            forms.push(match input {
                Some(&(_, [low, high])) => problem.variable(Bounds::between(low, high)),
                None => Affine::variable(states.next().unwrap_or_default()),
            });
        }
        statement.setpoints = devices(problem);
        forms.extend(statement.setpoints.iter().flatten().cloned());
        let sum = |terms: &[(usize, f64)]| {
            let mut sum = Affine::default();
            terms.iter().for_each(|&(j, a)| sum.add_multiple(&forms[j], a));
            sum
        };

        for equation in &system.equations {
            problem.require(sum(&equation.terms) - Affine::constant(equation.constant), Bounds::ZERO);
        }
        for (variable, range) in &system.ranges {
            problem.require(
                forms[*variable].clone(),
                Bounds { ends: range.bounds, labels: range.labels.map(Some) },
            );
        }
        let (normals, apothem) = circle_normals(self.sides);
        for limit in &system.thermal_limits {
            let [p, q] = limit.power.each_ref().map(|terms| sum(terms));
            let bounds = Bounds::between(f64::NEG_INFINITY, limit.rating * apothem);
            for normal in &normals {
                problem.require(
                    &p * normal.x + &q * normal.y,
                    bounds.labelled(Label::Rating(limit.branch).code(grid)),
                );
            }
        }

        statement.w = vec![None; grid.buses.len()];
        for (index, (variable, form)) in system.variables.iter().zip(forms).enumerate() {
            match *variable {
                Variable::Exchange { axis: 0 } => statement.exchanges.push([form, Affine::default()]),
                Variable::Exchange { .. } => {
                    statement.exchanges.iter_mut().last().into_iter().for_each(|last| last[1] = form.clone())
                }
                Variable::CouplingVoltage => statement.coupling = Some(form),
                Variable::SquaredVoltage { bus } => statement.w[bus] = Some(form),
                Variable::Angle { .. } if system.inputs.iter().any(|input| input.0 == index) => {
                    statement.angles.push(form)
                }
                Variable::Flow { axis: 0, .. } => statement.flows.push(form),
                _ => {}
            }
        }
        statement
    }

    /// For the DC model: keeps the angle across each branch within its limits. `flows` are a statement's.
    pub fn angle_limits(&self, problem: &mut Problem, flows: &[Affine]) {
        for (index, ((branch, law), flow)) in self.grid.branches.iter().zip(&self.laws).zip(flows).enumerate()
        {
            let labels = [0, 1].map(|end| Some(Label::Angle(index, end).code(self.grid)));
            if branch.angle_limits_rad.iter().any(|end| end.is_finite()) {
                problem.require(
                    flow * law.angle[1] + Affine::constant(law.angle_offset),
                    Bounds { ends: branch.angle_limits_rad, labels },
                );
            }
        }
    }
}

impl Network<'_> {
    pub fn statement(&self) -> Statement {
        Statement {
            problem: self.problem.clone(),
            base: self.base,
            exchanges: vec![self.exchange.clone()],
            coupling: self.coupling.clone(),
            setpoints: self.setpoints.clone(),
            w: self.w.iter().cloned().map(Some).collect(),
            ..Statement::default()
        }
    }
}

impl Statement {
    /// A pair of powers at a solver's point, in MW and Mvar.
    pub fn power(&self, pair: &[Affine; 2], x: &[f64]) -> Vec2 {
        Affine::pair_at(pair, x) * self.base
    }

    pub fn setpoints_at(&self, x: &[f64]) -> Vec<Vec2> {
        self.setpoints.iter().map(|setpoint| self.power(setpoint, x)).collect()
    }

    /// Moves its problem into another, with its objective times a weight. The handles then refer to that.
    pub fn moved_into(mut self, whole: &mut Problem, weight: f64) -> Self {
        let first = whole.append(std::mem::take(&mut self.problem), weight);
        let pairs = self.exchanges.iter_mut().chain(&mut self.setpoints).flatten();
        let singles = self.coupling.iter_mut().chain(&mut self.angles).chain(self.w.iter_mut().flatten());
        pairs.chain(singles).chain(&mut self.flows).for_each(|form| form.shift(first));
        self
    }
}
