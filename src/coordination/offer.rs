//! What passes between two operators: an offer upwards, and an order downwards. Neither names anything within a grid.

use serde::{Deserialize, Serialize};

use super::OfferCost;
use crate::flex::{Halfspace, polytope};
use crate::grid::Power;
use crate::model::Model;
use crate::num::{Number, Vec2};

/// A grid's region and its cost, for the operator above. Powers are positive when the grid imports.
///
/// ```
/// use flexhull::{Grid, Model, Offer, Operator};
///
/// let grid = Grid::read("examples/das15/grid.m")?.with_devices("examples/das15/devices.csv")?;
/// let offer = Operator::new(grid).aggregate("village", Model::LossLinearized, &Default::default())?.offer.expect("a region");
/// assert!(offer.contains(&[0.9, 1.1]) && offer.cost.at(&[0.9, 1.1]) < offer.cost.at(&[1.2, 1.2]));
/// assert_eq!(Offer::from_json("memory", offer.to_json())?, offer);
/// # Ok::<(), flexhull::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Offer {
    /// What its orders are addressed to.
    pub name: String,
    /// The model behind its region.
    pub model: Model,
    /// Whether every point is proved to be AC-feasible at each of its voltages, in all grids beneath too.
    pub certified: bool,
    /// `p_mw`; then `q_mvar`, but for the DC model; then `w_pu`, the squared voltage, if the region depends on it.
    pub axes: Vec<String>,
    /// The voltage that it was computed at, or around.
    pub vm_pu: f64,
    /// The voltages that it holds for, which the operator above must keep. Without them it holds for `vm_pu` alone,
    /// and limits nothing.
    pub vm_range_pu: Option<[f64; 2]>,
    /// The exchange if nothing is ordered.
    pub operating_point: Power,
    /// The vertices of its convex region.
    pub vertices: Vec<Vec<f64>>,
    /// The same region, with two halfspaces for each equation.
    pub halfspaces: Vec<Halfspace>,
    /// What a point of it costs per hour.
    pub cost: OfferCost,
}

/// The exchange that an operator has chosen from an offer.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Order {
    /// The offer's name.
    pub name: String,
    /// The offer's model.
    pub model: Model,
    /// The active power to import.
    pub p_mw: f64,
    /// The reactive power to import.
    pub q_mvar: f64,
    /// The voltage that the operator above will hold.
    pub vm_pu: f64,
    /// What the offer says that this costs per hour.
    pub cost: f64,
}

impl Order {
    /// An order for `[p_mw, q_mvar]` at a voltage, from no offer.
    pub fn new(model: Model, [p_mw, q_mvar]: [f64; 2], vm_pu: f64) -> Self {
        Self { name: String::new(), model, p_mw, q_mvar, vm_pu, cost: 0.0 }
    }

    pub(super) fn exchange(&self) -> Vec2 {
        Vec2::new(self.p_mw, self.q_mvar)
    }
}

/// Refuses a name that cannot be part of a file's name, as that of an order must.
pub(crate) fn check_name(name: &str) -> Result<(), String> {
    let is_plain =
        |c: char| c.is_alphanumeric() || matches!(c, '-' | '_' | '.' | ' ' | '\u{300}'..='\u{36f}');
    if name.starts_with(char::is_alphanumeric) && name.chars().all(is_plain) && name.len() <= 100 {
        return Ok(());
    }
    let start: String = name.chars().take(40).collect();
    Err(format!(
        "a name is up to 100 letters, digits, spaces and - _ . that start with a letter or a digit, unlike {start:?}"
    ))
}

impl Offer {
    /// Whether a point, with a coordinate for each axis, is in its region within rounding.
    pub fn contains(&self, point: &[f64]) -> bool {
        polytope::contains(&self.halfspaces, &self.vertices, point)
    }

    /// The corners of its exchanges at any voltage. Without a Q axis, Q stays at the operating point's.
    pub(crate) fn corners(&self) -> Vec<Vec2> {
        let lift = if self.axes.len() == 1 { Vec2::Y * self.operating_point.q_mvar } else { Vec2::ZERO };
        polytope::shadow(&self.vertices, [0, 1]).into_iter().map(|corner| corner + lift).collect()
    }

    /// The mean of its vertices.
    pub(super) fn centre(&self) -> Vec<f64> {
        let mean = |axis: usize| {
            self.vertices.iter().map(|vertex| vertex[axis]).sum::<f64>() / self.vertices.len() as f64
        };
        (0..self.axes.len()).map(mean).collect()
    }

