//! One area's AC optimal power flow in one period: the paper's (9), with its own copy of the state before it.
//!
//! The state is the output of each generator with a ramp limit, and then the energy of each store. The first period's
//! copy is fixed, so the step that is applied keeps its ramps and energies exactly.

use serde::{Deserialize, Serialize};

use super::area::{Area, Terms};
use super::ties::{BORDERS, tied};
use crate::Result;
use crate::flex::EnvelopeStep;
use crate::grid::{Control, Curve, DEFAULT_SIDES, Device, Grid, Power, Store};
use crate::model::{Fleet, Network, ac, minimise_cost};
use crate::num::Vec2;
use crate::solve::Affine;
use crate::solve::aladin::{Port, Stage};
use crate::solve::problem::{Body, Bounds, Problem};

/// An energy may pass its limit by this many units of power for a step, so that a full store still has an interior.
const PLAY: f64 = 1e-7;

/// The weight of a port that a power of one unit moves: about the steepest cost over that range.
const WEIGHT: f64 = 10.0;

/// Those of a tie's P, Q, squared voltage and angle. The last two move a tenth as far, and their prices bend the local
/// program, which these must keep convex.
const BORDER_WEIGHTS: [f64; BORDERS] = [WEIGHT, WEIGHT, 100.0 * WEIGHT, 100.0 * WEIGHT];

/// What one period is to do. Powers are in MW and Mvar.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Setting {
    /// The injections of the tied grid's devices.
    pub devices: Vec<Power>,
    /// Each bus's magnitude and angle.
    pub voltages: Vec<[f64; 2]>,
    /// What each of the area's stores injects, and then each of its feeders'.
    pub stores: Vec<f64>,
    /// What each feeder imports by its envelope.
    pub feeders: Vec<Power>,
}

/// How to read a stage's variables.
pub(super) struct Period {
    base: f64,
    costs: Vec<[Curve; 2]>,
    setpoints: Vec<[Affine; 2]>,
    voltages: Vec<[Affine; 2]>,
    stores: Vec<Affine>,
    feeders: Vec<[Affine; 2]>,
}

/// A period's place in the horizon.
pub(super) struct Place<'a> {
    pub step: usize,
    pub is_first: bool,
    pub is_last: bool,
    pub envelopes: Vec<&'a EnvelopeStep>,
}

/// One part of the state: its copy before the period, its value after it, and a value to start both from.
struct State {
    ends: [Affine; 2],
    start: f64,
    /// The range of the power that moves it.
    width: f64,
}

impl Period {
    pub fn new(area: &Area, terms: &Terms, place: &Place) -> Result<(Self, Stage)> {
        let (&Terms { base, unit, hours, is_anchor, .. }, ends) = (terms, area.ends(terms));
        let mut grid = tied(area.timeline.at(place.step, place.is_first)?, ends);
        let references = grid.buses.iter_mut().filter(|bus| bus.control == Control::Reference && !is_anchor);
        references.for_each(|bus| bus.control = Control::Voltage);
        let fleet = Fleet::new(&grid, DEFAULT_SIDES)?;
        let costs = Device::costs(&grid.devices, DEFAULT_SIDES)?;
        let mut network = ac::self_supplied(&fleet, base);
        let own_unit = minimise_cost(&mut network.problem, &costs, &network.setpoints, base);
        let problem = std::mem::take(&mut network.problem);
        network.problem.append(problem, own_unit / unit);

        let mut states = Vec::new();
        for (&(device, mw_per_hour), output) in area.ramps.iter().zip(&area.memory.outputs) {
            let (reach, power) = (mw_per_hour * hours / base, network.setpoints[device][0].clone());
            let before =
                network.problem.variable(held_at(output.filter(|_| place.is_first).map(|p| p / base)));
            network.problem.require(&power - &before, Bounds::between(-reach, reach));
            let start = grid.devices[device].setpoint(DEFAULT_SIDES)?.x / base;
            states.push(State { ends: [before, power], start, width: 1.0 });
        }

        let own = area.own_stores.iter().map(|&device| {
            Result::<_>::Ok(grid.devices[device].polygon(DEFAULT_SIDES)?.bounds().map(|end| end.x))
        });
        let beneath = place
            .envelopes
            .iter()
            .flat_map(|step| &step.devices)
            .map(|unit| Ok([unit.p_min_mw, unit.p_max_mw]));
        let mut stores = Vec::new();
        for ((range, (_, store)), &energy) in own.chain(beneath).zip(&area.stores).zip(&area.memory.energies)
        {
            let range = range?.map(|end| end / base);
            let (power, state) = match store.zip(energy) {
                Some((store, e_mwh)) => {
                    stored(&mut network.problem, Store { e_mwh, ..store }, range, base * hours, place)
                }
                None => (network.problem.variable(Bounds::between(range[0], range[1])), None),
            };
            stores.push(power);
            states.extend(state);
        }
        for (&device, power) in area.own_stores.iter().zip(&stores) {
            network.problem.require(power - &network.setpoints[device][0], Bounds::ZERO);
        }
        let mut powers = stores[area.own_stores.len()..].iter();
        let import = |(feeder, envelope): (&super::Feeder, &&EnvelopeStep)| {
            add_feeder(&mut network, feeder.bus, envelope, powers.by_ref())
        };
        let feeders = area.feeders.iter().zip(&place.envelopes).map(import).collect();

        let mut start = network.start(&grid.setpoints(DEFAULT_SIDES)?, None);
        states.iter().for_each(|state| state.ends.iter().for_each(|end| end.assign(&mut start, state.start)));
        let port = |end: usize| {
            states
                .iter()
                .map(move |state| Port { form: state.ends[end].clone(), weight: WEIGHT / state.width })
        };
        let mut ports: Vec<_> = port(0).chain(port(1)).collect();
        for (end, device) in ends.iter().zip(grid.devices.len() - ends.len()..) {
            let ([p, q], bus, sign) =
                (&network.setpoints[device], grid.devices[device].bus, [-1.0, 1.0][end.side]);
            let forms = [p * sign, q * sign, network.w[bus].clone(), network.angles[bus].clone()];
            ports.extend(forms.into_iter().zip(BORDER_WEIGHTS).map(|(form, weight)| Port { form, weight }));
        }
        let Network { problem, setpoints, w, angles, .. } = network;
        let voltages = w.into_iter().zip(angles).map(Into::into).collect();
        Ok((Self { base, costs, setpoints, voltages, stores, feeders }, Stage { problem, start, ports }))
    }

