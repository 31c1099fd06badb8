//! The paper's seven steps, in the limit of small increments.
//!
//! The unit with the highest voltage absorbs, until another's is as high. From then on the two take turns, which holds them
//! at one level as that falls. So the rule is a path of straight pieces on the power flow's tangent. It bends where a unit
//! joins or saturates, and ends where the last overvoltage does. A voltage counts from its own bus's limit.

use nalgebra::DMatrix;

use super::site::{Site, Tangent};
use crate::grid::{Bus, parts};
use crate::solve::{Trouble, dense};

/// A voltage that falls within this share of the level's pace keeps up with it, as at one bus.
const ALIKE: f64 = 1e-7;

/// The rule stops at a lower voltage limit, or at this voltage if that is higher.
const LOWEST: f64 = 0.7;

pub(super) fn run(site: &mut Site) -> Result<(), Trouble> {
    let buses = &site.grid.buses;
    if buses.iter().zip(site.tracker.magnitudes()).all(|(bus, v)| !bus.is_fed() || v <= bus.v_max_pu) {
        return Ok(());
    }
    // A unit cannot help a feeder that the reference bus shields it from.
    let feeders = parts(site.grid);
    site.settle(|tangent| {
        let (units, mut absorbed) = (&tangent.site.units, vec![0.0; tangent.site.units.len()]);
        let mut excess = tangent.voltages_at(&absorbed);
        excess.iter_mut().zip(buses).for_each(|(v, bus)| *v -= bus.v_max_pu.min(2.0));
        for feeder in &feeders[1..] {
            let waiting = (0..units.len())
                .filter(|&unit| feeder.buses.binary_search(&units[unit].bus).is_ok())
                .collect();
            let path = Path { tangent, waiting, working: Vec::new(), inverse: DMatrix::zeros(0, 0) };
            path.follow(&feeder.buses, &mut excess, &mut absorbed)?;
        }
        Ok(absorbed)
    })
}

struct Path<'a> {
    tangent: &'a Tangent<'a>,
    /// The units that could absorb more: those below the level, and those on it.
    waiting: Vec<usize>,
    working: Vec<usize>,
    /// Of the working units' falls at each other's buses.
    inverse: DMatrix<f64>,
}

enum Event {
    Joins(usize),
    Saturates(usize),
    Ends,
}

impl Path<'_> {
    fn bus(&self, unit: usize) -> usize {
        self.tangent.site.units[unit].bus
    }

    fn follow(mut self, buses: &[usize], excess: &mut [f64], absorbed: &mut [f64]) -> Result<(), Trouble> {
        if buses.iter().all(|&bus| excess[bus] <= 0.0) {
            return Ok(());
        }
        // An overvoltage that no unit can reach must not drive the others to a collapse.
        let floor = |(bus, &own): (&Bus, &f64)| {
            Some(bus.v_min_pu.max(LOWEST) - bus.v_max_pu.min(2.0)).filter(|&floor| floor < own)
        };
        let floors: Vec<_> = self
            .tangent
            .site
            .grid
            .buses
            .iter()
            .zip(&*excess)
            .map(|bus| floor(bus).unwrap_or(f64::NEG_INFINITY))
            .collect();
        for _ in 0..10 * self.waiting.len() + 10 {
            let Some(&first) = self.working.first() else {
                let voltage = |place: &usize| excess[self.bus(self.waiting[*place])];
                match (0..self.waiting.len()).rev().max_by(|a, b| voltage(a).total_cmp(&voltage(b))) {
                    Some(highest) => self.join(highest),
                    None => return Ok(()),
                }
                continue;
            };
            // What each working unit absorbs, and how far each voltage falls, as the level falls by 1.
            let (paces, level) = (self.inverse.column_sum(), excess[self.bus(first)]);
            if let (place, ..0.0) = paces.argmin() {
                let unit = self.leave(place);
                self.waiting.push(unit);
                continue;
            }
            let mut falls = vec![0.0; excess.len()];
            self.working
                .iter()
                .zip(&paces)
                .for_each(|(&unit, pace)| dense::subtract(&mut falls, -pace, self.tangent.fall(unit)));

            let over = buses.iter().filter(|&&bus| excess[bus] > 0.0);
            let end = over.map(|&bus| excess[bus] / falls[bus].max(f64::MIN_POSITIVE)).fold(0.0, f64::max);
            let above = buses.iter().filter(|&&bus| floors[bus].is_finite() && falls[bus] > 0.0);
            let end = above.map(|&bus| (excess[bus] - floors[bus]).max(0.0) / falls[bus]).fold(end, f64::min);
            let saturations = self.working.iter().enumerate().map(|(place, &unit)| {
                (
                    (self.tangent.site.units[unit].room - absorbed[unit])
                        / paces[place].max(f64::MIN_POSITIVE),
                    Event::Saturates(place),
                )
            });
            let slower = self
                .waiting
                .iter()
                .map(|&unit| self.bus(unit))
                .enumerate()
                .filter(|&(_, bus)| falls[bus] < 1.0 - ALIKE);
            let joins = slower.map(|(place, bus)| {
                ((level - excess[bus]).max(0.0) / (1.0 - falls[bus]), Event::Joins(place))
            });
            let (length, event) = saturations
                .chain(joins)
                .fold((end, Event::Ends), |first, next| if next.0 < first.0 { next } else { first });

            dense::subtract(excess, length, &falls);
            self.working.iter().zip(&paces).for_each(|(&unit, pace)| absorbed[unit] += length * pace);
            match event {
                Event::Joins(place) => self.join(place),
                Event::Saturates(place) => _ = self.leave(place),
                Event::Ends => return Ok(()),
            }
        }
        Err(Trouble("the units keep handing over"))
    }

    /// Sets a waiting unit to work, unless absorbing would not lower its own voltage. The inverse gains a row and a column.
    fn join(&mut self, place: usize) {
        let (unit, count) = (self.waiting.remove(place), self.working.len());
        let (own, bus) = (self.tangent.fall(unit), self.bus(unit));
        let column = &self.inverse * DMatrix::from_fn(count, 1, |i, _| own[self.bus(self.working[i])]);
        let across = DMatrix::from_fn(1, count, |_, j| self.tangent.fall(self.working[j])[bus]);
        let pivot = own[bus] - (&across * &column).sum();
        if pivot > 0.0 {
            let (column, row) =
                (column.insert_row(count, -1.0), (across * &self.inverse).insert_column(count, -1.0));
            self.inverse.resize_mut(count + 1, count + 1, 0.0);
            self.inverse.gemm(pivot.recip(), &column, &row, 1.0);
            self.working.push(unit);
        }
    }

    fn leave(&mut self, place: usize) -> usize {
        let (column, row) = (self.inverse.column(place).into_owned(), self.inverse.row(place).into_owned());
        self.inverse.gemm(-row[place].recip(), &column, &row, 1.0);
        self.inverse = std::mem::take(&mut self.inverse).remove_row(place).remove_column(place);
        self.working.remove(place)
    }
}
