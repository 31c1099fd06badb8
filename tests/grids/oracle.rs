//! The linear models written out afresh for Clarabel. Tangents are finite differences of the AC physics,
//! so nothing here repeats a formula of the library.

use std::f64::consts::PI;

use flexhull::{Model, PowerFlow};
use good_lp::{
    Constraint, Expression, ProblemVariables, ResolutionError, Solution, SolverModel, Variable, variable,
};
use num_complex::Complex64;

use crate::feeder::{Device, Feeder, Line};

pub fn voltages(flow: &PowerFlow) -> Vec<Complex64> {
    flow.buses
        .iter()
        .map(|bus| Complex64::from_polar(bus.vm_pu.unwrap(), bus.va_deg.unwrap().to_radians()))
        .collect()
}

/// The constraints of a feeder on a base of 1 MVA.
pub struct Oracle {
    variables: ProblemVariables,
    rows: Vec<Constraint>,
    exchange: [Variable; 2],
}

impl Oracle {
    pub fn new(feeder: &Feeder, model: Model) -> Self {
        let mut variables = ProblemVariables::new();
        let exchange = [(); 2].map(|()| variables.add(variable()));
        let mut oracle = Self { variables, rows: Vec::new(), exchange };
        let point = (model == Model::LossLinearized).then(|| voltages(&feeder.grid().power_flow().unwrap()));
        let (mut w, mut angles, mut surplus) = (Vec::new(), Vec::new(), Vec::new());
        for bus in &feeder.buses {
            let [low, high] = if bus.is_reference { [feeder.v_source; 2] } else { bus.v_limits };
            let [low, high] = if model == Model::Dc { [1.0; 2] } else { [low, high] };
            let own = oracle.variables.add(variable().clamp(low * low, high * high));
            angles.push(oracle.variables.add(if bus.is_reference {
                variable().clamp(0, 0)
            } else {
                variable()
            }));
            surplus.push([-bus.shunt[0] * own - bus.load[0], bus.shunt[1] * own - bus.load[1]]);
            w.push(own);
        }
        for device in &feeder.devices {
            let setpoint = oracle.add_device(device);
            (0..2).for_each(|axis| surplus[device.bus][axis] += setpoint[axis]);
        }
        for line in &feeder.lines {
            let at = point.as_ref().map(|v| line.ends.map(|end| v[end]));
            let sent = oracle.add_line(
                line,
                model,
                line.ends.map(|end| w[end]),
                line.ends.map(|end| angles[end]),
                at,
            );
            for (end, power) in line.ends.into_iter().zip(sent) {
                (0..2).for_each(|axis| surplus[end][axis] -= power[axis].clone());
            }
        }
        for axis in 0..if model == Model::Dc { 1 } else { 2 } {
            let mut at_sources = Expression::from(exchange[axis]);
            for (bus, surplus) in feeder.buses.iter().zip(&surplus) {
                if bus.is_reference {
                    at_sources += &surplus[axis]
                } else {
                    oracle.rows.push(surplus[axis].clone().eq(0))
                }
            }
            oracle.rows.push(at_sources.eq(0));
        }
        oracle
    }

    fn within_circle(&mut self, [p, q]: &[Expression; 2], radius: f64) {
        let corner = |k: i32| Complex64::from_polar(radius, f64::from(k) * PI / 8.0);
        for k in 0..16 {
            let middle = (corner(k) + corner(k + 1)) / 2.0;
            self.rows.push(
                (p.clone() * (middle.re / radius) + q.clone() * (middle.im / radius))
                    .leq(middle.norm_sqr() / radius),
            );
        }
    }

    fn add_device(&mut self, device: &Device) -> [Variable; 2] {
        let [p, q] = [device.p, device.q.unwrap_or([-1e3, 1e3])]
            .map(|[low, high]| self.variables.add(variable().clamp(low, high)));
        if let Some(cos) = device.cos_phi_min {
            self.rows.extend([1.0, -1.0].map(|sign| (sign * q).leq(cos.acos().tan() * p)));
        }
        self.rows.extend(device.cos_phi.map(|cos| (cos.acos().tan() * p).eq(q)));
        if let Some(radius) = device.s_max {
            self.within_circle(&[p.into(), q.into()], radius);
        }
        [p, q]
    }

