//! Work on a pool of threads: its result does not depend on them, and it can be cancelled.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use flexhull::{Model, RegionOptions, SeriesFormat, SeriesOutput, StepRegion, Workers};

use crate::example;
use crate::feeder::Feeder;

#[test]
fn a_region_is_the_same_to_the_bit_on_any_number_of_threads() {
    let large =
        (0..).map(|seed| Feeder::random(seed, 500, false)).filter(|feeder| feeder.devices.len() > 150);
    let mut regions = large.map(|feeder| feeder.grid()).map(|grid| {
        let on = |threads| {
            Workers::new(Some(threads)).unwrap().run(|| grid.region(Model::LossLinearized), || false)
        };
        [1, 3].map(|threads| on(threads).unwrap().unwrap())
    });
    let [one, three] = regions.find(|regions| !regions[0].is_empty()).unwrap();
    assert!(one.vertices().len() > 50 && one.to_json() == three.to_json());
}

#[test]
fn a_cancelled_series_records_no_failed_step_and_resumes() {
    let (folder, grid) = (tempfile::tempdir().unwrap(), example("cigre-mv", "devices"));
    let (path, profiles) =
        (folder.path().join("day.jsonl"), grid.profiles("examples/cigre-mv/profiles.csv").unwrap());
    let (batches, asked) = (Arc::new(AtomicUsize::new(0)), Arc::new(AtomicBool::new(false)));
    let (mut options, seen, heard) = (RegionOptions::default(), batches.clone(), asked.clone());
    options.sampling = flexhull::Sampling::Directions(4);
    // The third batch of steps starts only once the caller has asked to cancel.
    options.limits.progress = Some(Arc::new(move |progress| {
        if progress.stage == "time steps" && seen.fetch_add(1, Ordering::SeqCst) == 2 {
            while !heard.load(Ordering::SeqCst) {
                std::thread::yield_now();
            }
        }
    }));
    let series = profiles.series(&[Model::Ac], &options).unwrap();
    let run = |resume| {
        let mut output = SeriesOutput::default();
        (output.file, output.resume) = (Some((path.clone(), SeriesFormat::JsonLines)), resume);
        series.run(output).unwrap()
    };
    let mut workers = Workers::new(Some(2)).unwrap();
    let should_cancel = || batches.load(Ordering::SeqCst) > 2 && !asked.swap(true, Ordering::SeqCst);
    assert!(workers.run(|| run(false), should_cancel).is_none() && !path.exists());

    let summary = workers.run(|| run(true), || false).unwrap();
    assert!((1..96).contains(&summary.resumed) && (summary.steps, summary.failed) == (96, 0), "{summary}");
    StepRegion::read_all(&path, |step| assert_eq!(step.region.unwrap().samples().unwrap().failed, 0))
        .unwrap();
}

#[test]
#[should_panic(expected = "a fault of the work's own")]
fn a_panic_is_not_taken_for_a_cancellation() {
    Workers::new(Some(1)).unwrap().run(|| panic!("a fault of the work's own"), || false);
}
