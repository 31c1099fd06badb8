//! Random feeders as plain data, which tests change, write as files, and hand to the oracle.

use fastrand::Rng;
use flexhull::Grid;

#[derive(Debug, Clone)]
pub struct Bus {
    pub id: u64,
    pub is_reference: bool,
    pub load: [f64; 2],
    pub shunt: [f64; 2],
    pub v_limits: [f64; 2],
}

#[derive(Debug, Clone)]
pub struct Line {
    pub ends: [usize; 2],
    pub r: f64,
    pub x: f64,
    pub b: f64,
    /// 0 is none.
    pub rating: f64,
    pub tap: f64,
    pub shift_deg: f64,
}

#[derive(Debug, Clone, Default)]
pub struct Device {
    pub bus: usize,
    pub p: [f64; 2],
    pub q: Option<[f64; 2]>,
    pub s_max: Option<f64>,
    pub cos_phi_min: Option<f64>,
    pub cos_phi: Option<f64>,
    pub p_mw: f64,
}

#[derive(Debug, Clone)]
pub struct Feeder {
    pub base: f64,
    pub v_source: f64,
    pub buses: Vec<Bus>,
    pub lines: Vec<Line>,
    pub devices: Vec<Device>,
}

fn between(random: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * random.f64_inclusive()
}

/// A value in a range with this probability, and else zero.
fn sometimes(random: &mut Rng, probability: f64, low: f64, high: f64) -> f64 {
    if random.f64_inclusive() < probability { between(random, low, high) } else { 0.0 }
}

impl Feeder {
    /// A feeder of about 1 MW whose limits bind. It may have loops, a second source, shunts, charging,
    /// taps and phase shifts; and, if `stiff`, impedances down to a millionth of the others.
    pub fn random(seed: u64, most_buses: usize, stiff: bool) -> Self {
        let random = &mut Rng::with_seed(seed);
        let count = random.usize(2..=most_buses);
        let (share, fancy, rated) =
            (1.0 / count as f64, [0.0, 0.3][random.usize(..2)], [0.0, 0.3, 1.0][random.usize(..3)]);
        let parents: Vec<_> = (0..count)
            .map(|i| if random.bool() { i.saturating_sub(1) } else { random.usize(..i.max(1)) })
            .collect();
        let second_source = (count > 4 && random.u8(..8) == 0).then_some(count - 1);
        let mut bus = |i: usize| Bus {
            id: i as u64 + 1,
            is_reference: i == 0 || second_source == Some(i),
            load: [sometimes(random, 0.8, 0.0, 2.0 * share), sometimes(random, 0.8, 0.0, share)],
            shunt: [sometimes(random, fancy, 0.0, 0.1 * share), sometimes(random, fancy, -share, share)],
            v_limits: [0.95, 1.05],
        };
        let buses: Vec<_> = (0..count).map(&mut bus).collect();
        let mut below = vec![share; count];
        (1..count).rev().for_each(|i| below[parents[i]] += below[i]);

        let ties =
            (0..[0, 0, 1, 3][random.usize(..4)]).map(|_| [random.usize(..count), random.usize(..count)]);
        let ends: Vec<_> = (1..count).map(|i| [parents[i], i]).chain(ties.filter(|[a, b]| a != b)).collect();
        let mut line = |[from, to]: [usize; 2]| {
            let is_switch = stiff && random.u8(..5) == 0;
            let size = 0.03 * share.sqrt() / below[to].sqrt()
                * if is_switch { 10f64.powf(between(random, -6.0, -2.0)) } else { 1.0 };
            let transformer =
                if stiff && ends.len() + usize::from(second_source.is_some()) >= count { 0.0 } else { fancy };
            Line {
                ends: if random.bool() { [from, to] } else { [to, from] },
                r: size * between(random, 0.3, 1.5),
                x: size * between(random, 0.3, 1.5),
                b: sometimes(random, fancy, 0.0, 0.2 * share),
                rating: below[to] * sometimes(random, rated, 1.5, 3.0),
                tap: 1.0 + sometimes(random, transformer, -0.005, 0.005),
                shift_deg: sometimes(random, transformer, -0.2, 0.2),
            }
        };
        let lines = ends.iter().copied().map(&mut line).collect();

        let devices = random.usize(1..=count.div_ceil(2));
        let device = |_| {
            let (bus, size) = (random.usize(..count), between(random, 2.0, 8.0) / devices as f64);
            let plain = Device { bus, ..Device::default() };
            match random.u8(..5) {
                0 => Device { p: [0.0, size], cos_phi_min: Some(0.9), p_mw: size / 4.0, ..plain },
                1 => Device { p: [-size / 2.0, size / 2.0], s_max: Some(0.6 * size), ..plain },
                2 => Device { p: [-size / 2.0, 0.0], cos_phi: Some(0.95), ..plain },
                3 => Device { q: Some([-size / 2.0, size / 2.0]), ..plain },
                _ => {
                    Device { p: [0.0, size], q: Some([-size / 3.0, size / 4.0]), s_max: Some(size), ..plain }
                }
            }
        };
        let devices = (0..devices).map(device).collect();
        Self { base: 1.0, v_source: [1.0, 1.02, 1.05][random.usize(..3)], buses, lines, devices }
    }

    pub fn grid(&self) -> Grid {
        let id = |bus: usize| self.buses[bus].id;
        let buses = self.buses.iter().map(
            |Bus { id, is_reference, load: [p, q], shunt: [g, b], v_limits: [low, high] }| {
                format!(
                    "{id} {} {p} {q} {g} {b} 1 1 0 20 1 {high} {low}\n",
                    if *is_reference { 3 } else { 1 }
                )
            },
        );
        let sources = self.buses.iter().filter(|bus| bus.is_reference);
        let sources = sources.map(|bus| format!("{} 0 0 0 0 {} 1 1 0 0\n", bus.id, self.v_source));
        let lines = self.lines.iter().map(|Line { ends: [from, to], r, x, b, rating, tap, shift_deg }| {
            format!("{} {} {r} {x} {b} {rating} 0 0 {tap} {shift_deg} 1\n", id(*from), id(*to))
        });
        let [buses, sources, lines]: [String; 3] = [buses.collect(), sources.collect(), lines.collect()];
        let case = format!(
            "mpc.baseMVA = {};\nmpc.bus = [{buses}];\nmpc.gen = [{sources}];\nmpc.branch = [{lines}];",
            self.base
        );

        let mut table =
            "name,bus,p_min_mw,p_max_mw,q_min_mvar,q_max_mvar,s_max_mva,cos_phi_min,cos_phi,p_mw,q_mvar\n"
                .to_owned();
        for (index, d) in self.devices.iter().enumerate() {
            let limits = [d.q.map(|q| q[0]), d.q.map(|q| q[1]), d.s_max, d.cos_phi_min, d.cos_phi];
            let limits = limits.map(|cell| cell.map(|value| value.to_string()).unwrap_or_default()).join(",");
            table += &format!("d{index},{},{},{},{limits},{},0\n", id(d.bus), d.p[0], d.p[1], d.p_mw);
        }
        crate::grid(&case, &table)
    }
}
