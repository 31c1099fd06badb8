//! Any bytes as a stored region give an error, or a region that can be shown and stored again.

#![no_main]

use flexhull::{Plot, Region};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(region) = Region::from_json("region.json", bytes) {
        let _ = (format!("{region}{region:#}"), Plot::new([&region]).to_svg(), region.to_json());
    }
});
