//! What must hold on every feeder, tried on seeded random ones.

use fastrand::Rng;
use flexhull::{LimitKind, Method, Model, Region};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::feeder::Feeder;
use crate::oracle::Oracle;
use crate::{MODELS, region_by};

/// In MW, on regions of a few MW.
const TOLERANCE: f64 = 1e-6;

fn region(feeder: &Feeder, model: Model) -> Region {
    feeder.grid().region(model).unwrap()
}

fn support(region: &Region, direction: &[f64]) -> f64 {
    let along = |vertex: &Vec<f64>| vertex.iter().zip(direction).map(|(z, c)| z * c).sum();
    region.vertices().iter().map(along).fold(f64::NEG_INFINITY, f64::max)
}

fn normal(region: &Region, halfspace: usize) -> Vec<f64> {
    (0..region.axes().len())
        .map(|axis| region.h_polyhedron().unwrap().rows()[halfspace].coefficient(axis))
        .collect()
}

/// How far one region sticks out of another.
fn excess(inner: &Region, outer: &Region) -> f64 {
    let rows = outer.h_polyhedron().unwrap().rows().iter().enumerate();
    rows.map(|(index, row)| support(inner, &normal(outer, index)) - row.bound()).fold(0.0, f64::max)
}

fn distance(a: &Region, b: &Region) -> f64 {
    excess(a, b).max(excess(b, a))
}

/// The feeder with only these of its voltage limits and ratings.
fn keeping<'a>(feeder: &Feeder, limits: impl Iterator<Item = &'a flexhull::Limit>) -> Feeder {
    let mut lifted = feeder.clone();
    lifted.buses.iter_mut().for_each(|bus| bus.v_limits = [0.0, 100.0]);
    lifted.lines.iter_mut().for_each(|line| line.rating = 0.0);
    let index = |id: &flexhull::BusId| feeder.buses.iter().position(|bus| *id == bus.id.into()).unwrap();
    for limit in limits {
        match limit.kind() {
            LimitKind::VoltageMin { bus, vm_pu, .. } => lifted.buses[index(bus)].v_limits[0] = *vm_pu,
            LimitKind::VoltageMax { bus, vm_pu, .. } => lifted.buses[index(bus)].v_limits[1] = *vm_pu,
            LimitKind::Rating { branch, rating_mva, .. } => lifted.lines[branch - 1].rating = *rating_mva,
            _ => {}
        }
    }
    lifted
}

fn tighten(feeder: &mut Feeder, random: &mut Rng) {
    let (bus, line, device) = (
        random.usize(..feeder.buses.len()),
        random.usize(..feeder.lines.len()),
        random.usize(..feeder.devices.len()),
    );
    let share = random.f64_inclusive();
    match random.u8(..4) {
        0 => feeder.buses[bus].v_limits[0] += 0.012 * share,
        1 => feeder.buses[bus].v_limits[1] -= 0.012 * share,
        2 if feeder.lines[line].rating == 0.0 => feeder.lines[line].rating = 0.2 + share,
        2 => feeder.lines[line].rating *= 0.5 + share / 2.0,
        _ => feeder.devices[device].p = feeder.devices[device].p.map(|p| p * share),
    }
}

