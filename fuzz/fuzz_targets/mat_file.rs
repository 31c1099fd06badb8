//! Any bytes after a MAT-file's header give an error, or a grid that can be solved.

#![no_main]

use flexhull::Grid;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let header = format!("{:126}IM", "MATLAB 5.0 MAT-file");
    if let Ok(grid) = Grid::from_bytes("grid.mat", [header.as_bytes(), bytes].concat()) {
        let _ = grid.power_flow();
    }
});
