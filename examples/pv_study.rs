//! Kryonidis et al.'s parametric study, which prints their Table I: the daily losses of four volt/var schemes.
//!
//! 20 MW of PV stand at 10 to 60 buses, in 15 placements with 15 patterns of sizes each. The paper's grid is not public,
//! so this is `meshed120`, and the profiles are made up.
//!
//! Usage: pv_study [MINUTES [PATTERNS]], for the length of a step (60) and the placements and patterns (15).

use std::f64::consts::PI;

use fastrand::Rng;
use flexhull::{Grid, Result, Scheme, VoltVarOptions};

const BUSES: std::ops::RangeInclusive<usize> = 2..=120;

/// Homes, offices and industry: the share of the peak that is always drawn, and the hour and the width of that peak.
const CONSUMERS: [[f64; 3]; 3] = [[0.35, 20.0, 3.0], [0.3, 12.0, 4.0], [0.6, 10.0, 6.0]];

/// A clear day, with one of those consumers at each bus.
fn day(minutes: usize, random: &mut Rng) -> String {
    let consumers: Vec<_> = BUSES.map(|_| CONSUMERS[random.usize(..3)]).collect();
    let mut table =
        BUSES.fold("time,pv.scale".to_owned(), |header, bus| header + &format!(",load.{bus}.scale"));
    for minute in (minutes / 2..1440).step_by(minutes) {
        let hour = minute as f64 / 60.0;
        table += &format!("\n{minute},{:.4}", ((hour - 12.5) / 14.0 * PI).cos().max(0.0).powf(1.4));
        for [base, peak, width] in &consumers {
            table += &format!(",{:.4}", base + (1.0 - base) * (-((hour - peak) / width).powi(2)).exp());
        }
    }
    table
}

/// Units with a rated power factor of 0.85.
fn units(buses: &[usize], random: &mut Rng) -> String {
    let shares: Vec<_> = buses.iter().map(|_| 0.5 + random.f64_inclusive()).collect();
    let rows = buses.iter().zip(&shares).map(|(bus, share)| {
        let p = 20.0 * share / shares.iter().sum::<f64>();
        format!("pv{bus},{bus},pv,{p},{},{},0,{p},0\n", p / 0.85, -0.62 * p)
    });
    rows.fold(
        "name,bus,kind,p_max_mw,s_max_mva,q_min_mvar,q_max_mvar,p_mw,q_mvar\n".to_owned(),
        |table, row| table + &row,
    )
}

fn main() -> Result<()> {
    let argument = |place: usize| {
        std::env::args().nth(place).map(|text| text.parse().ok().filter(|n| (1..=720).contains(n)))
    };
    let (Some(minutes), Some(patterns)) = (argument(1).unwrap_or(Some(60)), argument(2).unwrap_or(Some(15)))
    else {
        return Err(flexhull::Error::Argument(
            "usage: pv_study [MINUTES [PATTERNS]], each from 1 to 720".into(),
        ));
    };
    let (grid, random) = (Grid::read("examples/meshed120/grid.m")?, &mut Rng::with_seed(2018));
    let (day, mut options) = (day(minutes, random), VoltVarOptions::default());
    options.step_hours = Some(minutes as f64 / 60.0);

    println!(
        "| Units | Scheme | Least (MWh) | Greatest | Mean | Deviation | Days past a limit |\n|--:|---|--:|--:|--:|--:|--:|"
    );
    for count in (10..=60).step_by(10) {
        let mut days = vec![(Vec::new(), 0); Scheme::ALL.len()];
        for _ in 0..patterns {
            let buses = random.choose_multiple(BUSES, count);
            for _ in 0..patterns {
                let grid = grid.clone().with_devices_from_bytes("units", units(&buses, random))?;
                let profiles = grid.profiles_from_bytes("day", &day, &Default::default())?;
                for (&scheme, (losses, broken)) in Scheme::ALL.iter().zip(&mut days) {
                    let run = profiles.voltvar(scheme, &options)?;
                    if let Some(why) = run.steps.iter().find_map(|step| step.error.clone()) {
                        return Err(flexhull::Error::Solver(why));
                    }
                    losses.extend(run.losses_mwh);
                    *broken += usize::from(run.steps.iter().any(|step| step.breach.is_some()));
                }
            }
        }
        for (scheme, (losses, broken)) in Scheme::ALL.iter().zip(days) {
            let mean = losses.iter().sum::<f64>() / losses.len() as f64;
            let deviation =
                (losses.iter().map(|loss| (loss - mean).powi(2)).sum::<f64>() / losses.len() as f64).sqrt();
            let (least, greatest) =
                (losses.iter().copied().fold(f64::MAX, f64::min), losses.iter().copied().fold(0.0, f64::max));
            println!(
                "| {count} | `{scheme}` | {least:.2} | {greatest:.2} | {mean:.3} | {deviation:.2} | {broken} |"
            );
        }
    }
    Ok(())
}