fn models() -> impl Strategy<Value = Model> {
    prop::sample::select(MODELS.to_vec())
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(2), failure_persistence: None, max_shrink_iters: 0, ..ProptestConfig::default() })]

    #[test]
    fn the_two_methods_agree(seed: u64, model in models()) {
        let feeder = Feeder::random(seed, 40, true);
        let (tuned, plain) = (region(&feeder, model), region_by(&feeder.grid(), model, Method::Hull));
        prop_assert_eq!(tuned.is_empty(), plain.is_empty());
        prop_assert!(distance(&tuned, &plain) < TOLERANCE, "{tuned:#}{plain:#}");
    }

    #[test]
    fn every_vertex_has_a_dispatch_and_no_dispatch_leaves_the_region(seed: u64, model in models()) {
        let feeder = Feeder::random(seed, 9, false);
        let (region, oracle) = (region(&feeder, model), Oracle::new(&feeder, model));
        prop_assert_eq!(region.is_empty(), oracle.support(&[1.0]).is_none());
        for (index, vertex) in region.vertices().iter().enumerate() {
            prop_assert!(oracle.miss(vertex) < TOLERANCE, "{vertex:?} has no dispatch");
            prop_assert!(region.contains(vertex));
            let reach = oracle.support(&normal(&region, index)).unwrap();
            prop_assert!((reach - region.h_polyhedron().unwrap().rows()[index].bound()).abs() < TOLERANCE);
        }
    }

    #[test]
    fn a_tighter_limit_never_enlarges_the_region(seed: u64, model in models()) {
        let (mut feeder, mut random) = (Feeder::random(seed, 60, true), Rng::with_seed(!seed));
        let mut before = region(&feeder, model);
        for _ in 0..4 {
            tighten(&mut feeder, &mut random);
            let after = region(&feeder, model);
            prop_assert!(excess(&after, &before) < TOLERANCE);
            before = after;
        }
    }

    #[test]
    fn renumbering_buses_changes_nothing(seed: u64, model in models()) {
        let (feeder, mut random) = (Feeder::random(seed, 60, true), Rng::with_seed(!seed));
        let mut places: Vec<_> = (0..feeder.buses.len()).collect();
        random.shuffle(&mut places);
        let mut other = feeder.clone();
        for (bus, &place) in feeder.buses.iter().zip(&places) {
            other.buses[place] = crate::feeder::Bus { id: 9000 - 7 * bus.id, ..bus.clone() };
        }
        other.lines.iter_mut().for_each(|line| line.ends = line.ends.map(|end| places[end]));
        other.devices.iter_mut().for_each(|device| device.bus = places[device.bus]);
        random.shuffle(&mut other.lines);
        random.shuffle(&mut other.devices);
        prop_assert!(distance(&region(&feeder, model), &region(&other, model)) < TOLERANCE);
    }

    #[test]
    fn reversing_lines_changes_nothing(seed: u64, model in models()) {
        let feeder = Feeder::random(seed, 60, true);
        let mut other = feeder.clone();
        // A tap belongs to the from end, so a transformer reversed is another transformer.
        for line in other.lines.iter_mut().filter(|line| line.tap == 1.0) {
            line.ends.reverse();
            line.shift_deg = -line.shift_deg;
        }
        prop_assert!(distance(&region(&feeder, model), &region(&other, model)) < TOLERANCE);
    }

    #[test]
    fn the_mva_base_changes_nothing(seed: u64, model in models(), base in 0.01..1000.0) {
        let feeder = Feeder::random(seed, 60, true);
        let mut other = Feeder { base, ..feeder.clone() };
        for line in &mut other.lines {
            (line.r, line.x, line.b) = (line.r * base, line.x * base, line.b / base);
        }
        prop_assert!(distance(&region(&feeder, model), &region(&other, model)) < TOLERANCE);
    }

    #[test]
    fn the_limits_named_for_an_edge_suffice_to_hold_it(seed: u64, model in models(), plain: bool) {
        let feeder = Feeder::random(seed, 12, false);
        let region = region_by(&feeder.grid(), model, if plain { Method::Hull } else { Method::Parametric });
        for index in 0..region.vertices().len() {
            let lifted = self::region(&keeping(&feeder, region.limits_of(index)), model);
            let moved = support(&lifted, &normal(&region, index)) - region.h_polyhedron().unwrap().rows()[index].bound();
            prop_assert!(moved.abs() < TOLERANCE, "edge {index} moves by {moved}");
            prop_assert!(region.dimension() < Some(2) || region.limits_of(index).next().is_some(), "edge {index} has no limit");
        }
    }

    #[test]
    fn a_conflict_cannot_be_met_but_any_part_of_it_can(seed: u64, plain: bool) {
        let (mut feeder, mut random) = (Feeder::random(seed, 12, false), Rng::with_seed(!seed));
        let (model, method) = (Model::LinDistFlow, if plain { Method::Hull } else { Method::Parametric });
        for bus in &mut feeder.buses {
            bus.v_limits = [0.0, 0.01].map(|width| 0.97 + width + 0.06 * f64::from(bus.id as u32 * random.clone().u32(1..7) % 7) / 7.0);
        }
        (0..8).for_each(|_| feeder.lines.iter_mut().for_each(|line| line.rating *= 0.9 + 0.1 * random.f64_inclusive()));
        let region = region_by(&feeder.grid(), model, method);
        let is_met = |limits: Vec<_>| Oracle::new(&keeping(&feeder, limits.into_iter()), model).support(&[1.0]).is_some();
        prop_assume!(region.is_empty());
        prop_assert!(!is_met(region.conflict().iter().collect()));
        for lifted in region.conflict() {
            prop_assert!(is_met(region.conflict().iter().filter(|&limit| limit != lifted).collect()), "{lifted} is not needed");
        }
    }
}

