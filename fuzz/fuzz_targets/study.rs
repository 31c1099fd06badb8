//! Any bytes as a study of either kind give an error or a study. Its files are found among the examples.

#![no_main]

use flexhull::{Coordination, Study};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Without slashes and escapes, no path leaves that folder.
    if !bytes.iter().any(|byte| b"/\\".contains(byte)) {
        let name = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/three-levels/fuzz.toml");
        let _ = Study::from_bytes(name, bytes).map(|study| study.warnings());
        let _ = Coordination::from_bytes(name, bytes)
            .map(|study| study.area_names().all(|area| study.area(area).is_ok()));
    }
});
