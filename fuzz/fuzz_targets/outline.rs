//! Any bytes as a claimed region give an error, or a claim that can be verified and shown.

#![no_main]

use flexhull::{Grid, Model, Outline};

const CASE: &str =
    "mpc.baseMVA = 1; mpc.bus = [1 3 0 0 0 0 1 1 0 20 1 1.1 0.9; 2 1 0.2 0 0 0 1 1 0 20 1 1.1 0.9];
mpc.gen = [1 0 0 9 -9 1 1 1 9 -9; 2 0 0 1 -1 1 1 1 1 -1]; mpc.branch = [1 2 0.1 0.1 0 0 0 0 0 0 1];";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let (Ok(claim), Ok(grid)) = (Outline::from_bytes("claim", bytes), Grid::from_bytes("grid.m", CASE)) {
        let _ = grid.verify(&claim, Model::LinDistFlow).map(|verification| verification.to_string());
    }
});