/// The properties above would hold trivially if the feeders' limits never bound.
#[test]
fn the_random_feeders_are_varied() {
    let feeders: Vec<_> = (0..100).map(|seed| Feeder::random(seed, 40, true)).collect();
    let regions: Vec<_> = feeders.iter().map(|feeder| region(feeder, Model::LinDistFlow)).collect();
    let shaped_by = |words: &str| {
        regions
            .iter()
            .filter(|r| !r.is_empty() && r.limits().iter().any(|l| l.to_string().contains(words)))
            .count()
    };
    assert!(shaped_by("at 0.95 p.u.") > 10 && shaped_by("at 1.05 p.u.") > 20 && shaped_by("line ") > 20);
    assert!(regions.iter().filter(|region| region.dimension() == Some(2)).count() > 70);
    assert!((20..80).contains(&feeders.iter().filter(|feeder| feeder.grid().is_radial()).count()));
}

/// The fallback would hide a broken tuned path from the properties above.
#[test]
fn the_fallback_is_rare() {
    let regions =
        (0..400).flat_map(|seed| MODELS.map(|model| region(&Feeder::random(seed, 60, true), model)));
    assert!(regions.filter(|region| region.method() == Method::Hull).count() <= 3);
}

/// Few loops are cut open for the sweeps of a tree, and many go to the sparse LU.
#[test]
fn any_number_of_loops_gives_the_region_of_the_hull_method() {
    let mut random = Rng::with_seed(4);
    let mut agree_on_an_area = |mut feeder: Feeder, loops: usize| {
        let count = feeder.buses.len();
        for _ in 0..loops {
            let (from, line) = (random.usize(1..count), feeder.lines[random.usize(..count - 1)].clone());
            let ends = [from, 1 + (from + random.usize(..count - 2)) % (count - 1)];
            feeder.lines.push(crate::feeder::Line { ends, r: 20.0 * line.r, x: 20.0 * line.x, ..line });
        }
        [Model::LinDistFlow, Model::LossLinearized].into_iter().all(|model| {
            let [tuned, plain] =
                [Method::Parametric, Method::Hull].map(|method| region_by(&feeder.grid(), model, method));
            assert_eq!(tuned.is_empty(), plain.is_empty(), "{loops} loops: {tuned}{plain}");
            assert!(
                tuned.is_empty() || distance(&tuned, &plain) < TOLERANCE,
                "{loops} loops: {tuned}{plain}"
            );
            tuned.area() > 0.0
        })
    };
    let mut large =
        (0..200).map(|seed| Feeder::random(seed, 60, false)).filter(|feeder| feeder.buses.len() > 40);
    for loops in [8, 20, 40, 70] {
        assert!(
            large.any(|feeder| agree_on_an_area(feeder, loops)),
            "every region with {loops} loops is empty"
        );
    }
}
