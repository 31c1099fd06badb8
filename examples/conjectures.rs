//! Tests whether regions are inside the AC region, on random feeders.
//!
//! `cargo run --release --example conjectures -- 1000 certified dfplus ac:convex-hull`

use std::cell::RefCell;

use flexhull::conjecture::{Search, feeders};
use flexhull::{LimitKind, Outline, Variant};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let mut search = Search::default();
    search.cases = arguments.next().ok_or("give the number of feeders, then the models")?.parse()?;
    for argument in arguments {
        let Variant { name, model, options, .. } = argument.parse()?;
        // How many regions reach export, an upper voltage limit, a lower one and a rating.
        let seen = RefCell::new([0; 4]);
        let findings = search.run(feeders(12, 5), |grid| {
            let region = grid.region_with(model, &options)?;
            let meets = |test: fn(&LimitKind) -> bool| {
                !region.is_empty() && region.limits().iter().any(|limit| test(limit.kind()))
            };
            let traits = [
                region.vertices().iter().any(|vertex| vertex[0] < 0.0),
                meets(|kind| matches!(kind, LimitKind::VoltageMax { .. })),
                meets(|kind| matches!(kind, LimitKind::VoltageMin { .. })),
                meets(|kind| matches!(kind, LimitKind::Rating { .. })),
            ];
            seen.borrow_mut().iter_mut().zip(traits).for_each(|(count, has)| *count += usize::from(has));
            Ok(Outline::from(&region))
        });
        let (passed, skipped, undecided) = (findings.passed, findings.skipped, findings.undecided.len());
        println!("{name}: {passed} passed, {skipped} skipped, {undecided} undecided");
        for (feeder, why) in &findings.undecided {
            println!("\nUndecided: {why}\n{feeder}");
        }
        match (findings.refutation, seen.take()) {
            (Some(found), _) => println!("\n{}\n{}", found.verification, found.feeder),
            (None, [export, upper, lower, rating]) => println!(
                "{export} reach export, {upper} an upper voltage limit, {lower} a lower one, {rating} a rating"
            ),
        }
    }
    Ok(())
}
