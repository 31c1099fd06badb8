//! A linear model as one sparse H-polyhedron, with named variables and rows.

use super::system::{Law, System, Variable};
use super::{Label, LinearModel, Namer};
use crate::Result;
use crate::grid::{DeviceLimit, Part};
use crate::num::circle_normals;
use crate::polyhedron::{HPolyhedron, Row};
use crate::projection::plane::hull::Role;

pub(crate) struct ConstraintSet {
    pub polyhedron: HPolyhedron<f64>,
    /// What each row stands for.
    pub roles: Vec<Role>,
    /// The variables that determine the others: the devices' setpoints, and a coupling voltage.
    pub inputs: Vec<usize>,
}

impl ConstraintSet {
    fn add(&mut self, row: Row<f64>, name: String, role: Role) -> Result<()> {
        self.roles.push(role);
        self.polyhedron.push(row.named(name))
    }
}

impl LinearModel<'_> {
    /// All constraints, with powers in per unit of the model's base.
    pub fn constraint_set(&self) -> Result<ConstraintSet> {
        let (system, namer) = (System::new(self, &Part::whole(self.grid)), Namer::new(self.grid));
        let names = system.variables.iter().map(|&variable| self.variable_name(variable, &namer));
        let mut set = ConstraintSet {
            polyhedron: HPolyhedron::with_variables(names),
            roles: Vec::new(),
            inputs: (system.first_setpoint()..system.variables.len())
                .chain(system.inputs.iter().map(|input| input.0))
                .collect(),
        };
        for equation in &system.equations {
            let row = Row::equal(equation.terms.iter().copied(), equation.constant);
            set.add(row, self.law_name(equation.law, &namer), Role::Definition)?;
        }
        for &(w, [low, high]) in &system.inputs {
            set.add(
                Row::at_most([(w, -1.0)], -low),
                "least voltage of the interconnection".into(),
                Role::Definition,
            )?;
            set.add(
                Row::at_most([(w, 1.0)], high),
                "greatest voltage of the interconnection".into(),
                Role::Definition,
            )?;
        }
        for (variable, range) in &system.ranges {
            for ((sign, bound), label) in [-1.0, 1.0].into_iter().zip(range.bounds).zip(range.labels) {
                if bound.is_finite() {
                    let row = Row::at_most([(*variable, sign)], sign * bound);
                    set.add(row, namer.reached(Label::from_code(self.grid, label)), Role::Limit { label })?;
                }
            }
        }
        let (normals, apothem) = circle_normals(self.sides);
        for limit in &system.thermal_limits {
            let label = Label::Rating(limit.branch);
            let (name, end) = (namer.reached(label), ["from", "to"][limit.end]);
            for (side, normal) in normals.iter().enumerate() {
                let axes = limit.power.iter().zip([normal.x, normal.y]);
                let terms = axes.flat_map(|(terms, weight)| terms.iter().map(move |&(j, a)| (j, a * weight)));
                let row = Row::at_most(terms, limit.rating * apothem);
                set.add(
                    row,
                    format!("{name}, {end} end, side {}", side + 1),
                    Role::Limit { label: label.code(self.grid) },
                )?;
            }
        }
        for (block, device) in self.grid.devices.iter().enumerate() {
            let p = system.first_setpoint() + 2 * block;
            for plane in device.capability.half_planes(self.sides) {
                let label = Label::Device(block, DeviceLimit::ALL[plane.label]);
                let row =
                    Row::at_most([(p, plane.normal.x), (p + 1, plane.normal.y)], plane.offset / self.base);
                set.add(row, namer.reached(label), Role::Side { block, label: label.code(self.grid) })?;
            }
        }
        Ok(set)
    }

    fn variable_name(&self, variable: Variable, namer: &Namer) -> String {
        const POWERS: [&str; 2] = ["p_mw", "q_mvar"];
        match variable {
            Variable::Exchange { axis } => POWERS[axis].to_owned(),
            Variable::CouplingVoltage => "w_pu".into(),
            Variable::SquaredVoltage { bus } => format!("w_pu[bus {}]", self.grid.buses[bus].id),
            Variable::Angle { bus } => format!("va_rad[bus {}]", self.grid.buses[bus].id),
            Variable::Flow { branch, axis } => format!("{}[{}]", POWERS[axis], namer.branch(branch)),
            Variable::Setpoint { device, axis } => {
                format!("{}[device {}]", POWERS[axis], self.grid.devices[device].name)
            }
        }
    }

    fn law_name(&self, law: Law, namer: &Namer) -> String {
        const POWERS: [&str; 2] = ["active", "reactive"];
        let id = |bus: usize| &self.grid.buses[bus].id;
        match law {
            Law::Exchange { axis } => format!("{} power balance at the interconnection", POWERS[axis]),
            Law::PowerBalance { bus, axis } => format!("{} power balance at bus {}", POWERS[axis], id(bus)),
            Law::HeldVoltage { bus } => format!("voltage setpoint of bus {}", id(bus)),
            Law::HeldAngle { bus } => format!("angle of bus {}", id(bus)),
            Law::VoltageDrop { branch } => format!("voltage drop along {}", namer.branch(branch)),
            Law::AngleDrop { branch } => format!("angle across {}", namer.branch(branch)),
        }
    }
}
