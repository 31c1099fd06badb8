//! Any bytes as a MATPOWER case give an error, or a grid whose regions can be computed and shown.

#![no_main]

use flexhull::{Grid, Model, Plot};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(grid) = Grid::from_bytes("grid.m", bytes) else { return };
    if grid.bus_count() <= 30 {
        let _ = grid.power_flow().map(|flow| (format!("{flow:#}"), flow.to_json()));
        for region in [Model::Dc, Model::LinDistFlow, Model::LossLinearized]
            .iter()
            .flat_map(|&model| grid.region(model))
        {
            let _ = (region.to_string(), Plot::new([&region]).to_svg());
        }
    }
});
