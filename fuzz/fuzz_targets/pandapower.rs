//! Any bytes as a pandapower network give an error, or a grid that can be solved. Start from `tests/cases/pandapower`.

#![no_main]

use flexhull::{Grid, Model};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if bytes.starts_with(b"{")
        && let Ok(grid) = Grid::from_bytes("net.json", bytes)
    {
        let _ = (grid.power_flow(), grid.region(Model::LinDistFlow));
    }
});
