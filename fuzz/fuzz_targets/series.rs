//! Any bytes as an interrupted series give an error, or a run that ends with every step.

#![no_main]

use flexhull::{Grid, Model, SeriesFormat, SeriesOutput, StepRegion};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let grid = Grid::from_bytes("grid.m", include_bytes!("../../examples/das15/grid.m")).unwrap();
    let grid = grid
        .with_devices_from_bytes("devices.csv", include_bytes!("../../examples/das15/devices.csv"))
        .unwrap();
    let profiles =
        grid.profiles_from_bytes("day.csv", "time,load.scale\n0,1\n1,9\n2,\n", &Default::default()).unwrap();
    let folder = tempfile::tempdir().expect("a scratch folder");
    let (partial, mut output) = (folder.path().join("out.partial"), SeriesOutput::default());
    std::fs::write(&partial, bytes).expect("a scratch file");
    let _ = StepRegion::read_all(&partial, drop);
    let format = if bytes.starts_with(b"{") { SeriesFormat::JsonLines } else { SeriesFormat::Csv };
    (output.file, output.resume) = (Some((folder.path().join("out"), format)), true);
    output.plot = Some(folder.path().join("report.html"));
    if let Ok(summary) = profiles.series(&[Model::LinDistFlow], &Default::default()).unwrap().run(output) {
        assert_eq!(summary.steps, 3);
        let _ = summary.to_string();
    }
});
