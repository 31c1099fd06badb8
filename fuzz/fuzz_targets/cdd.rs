//! Any bytes as a cdd or lrs file give an error, or a polyhedron that survives writing and conversion.

#![no_main]

use std::time::Duration;

use flexhull::{CddFile, Options, Rational, Scalar};

fn exercise<T: Scalar>(bytes: &[u8]) {
    let Ok(file) = CddFile::<T>::from_bytes("input", bytes) else { return };
    let (text, variables) =
        file.either(|h| (h.to_cdd(), h.ambient_dimension()), |v| (v.to_cdd(), v.ambient_dimension()));
    if variables > 12 || text.len() > 5000 {
        return;
    }
    let again = CddFile::<T>::from_bytes("output", &text).unwrap();
    assert_eq!(again.either(|h| h.to_cdd(), |v| v.to_cdd()), text);

    let (mut options, mut converted) = (Options::default(), Vec::new());
    options.limits.time_limit = Some(Duration::from_millis(200));
    if file.write_converted(&options, &mut converted).is_ok() {
        CddFile::<Rational>::from_bytes("converted", converted).unwrap();
    }
    file.either(
        |h| {
            drop((
                h.reduced_with(&options),
                h.volume_with(&options),
                h.inner_box(),
                h.project_with(&[0], &options),
            ))
        },
        |v| drop((v.reduced_with(&options), v.volume_with(&options))),
    );
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    exercise::<Rational>(bytes);
    exercise::<f64>(bytes);
});
