//! Any text as a formula gives an error, or a verdict and a schedule that passes the monitor. The same bytes are also
//! read as a restoration study and as a trace.

#![no_main]

use flexhull::{Error, Formula, Plot, Restoration, RestorationOptions, Trace};

const STUDY: &str = "[plant]\na = [[-1]]\nb = [[1]]\nc = [[1]]\nsensitivity = 1\ndisturbance = -0.5\n\
                     [control]\nstep_s = 1\nsteps = 4\nlimit = 2\nspec = ";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (text, mut options) = (String::from_utf8_lossy(bytes), RestorationOptions::default());
    options.max_nodes = 100;
    if let Ok(formula) = text.parse::<Formula>() {
        let _ = formula.monitor(&Trace::new(0.5).with("dv", vec![1.0, -2.0, 0.0]).with("u", vec![0.5; 3]));
        match Restoration::from_bytes("study.toml", format!("{STUDY}'''{text}'''"))
            .and_then(|study| study.run(&options))
        {
            Ok(outcome) => drop((outcome.to_string(), Plot::of_restoration(&outcome).to_svg())),
            Err(error) => assert!(!matches!(error, Error::Io { .. })),
        }
    }
    // Without slashes and escapes, no path leaves the folder.
    if !bytes.iter().any(|byte| b"/\\".contains(byte)) {
        let _ = Restoration::from_bytes("nowhere/study.toml", bytes);
    }
    let formula: Formula = "always dv > 0".parse().expect("a formula");
    let _ = Trace::from_bytes("trace.csv", bytes, &formula).and_then(|trace| formula.monitor(&trace));
});
