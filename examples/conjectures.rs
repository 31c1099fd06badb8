//! Tests whether regions are inside the AC region, on random feeders.
//!
//! `cargo run --release --example conjectures -- 1000 certified dfplus ac:convex-hull`

use flexhull::conjecture::{Search, feeders};
use flexhull::{Outline, Variant};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let mut search = Search::default();
    search.cases = arguments.next().ok_or("give the number of feeders, then the models")?.parse()?;
    for argument in arguments {
        let Variant { name, model, options, .. } = argument.parse()?;
        let findings =
            search.run(feeders(12, 5), |grid| Ok(Outline::from(&grid.region_with(model, &options)?)));
        let (passed, skipped, undecided) = (findings.passed, findings.skipped, findings.undecided.len());
        println!("{name}: {passed} passed, {skipped} skipped, {undecided} undecided");
        for (feeder, why) in &findings.undecided {
            println!("\nUndecided: {why}\n{feeder}");
        }
        if let Some(refutation) = findings.refutation {
            println!("\n{}\n{}", refutation.verification, refutation.feeder);
        }
    }
    Ok(())
}
