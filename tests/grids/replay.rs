//! Oracles for the nonlinear models, which share no code with their solvers or with the certificate.

use flexhull::conjecture::proptest::strategy::{Strategy, ValueTree};
use flexhull::conjecture::proptest::test_runner::TestRunner;
use flexhull::conjecture::{Feeder, feeders};
use flexhull::{Grid, Setpoint};

/// The same feeders on every run.
pub fn some_feeders(count: usize) -> Vec<Feeder> {
    let mut runner = TestRunner::deterministic();
    (0..count).map(|_| feeders(6, 3).new_tree(&mut runner).unwrap().current()).collect()
}

/// How far Newton's power flow at some setpoints misses an exchange or breaks a limit, of the grid or of a
/// device. `table` is the devices' own, with `name` and `bus` first; `band` is that of all voltages.
pub fn fault(case: &str, table: &str, band: f64, setpoints: &[Setpoint], [p, q]: [f64; 2]) -> f64 {
    let mut rows = table.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let (header, mut fixed, mut faults) =
        (rows.next().unwrap(), "name,bus,p_mw,q_mvar\n".to_owned(), Vec::new());
    for (row, &Setpoint { p_mw, q_mvar, .. }) in rows.zip(setpoints) {
        fixed += &format!("{},{},{p_mw:e},{q_mvar:e}\n", row[0], row[1]);
        let tan = |cos: f64| cos.acos().tan();
        faults.extend(header.iter().zip(&row).filter_map(|(&column, cell)| {
            let limit: f64 = cell.parse().ok()?;
            Some(match column {
                "p_min_mw" => limit - p_mw,
                "p_max_mw" => p_mw - limit,
                "q_min_mvar" => limit - q_mvar,
                "q_max_mvar" => q_mvar - limit,
                "s_max_mva" => p_mw.hypot(q_mvar) - limit,
                "cos_phi_min" => q_mvar.abs() - tan(limit) * p_mw,
                "cos_phi" => (q_mvar - tan(limit) * p_mw).abs(),
                _ => return None,
            })
        }));
    }
    let flow = Grid::from_bytes("grid.m", case)
        .unwrap()
        .with_devices_from_bytes("fixed.csv", fixed)
        .unwrap()
        .power_flow()
        .unwrap();
    faults.extend(flow.buses[1..].iter().map(|bus| (bus.vm_pu.unwrap() - 1.0).abs() - band));
    faults.extend(flow.branches.iter().filter_map(|branch| Some(branch.loading? - 1.0)));
    faults.into_iter().fold((flow.exchange.p_mw - p).hypot(flow.exchange.q_mvar - q), f64::max)
}

/// For the two buses: the exchange when the far bus draws this much. The line is 0.1 + j0.1 p.u.
pub fn exchange_of([p, q]: [f64; 2]) -> [f64; 2] {
    let half = 0.5 - 0.1 * (p + q);
    let ell = (p * p + q * q) / (half + (half * half - 0.02 * (p * p + q * q)).sqrt());
    [p + 0.1 * ell, q + 0.1 * ell]
}

/// For the two buses: what the far bus draws at an exchange, and its voltage.
pub fn far_end([p, q]: [f64; 2]) -> ([f64; 2], f64) {
    let ell = p * p + q * q;
    ([p - 0.1 * ell, q - 0.1 * ell], (1.0 - 0.2 * (p + q) + 0.02 * ell).sqrt())
}

/// A device of ±0.6 MW and ±0.6 Mvar for the two buses, which reaches their lower voltage limit.
pub const SQUARE: &str = "name,bus,p_min_mw,p_max_mw,q_min_mvar,q_max_mvar\nsquare,2,-0.6,0.6,-0.6,0.6\n";

/// For the two buses with the square: how far an exchange is from keeping all limits. It is negative inside.
pub fn excess(exchange: [f64; 2]) -> f64 {
    let ([p, q], v) = far_end(exchange);
    ((p - 0.2).abs() - 0.6).max(q.abs() - 0.6).max((v - 1.0).abs() - 0.1)
}

/// The corners of a polygon, and so many points along each edge.
pub fn rim(vertices: &[Vec<f64>], per_edge: usize) -> Vec<[f64; 2]> {
    let edges = vertices.iter().zip(vertices.iter().cycle().skip(1));
    let points = edges.flat_map(|(a, b)| {
        (0..=per_edge)
            .map(move |k| [0, 1].map(|axis| a[axis] + (b[axis] - a[axis]) * k as f64 / (per_edge + 1) as f64))
    });
    points.collect()
}

/// The area of the two buses' AC region with the square, by counting cells.
pub fn true_area() -> f64 {
    const CELLS: u32 = 1500;
    let middle = |k: u32| -1.0 + 2.0 * (f64::from(k) + 0.5) / f64::from(CELLS);
    let cells = (0..CELLS * CELLS).filter(|k| excess([middle(k / CELLS), middle(k % CELLS)]) <= 0.0);
    cells.count() as f64 * (2.0 / f64::from(CELLS)).powi(2)
}