    fn power(&self, pair: &[Affine; 2], x: &[f64]) -> Power {
        Power::of(Affine::pair_at(pair, x) * self.base)
    }

    pub fn setting(&self, x: &[f64]) -> Setting {
        Setting {
            devices: self.setpoints.iter().map(|forms| self.power(forms, x)).collect(),
            voltages: self.voltages.iter().map(|[w, angle]| [w.at(x).max(0.0).sqrt(), angle.at(x)]).collect(),
            stores: self.stores.iter().map(|power| power.at(x) * self.base).collect(),
            feeders: self.feeders.iter().map(|forms| self.power(forms, x)).collect(),
        }
    }

    /// The cost per hour.
    pub fn cost(&self, setting: &Setting) -> f64 {
        self.costs
            .iter()
            .zip(&setting.devices)
            .map(|([p, q], power)| p.at(power.p_mw) + q.at(power.q_mvar))
            .sum()
    }
}

fn held_at(value: Option<f64>) -> Bounds {
    value.map_or(Bounds::FREE, |value| Bounds::between(value, value))
}

/// A store's power within a range, and its energy in units of `unit` MWh.
///
/// With losses it has one variable for each direction. Using both at once wastes energy, which pays only at a negative
/// price; the capacity still bounds what it draws, so the first period's net power is always possible.
fn stored(
    problem: &mut Problem,
    store: Store,
    [low, high]: [f64; 2],
    unit: f64,
    place: &Place,
) -> (Affine, Option<State>) {
    let (least, most) = (store.least_after(place.is_last) / unit - PLAY, store.e_max_mwh / unit + PLAY);
    let before = problem.variable(held_at(place.is_first.then_some(store.e_mwh / unit)));
    let (power, after) = if store.is_lossless() {
        let power = problem.variable(Bounds::between(low, high));
        problem.require(&before - &power, Bounds::between(least, most));
        (power.clone(), &before - power)
    } else {
        let [injected, drawn] = [[low, high], [-high, -low]]
            .map(|[low, high]| problem.variable(Bounds::between(low.max(0.0), high.max(0.0))));
        let charged = &before + &drawn * store.eta_charge;
        let after = &charged - &injected * store.eta_discharge.recip();
        problem.require(charged, Bounds::between(f64::NEG_INFINITY, most));
        problem.require(after.clone(), Bounds::between(least, f64::INFINITY));
        (injected - drawn, after)
    };
    let width = (high - low).clamp(1e-4, 1.0);
    (power, Some(State { ends: [before, after], start: store.e_mwh / unit, width }))
}

/// The paper's (8): a feeder is a load and its stores at its bus. Returns what it imports.
fn add_feeder<'a>(
    network: &mut Network,
    bus: usize,
    envelope: &EnvelopeStep,
    powers: impl Iterator<Item = &'a Affine>,
) -> [Affine; 2] {
    let standby = envelope.standby.map_or(Vec2::ZERO, Power::vector) * network.base.recip();
    let mut import = [standby.x, standby.y].map(Affine::constant);
    for (unit, power) in envelope.devices.iter().zip(powers) {
        import[0] += power * unit.exchange_per_mw.p_mw;
        import[1] += power * unit.exchange_per_mw.q_mvar;
    }
    for (&row, import) in network.balances[bus].iter().flatten().zip(&import) {
        if let Body::Linear(drawn) = &mut network.problem.constraints[row].0 {
            *drawn += import;
        }
    }
    import
}

/// The size of power, and the cost of it per MW, that suit a grid. Both are powers of two, which tell little of it.
pub(super) fn scales(grid: &Grid) -> Result<[f64; 2]> {
    let (base, grid) = (grid.opf_base().log2().round().exp2(), tied(grid.clone(), &[]));
    let costs = Device::costs(&grid.devices, DEFAULT_SIDES)?;
    if costs.iter().flatten().all(Curve::is_constant) {
        return Ok([base, 0.0]);
    }
    let mut problem = Problem::default();
    let setpoints = Fleet::new(&grid, DEFAULT_SIDES)?.setpoints(&mut problem, base);
    Ok([base, (minimise_cost(&mut problem, &costs, &setpoints, base) / base).log2().round().exp2()])
}
