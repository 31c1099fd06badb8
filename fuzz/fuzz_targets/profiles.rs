//! Any bytes as a profile table give an error, or as many steps as they count.

#![no_main]

use flexhull::Grid;

const DEVICES: &str = "name,bus,kind,s_max_mva\na,7,pv,0.2\nb,8,battery,0.1\nc,9,load,0.1\nd,10,wind,0.3";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let grid = Grid::from_bytes("grid.m", include_bytes!("../../examples/das15/grid.m")).unwrap();
    let grid = grid.with_devices_from_bytes("devices.csv", DEVICES).unwrap();
    if let Ok(profiles) = grid.profiles_from_bytes("profiles.csv", bytes, &Default::default()) {
        let grids: Vec<_> = profiles.steps().map(|step| step.unwrap().grid().is_ok()).collect();
        assert_eq!(grids.len(), profiles.step_count());
    }
});
