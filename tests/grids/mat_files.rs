//! MAT-files. Those in `tests/cases/mat` hold the three-bus example, as Octave and SciPy saved it.

use flexhull::Grid;

use crate::assert_says;

fn stored(name: &str) -> Vec<u8> {
    std::fs::read(format!("tests/cases/mat/{name}.mat")).unwrap()
}

#[test]
fn a_mat_file_is_the_case_that_was_saved() {
    let answers = |grid: Grid| (grid.power_flow().unwrap().to_json(), grid.opf().unwrap().to_json());
    let want = answers(Grid::read("examples/three-bus/grid.m").unwrap());
    for name in ["struct-v6", "struct-v7", "variables"] {
        assert_eq!(answers(Grid::from_bytes("any name", stored(name)).unwrap()), want, "{name}");
    }
}

#[test]
fn other_mat_files_are_refused() {
    let plain = stored("struct-v6");
    assert_says(Grid::from_bytes("a.mat", &plain[..128]).unwrap_err(), &["a.mat: ", "no MATPOWER case"]);
    assert_says(Grid::from_bytes("a.mat", &plain[..900]).unwrap_err(), &["cut short"]);
    assert_says(Grid::from_bytes("a.mat", "MATLAB 7.3 MAT-file").unwrap_err(), &["-v7"]);

    let mut other = plain[128..].to_vec();
    let name = other.windows(3).position(|word| word == b"mpc").unwrap();
    other[name] = b'a';
    assert_says(
        Grid::from_bytes("a.mat", [&plain[..128], &other, &other].concat()).unwrap_err(),
        &["call the one to read mpc"],
    );
    assert!(Grid::from_bytes("a.mat", [&plain[..], &other].concat()).is_ok());
}

#[test]
fn a_file_that_unpacks_past_the_limit_is_refused() {
    // A zlib header, then fixed Huffman codes: one zero, and copies of 258 bytes at 13 bits each.
    let copy = [1, 1, 0, 0, 0, 1, 0, 1, 0, 0, 0, 0, 0];
    let bits: Vec<u8> = [1, 1, 0, 0, 0, 1, 1, 0, 0, 0, 0]
        .into_iter()
        .chain(copy.into_iter().cycle().take(13 * 1_100_000))
        .collect();
    let packed = bits.chunks(8).map(|byte| byte.iter().rev().fold(0, |sum, bit| 2 * sum + bit));
    let body: Vec<u8> = [0x78, 0x9c].into_iter().chain(packed).collect();
    let file = [&stored("struct-v6")[..128], &15u32.to_le_bytes(), &(body.len() as u32).to_le_bytes(), &body]
        .concat();
    assert_says(Grid::from_bytes("a.mat", file).unwrap_err(), &["limit of 256 MiB"]);
}

#[test]
fn a_damaged_mat_file_never_panics() {
    let (mut random, mut read) = (fastrand::Rng::with_seed(4), 0);
    for name in ["struct-v6", "variables", "struct-v7"] {
        for _ in 0..3000 {
            let mut bytes = stored(name);
            let at = random.usize(120..bytes.len());
            bytes[at] = [0, 1, 255, random.u8(..)][random.usize(..4)];
            read += usize::from(Grid::from_bytes("a.mat", bytes).is_ok());
        }
    }
    assert!((1000..8000).contains(&read), "{read}");
}