    /// Returns the power that each end sends into the line.
    fn add_line(
        &mut self,
        line: &Line,
        model: Model,
        w: [Variable; 2],
        angles: [Variable; 2],
        at: Option<[Complex64; 2]>,
    ) -> [[Expression; 2]; 2] {
        let [p, q] = [(); 2].map(|()| self.variables.add(variable()));
        let (z, inner, across) = (
            Complex64::new(line.r, line.x),
            w[0] / line.tap.powi(2),
            angles[0] - angles[1] - line.shift_deg.to_radians(),
        );
        if model == Model::Dc {
            self.rows.push(across.eq(line.x * line.tap * p));
            self.rows.extend(
                [1.0, -1.0].into_iter().filter(|_| line.rating > 0.0).map(|sign| (sign * p).leq(line.rating)),
            );
            return [[p.into(), 0.into()], [-p, 0.into()]];
        }
        let (mut ell, mut turn) = (Expression::from(0), line.x * p - line.r * q);
        if let Some([from, to]) = at {
            let from = from / Complex64::from_polar(line.tap, line.shift_deg.to_radians());
            let flow = from * ((from - to) / z).conj();
            let tangent = |f: &dyn Fn([f64; 3]) -> f64| {
                let point = [from.norm_sqr(), flow.re, flow.im];
                let mut tangent = Expression::from(f(point));
                for (i, variable) in [inner.clone(), p.into(), q.into()].into_iter().enumerate() {
                    let moved =
                        |step: f64| f(std::array::from_fn(|j| point[j] + if j == i { step } else { 0.0 }));
                    tangent += (variable - point[i]) * ((moved(1e-5) - moved(-1e-5)) / 2e-5);
                }
                tangent
            };
            ell = tangent(&|[w, p, q]| (p * p + q * q) / w);
            turn = tangent(&|[w, p, q]| -(w.sqrt() - z * Complex64::new(p, -q) / w.sqrt()).arg());
        }
        self.rows.push(across.eq(turn));
        self.rows
            .push((inner.clone() - w[1]).eq(2.0 * (line.r * p + line.x * q) - z.norm_sqr() * ell.clone()));
        let sent = [
            [p.into(), q - line.b / 2.0 * inner],
            [line.r * ell.clone() - p, line.x * ell - q - line.b / 2.0 * w[1]],
        ];
        sent.iter().filter(|_| line.rating > 0.0).for_each(|power| self.within_circle(power, line.rating));
        sent
    }

    fn maximise(
        &self,
        variables: ProblemVariables,
        objective: &Expression,
        more: Vec<Constraint>,
    ) -> Option<f64> {
        let rows = || self.rows.iter().chain(&more).cloned();
        let mut problem = variables.clone().maximise(objective).using(good_lp::clarabel);
        problem.settings().tol_feas(1e-10).tol_gap_abs(1e-10).tol_gap_rel(1e-10);
        let mut outcome = problem.with_all(rows()).solve().map(|solution| solution.eval(objective));
        // Clarabel stalls on about one feeder in some thousands, which a simplex then takes.
        if !matches!(outcome, Ok(_) | Err(ResolutionError::Infeasible)) {
            let problem = variables.maximise(objective).using(good_lp::microlp);
            outcome = problem.with_all(rows()).solve().map(|solution| solution.eval(objective));
        }
        match outcome {
            Ok(value) => Some(value),
            Err(ResolutionError::Infeasible) => None,
            Err(error) => panic!("both solvers failed: {error}"),
        }
    }

    /// The greatest `direction · exchange`, unless there is no dispatch at all.
    pub fn support(&self, direction: &[f64]) -> Option<f64> {
        let objective = direction.iter().zip(self.exchange).map(|(&c, z)| c * z).sum();
        self.maximise(self.variables.clone(), &objective, Vec::new())
    }

    /// The active power imported when every device is fixed, if that keeps all limits. A simplex decides that near a
    /// limit too, where Clarabel finds no interior.
    pub fn fixed_import(self) -> Option<f64> {
        match self.variables.maximise(self.exchange[0]).using(good_lp::microlp).with_all(self.rows).solve() {
            Ok(solution) => Some(solution.value(self.exchange[0])),
            Err(ResolutionError::Infeasible) => None,
            Err(error) => panic!("minilp failed: {error}"),
        }
    }

    /// By how much the best dispatch within all limits misses an exchange.
    pub fn miss(&self, target: &[f64]) -> f64 {
        let mut variables = self.variables.clone();
        let miss = variables.add(variable().min(0));
        let rows =
            target.iter().zip(self.exchange).flat_map(|(&t, z)| [(z - miss).leq(t), (z + miss).geq(t)]);
        -self.maximise(variables, &-miss, rows.collect()).expect("no dispatch meets the limits")
    }
}
