//! The sparse equations of a part of a grid, and the linear forms that its limits apply to.
//!
//! The variables are the exchange, then the states, then the devices' setpoints. There are as many
//! equations as variables before the setpoints, but for the inputs: a coupling voltage, which follows the exchange,
//! and the angles of reference buses that may turn.

use super::branch_law::Form;
use super::{Label, LinearModel, Model, Ports};
use crate::grid::{Control, Part};
use crate::solve::parametric::Range;

pub(super) type Terms = Vec<(usize, f64)>;

/// A variable, by the index of its bus, branch or device. An `axis` is 0 for P and 1 for Q.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Variable {
    Exchange { axis: usize },
    CouplingVoltage,
    SquaredVoltage { bus: usize },
    Angle { bus: usize },
    Flow { branch: usize, axis: usize },
    Setpoint { device: usize, axis: usize },
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Law {
    /// The power balance of all reference buses together, or of one.
    Exchange {
        axis: usize,
    },
    PowerBalance {
        bus: usize,
        axis: usize,
    },
    HeldVoltage {
        bus: usize,
    },
    HeldAngle {
        bus: usize,
    },
    VoltageDrop {
        branch: usize,
    },
    AngleDrop {
        branch: usize,
    },
}

pub(super) struct Equation {
    pub law: Law,
    pub terms: Terms,
    pub constant: f64,
}

/// The power at one end of a branch, which must stay within the polygon of a rating.
pub(super) struct ThermalLimit {
    pub branch: usize,
    pub end: usize,
    pub power: [Terms; 2],
    pub rating: f64,
}

#[derive(Default)]
pub(super) struct System {
    pub variables: Vec<Variable>,
    pub equations: Vec<Equation>,
    /// Limits on single variables.
    pub ranges: Vec<(usize, Range)>,
    pub thermal_limits: Vec<ThermalLimit>,
    /// The variables that the grid above sets, with their ranges.
    pub inputs: Vec<(usize, [f64; 2])>,
    coupling: Option<usize>,
    /// The reference buses so far.
    references: usize,
}

/// The variables of a bus, and the equations that balance its power.
struct Node {
    w: Option<usize>,
    angle: Option<usize>,
    balances: Vec<usize>,
}

/// A form over a branch's variables, of which a model without voltages has only P.
fn terms(variables: [Option<usize>; 3], form: Form) -> Terms {
    let all = variables.into_iter().zip(form.iter().copied());
    all.filter_map(|(variable, a)| Some((variable?, a))).filter(|term| term.1 != 0.0).collect()
}

impl System {
    pub fn new(model: &LinearModel, part: &Part) -> Self {
        let (grid, axes) = (model.grid, model.model.powers());
        let mut buses: Vec<_> = part.branches.iter().flat_map(|&branch| grid.branches[branch].ends).collect();
        buses.extend(&part.buses);
        buses.sort_unstable();
        buses.dedup();
        // On a tree the angles follow from the flows and constrain nothing.
        let has_loops = part.branches.len() > buses.iter().filter(|&&bus| grid.buses[bus].is_fed()).count();

        let mut system = Self::default();
        let references = buses.iter().filter(|&&bus| grid.buses[bus].control == Control::Reference);
        let ports = if model.ports == Ports::Summed { 1 } else { references.count() };
        for axis in (0..ports).flat_map(|_| 0..axes) {
            let exchange = system.variable(Variable::Exchange { axis });
            system.equation(Law::Exchange { axis }, vec![(exchange, 1.0)], 0.0);
        }
        system.coupling = model.w_coupling.map(|_| system.variable(Variable::CouplingVoltage));
        system.inputs.extend(system.coupling.zip(model.w_coupling));
        let nodes: Vec<_> = buses.iter().map(|&bus| system.add_bus(model, bus, has_loops)).collect();
        let node = |bus: usize| &nodes[buses.partition_point(|&other| other < bus)];
        for &bus in &part.buses {
            system.add_demand(model, bus, node(bus));
        }
        for &branch in &part.branches {
            system.add_branch(model, branch, grid.branches[branch].ends.map(node));
        }
        for &device in &part.devices {
            for axis in 0..2 {
                let setpoint = system.variable(Variable::Setpoint { device, axis });
                if let Some(&balance) = node(grid.devices[device].bus).balances.get(axis) {
                    system.equations[balance].terms.push((setpoint, 1.0));
                }
            }
        }
        system
    }

    /// The first of the setpoints, which come in pairs: p, then q.
    pub fn first_setpoint(&self) -> usize {
        self.equations.len() + self.inputs.len()
    }