    /// How far its vertices spread along each axis.
    pub(super) fn extents(&self) -> Vec<f64> {
        let along =
            |axis: usize| self.vertices.iter().map(|vertex| Vec2::X * vertex[axis]).collect::<Vec<_>>();
        (0..self.axes.len()).map(|axis| Vec2::extent(&along(axis))).collect()
    }

    /// Its voltage under an operator whose model has none.
    pub(crate) fn usual_voltage(&self) -> f64 {
        self.vm_range_pu.map_or(self.vm_pu, |[low, high]| self.vm_pu.clamp(low, high))
    }

    /// The order for a solver's point, which is moved inside if rounding left it outside.
    pub(super) fn order(&self, exchange: Vec2, w: f64) -> Order {
        let (centre, mut point) = (self.centre(), [exchange.x, exchange.y, w]);
        let width = f64::dot(&self.extents(), &self.extents()).sqrt();
        let shares = self.halfspaces.iter().filter_map(|halfspace| {
            let (room, excess) = (-halfspace.excess(&centre), halfspace.excess(&point[..centre.len()]));
            (excess > 0.0 && room > 1e-7 * width).then_some(room / (room + excess))
        });
        let share = shares.fold(1.0, f64::min);
        point.iter_mut().zip(&centre).for_each(|(x, centre)| *x = centre + share * (*x - centre));
        let [low, high] = self.vm_range_pu.unwrap_or([0.0, f64::INFINITY]);
        let (name, cost) = (self.name.clone(), self.cost.at(&point[..centre.len()]));
        Order {
            name,
            cost,
            ..Order::new(self.model, [point[0], point[1]], point[2].max(0.0).sqrt().clamp(low, high))
        }
    }
}

/// No quantity of a real offer comes near this.
const GREATEST: f64 = 1e15;

fn is_voltage(vm_pu: f64) -> bool {
    vm_pu > 0.0 && vm_pu <= 2.0
}

impl Offer {
    /// Says why its fields do not make an offer, if they do not.
    pub(crate) fn check(&self) -> Result<(), String> {
        check_name(&self.name)?;
        let (count, [low, high]) = (self.axes.len(), self.vm_range_pu.unwrap_or([self.vm_pu; 2]));
        let vectors = || self.vertices.iter().chain(self.halfspaces.iter().map(|halfspace| &halfspace.a));
        let scalars = self
            .halfspaces
            .iter()
            .map(|halfspace| halfspace.b)
            .chain([self.operating_point.p_mw, self.operating_point.q_mvar]);
        // Checking every pair would take the square of a large offer.
        let mut some = self.vertices.iter().step_by(self.vertices.len().div_ceil(100).max(1));
        let cause = match self.cost.fault(count) {
            _ if count == 0 || !["p_mw", "q_mvar", "w_pu"].iter().take(count).eq(&self.axes) => {
                "its axes must be p_mw, q_mvar and w_pu, or the first of those"
            }
            _ if ![self.vm_pu, low, high].into_iter().all(is_voltage) || low > high => {
                "its voltages must ascend, above 0 and at most 2 p.u."
            }
            _ if count == 3 && self.vm_range_pu.is_none() => "it has a voltage axis but no vm_range_pu",
            _ if self.vertices.is_empty() || self.halfspaces.len() <= count => {
                "it lacks vertices or halfspaces"
            }
            _ if vectors().any(|vector| vector.len() != count) => {
                "a vertex or a halfspace does not fit its axes"
            }
            _ if !vectors().flatten().copied().chain(scalars).all(|x| x.abs() <= GREATEST) => {
                "it holds a number beyond 1e15"
            }
            _ if !some.clone().all(|vertex| self.contains(vertex)) => "a vertex is outside its halfspaces",
            Some(fault) => fault,
            None if !some.all(|vertex| self.cost.at(vertex).abs() <= GREATEST) => "its cost is beyond 1e15",
            None => return Ok(()),
        };
        Err(cause.into())
    }
}

impl Order {
    pub(crate) fn check(&self) -> Result<(), String> {
        match self.model {
            Model::Minkowski => Err("an order needs a model of the grid, which minkowski is not".into()),
            _ if !is_voltage(self.vm_pu) => {
                Err(format!("an order's voltage is in p.u., above 0 and at most 2, not {}", self.vm_pu))
            }
            _ if self.p_mw.abs() + self.q_mvar.abs() <= GREATEST => Ok(()),
            _ => Err("an order's powers are numbers up to 1e15".into()),
        }
    }
}
