//! Any bytes as a device table give an error, or a region that contains its own vertices.

#![no_main]

use flexhull::{Grid, Model};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let grid = Grid::from_bytes("grid.m", include_bytes!("../../examples/das15/grid.m")).unwrap();
    if let Ok(region) =
        grid.with_devices_from_bytes("devices.csv", bytes).and_then(|grid| grid.region(Model::LinDistFlow))
    {
        assert!(region.vertices().iter().all(|vertex| region.contains(vertex)));
    }
});