    /// The P and the Q that enter a branch, at its from end and at its to end.
    pub fn terminal_powers(&self, model: &LinearModel, branch: usize) -> [[Terms; 2]; 2] {
        let (bus, flow) = (model.grid.branches[branch].ends[0], |axis| Variable::Flow { branch, axis });
        let variables = [Variable::SquaredVoltage { bus }, flow(0), flow(1)]
            .map(|wanted| self.variables.iter().position(|&variable| variable == wanted));
        model.laws[branch].ends.each_ref().map(|end| end.power.map(|form| terms(variables, form)))
    }

    fn variable(&mut self, variable: Variable) -> usize {
        self.variables.push(variable);
        self.variables.len() - 1
    }

    fn equation(&mut self, law: Law, terms: Terms, constant: f64) -> usize {
        self.equations.push(Equation { law, terms, constant });
        self.equations.len() - 1
    }

    fn add_bus(&mut self, model: &LinearModel, bus: usize, has_loops: bool) -> Node {
        let (data, axes) = (&model.grid.buses[bus], 0..model.model.powers());
        let w = (model.model != Model::Dc).then(|| self.variable(Variable::SquaredVoltage { bus }));
        let angle = has_loops.then(|| self.variable(Variable::Angle { bus }));
        if data.control != Control::Reference {
            self.ranges.extend(w.map(|w| (w, model.w_range(bus))));
            let balances = axes.map(|axis| self.equation(Law::PowerBalance { bus, axis }, Vec::new(), 0.0));
            return Node { w, angle, balances: balances.collect() };
        }
        if let Some(w) = w {
            match self.coupling {
                Some(coupling) => {
                    self.equation(Law::HeldVoltage { bus }, vec![(w, 1.0), (coupling, -1.0)], 0.0)
                }
                None => self.equation(Law::HeldVoltage { bus }, vec![(w, 1.0)], data.vm_pu.powi(2)),
            };
        }
        match (angle, model.ports) {
            (Some(angle), Ports::Apart { turn_rad: Some(turn) }) if self.references > 0 => {
                self.inputs.push((angle, turn.map(|turn| data.va_rad + turn)));
            }
            (Some(angle), _) => _ = self.equation(Law::HeldAngle { bus }, vec![(angle, 1.0)], data.va_rad),
            (None, _) => {}
        }
        let first = if model.ports == Ports::Summed { 0 } else { self.references * axes.len() };
        self.references += 1;
        Node { w, angle, balances: axes.map(|axis| first + axis).collect() }
    }

    /// A bus's load and shunt. Without voltages, the shunt is a load.
    fn add_demand(&mut self, model: &LinearModel, bus: usize, node: &Node) {
        let data = &model.grid.buses[bus];
        let (load, shunt) = (data.load_mva / model.base, data.shunt_mva.conj() / model.base);
        for (&balance, (load, shunt)) in node.balances.iter().zip([(load.re, shunt.re), (load.im, shunt.im)])
        {
            let equation = &mut self.equations[balance];
            equation.constant += load;
            match node.w {
                Some(w) => equation.terms.extend((shunt != 0.0).then_some((w, -shunt))),
                None => equation.constant += shunt,
            }
        }
    }

    fn add_branch(&mut self, model: &LinearModel, branch: usize, nodes: [&Node; 2]) {
        let law = &model.laws[branch];
        let p = self.variable(Variable::Flow { branch, axis: 0 });
        let q = nodes[0].w.map(|_| self.variable(Variable::Flow { branch, axis: 1 }));
        let terms = |form: Form| terms([nodes[0].w, Some(p), q], form);
        for (node, end) in nodes.iter().zip(&law.ends) {
            for (&balance, power) in node.balances.iter().zip(end.power) {
                self.equations[balance].terms.extend(terms(-power));
                // Without voltages, a branch's shunt is a load.
                self.equations[balance].constant += if node.w.is_none() { power[0] } else { 0.0 };
            }
        }
        if let Some(w_to) = nodes[1].w {
            self.equation(
                Law::VoltageDrop { branch },
                [terms(law.ends[1].w), vec![(w_to, -1.0)]].concat(),
                0.0,
            );
        }
        if let [Some(from), Some(to)] = nodes.map(|node| node.angle) {
            let terms = [vec![(from, 1.0), (to, -1.0)], terms(-law.angle)].concat();
            self.equation(Law::AngleDrop { branch }, terms, law.angle_offset);
        }
        let ratings = model.ratings(branch);
        if q.is_none() {
            let labels = [Label::Rating(branch).code(model.grid); 2];
            let rating = ratings.into_iter().flatten().reduce(f64::min);
            self.ranges.extend(rating.map(|rating| (p, Range { bounds: [-rating, rating], labels })));
            return;
        }
        for (end, (terminal, rating)) in law.ends.iter().zip(ratings).enumerate() {
            self.thermal_limits.extend(rating.map(|rating| ThermalLimit {
                branch,
                end,
                power: terminal.power.map(terms),
                rating,
            }));
        }
    }
}
