//! Grids, end to end, through the public interface and the command.

mod certified;
mod check;
mod command;
mod conjectures;
mod devices;
mod dispatch;
mod feeder;
mod folder;
mod formats;
mod itd;
mod joint;
mod kinds;
mod logic;
mod mat_files;
mod matpower;
mod offers;
mod opf;
mod oracle;
mod pandapower;
mod plot;
mod power_flow;
mod profiles;
mod properties;
mod regions;
mod replay;
mod report;
mod restore;
mod sampled;
mod series;
mod simbench;
mod storage;
mod studies;
mod tables;
mod times;
mod verify;
mod voltvar;
mod workers;

use flexhull::{Grid, Method, Model, Region, RegionOptions};

const MODELS: [Model; 3] = [Model::Dc, Model::LinDistFlow, Model::LossLinearized];

/// A source, a line of 0.1 + j0.1 p.u. on 1 MVA, and bus 2 with a load of 0.2 MW. It is on lines 1 to 12.
const TWO_BUSES: &str = "function mpc = two
mpc.baseMVA = 1;
mpc.bus = [
1 3 0 0 0 0 1 1 0 20 1 1.1 0.9
2 1 0.2 0 0 0 1 1 0 20 1 1.1 0.9
];
mpc.gen = [
1 0 0 9 -9 1 1 1 9 -9
];
mpc.branch = [
1 2 0.1 0.1 0 0 0 0 0 0 1 -360 360
];
";

fn grid(case: &str, devices: &str) -> Grid {
    Grid::from_bytes("grid.m", case).unwrap().with_devices_from_bytes("devices.csv", devices).unwrap()
}

fn example(name: &str, devices: &str) -> Grid {
    let grid = Grid::read(format!("examples/{name}/grid.m")).unwrap();
    grid.with_devices(format!("examples/{name}/{devices}.csv")).unwrap()
}

fn region_by(grid: &Grid, model: Model, method: Method) -> Region {
    let mut options = RegionOptions::default();
    options.method = method;
    grid.region_with(model, &options).unwrap()
}

/// Both lists hold the same points, in any order.
#[track_caller]
fn assert_same_points<T: AsRef<[f64]> + std::fmt::Debug>(got: &[Vec<f64>], want: &[T], tolerance: f64) {
    let is_among = |point: &T| {
        got.iter().any(|other| other.iter().zip(point.as_ref()).all(|(a, b)| (a - b).abs() <= tolerance))
    };
    assert!(got.len() == want.len() && want.iter().all(is_among), "{got:?} is not {want:?}");
}

/// Text with one piece replaced, which must be there.
#[track_caller]
fn edited(text: &str, old: &str, new: &str) -> String {
    assert!(text.contains(old), "{old:?} is missing");
    text.replacen(old, new, 1)
}

#[track_caller]
fn assert_near(got: f64, want: f64, tolerance: f64) {
    assert!((got - want).abs() <= tolerance, "{got} is not within {tolerance} of {want}");
}

#[track_caller]
fn assert_says(message: impl ToString, parts: &[&str]) {
    let message = message.to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "{message:?} lacks one of {parts:?}");
}

/// Copies of a text, each damaged in a few places.
fn mutations(text: &str, count: usize) -> impl Iterator<Item = Vec<u8>> {
    let pieces = [
        "[", "]", "(", ")", "'", "\"", ";", ",", "\n", ":", "-", "0", "1e11", "1e-300", "Inf", "NaN", "end",
        "é", "%{", "...",
    ];
    let mut random = fastrand::Rng::with_seed(5);
    (0..count).map(move |_| {
        let mut bytes = text.as_bytes().to_vec();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..=bytes.len());
            let end = bytes.len().min(at + [0, 1, 3, 30][random.usize(..4)]);
            bytes.splice(at..end, pieces.get(random.usize(..pieces.len() + 5)).unwrap_or(&"").bytes());
        }
        bytes
    })
}
