//! What must hold for every polyhedron, tried on seeded random ones: empty, flat, unbounded and degenerate.

use fastrand::Rng;
use flexhull::{Answer, Conversion, HPolyhedron, InnerBox, Options, Rational, Relation, Row, VPolyhedron};
use good_lp::{Expression, ResolutionError, Solution, SolverModel, variable, variables};
use num_traits::ToPrimitive;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{PROJECTIONS, assert_close, project, sorted, whole};

/// Up to 5 variables with entries up to `spread`. A spread of 1 makes it degenerate.
fn random_set(random: &mut Rng, spread: i64) -> HPolyhedron<Rational> {
    let variables = random.usize(1..=5);
    let mut set = if random.bool() { HPolyhedron::cube(variables) } else { HPolyhedron::new(variables) };
    for _ in 0..random.usize(..=2 * variables) {
        let terms: Vec<_> = (0..variables).map(|j| (j, whole(random.i64(-spread..=spread)))).collect();
        let bounds = if random.u8(..6) == 0 { -spread..=0 } else { 0..=2 * spread };
        let bound = whole(random.i64(bounds));
        set.push(if random.u8(..14) == 0 { Row::equal(terms, bound) } else { Row::at_most(terms, bound) })
            .unwrap();
    }
    set
}

fn random_keep(random: &mut Rng, variables: usize) -> Vec<usize> {
    let mut keep: Vec<_> = (0..variables).collect();
    random.shuffle(&mut keep);
    keep.split_off(random.usize(..variables))
}

fn spreads() -> impl Strategy<Value = i64> {
    prop::sample::select(vec![1, 2, 30])
}

fn by(conversion: Conversion) -> Options {
    let mut options = Options::default();
    options.conversion = conversion;
    options
}

fn counts<T: flexhull::Scalar>(set: &VPolyhedron<T>) -> [usize; 3] {
    [set.points().len(), set.rays().len(), set.lines().len()]
}

/// The greatest `direction · x` by minilp, within a box that is wide enough to tell an unbounded program.
fn minilp(set: &HPolyhedron<f64>, direction: &[f64]) -> Option<f64> {
    let mut problem = variables!();
    let x = problem.add_vector(variable().clamp(-1e7, 1e7), direction.len());
    let objective: Expression = direction.iter().zip(&x).map(|(&c, &x)| c * x).sum();
    let constraints = set.rows().iter().map(|row| {
        let left: Expression = row.terms().iter().map(|&(j, a)| a * x[j]).sum();
        if row.relation() == Relation::Equal { left.eq(*row.bound()) } else { left.leq(*row.bound()) }
    });
    match problem.maximise(&objective).using(good_lp::microlp).with_all(constraints).solve() {
        Ok(solution) => Some(solution.eval(&objective)),
        Err(ResolutionError::Infeasible) => None,
        Err(error) => panic!("minilp failed: {error}"),
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), failure_persistence: None, max_shrink_iters: 0, ..ProptestConfig::default() })]

    /// Entries of 2⁶² overflow every machine word on the way.
    #[test]
    fn h_to_v_to_h_is_the_identity(seed: u64, spread in prop::sample::select(vec![1, 2, 30, 1 << 31, 1 << 61])) {
        let set = random_set(&mut Rng::with_seed(seed), spread);
        let (generators, reduced) = (set.to_v().unwrap(), set.reduced().unwrap());
        let searched = set.to_v_with(&by(Conversion::ReverseSearch)).unwrap();
        prop_assert_eq!(counts(&searched), counts(&generators));
        prop_assert_eq!(counts(&generators.reduced().unwrap()), counts(&generators));
        prop_assert_eq!(generators.dimension().unwrap(), set.dimension().unwrap());
        for again in [generators.to_h().unwrap(), searched.to_h_with(&by(Conversion::ReverseSearch)).unwrap()] {
            prop_assert!(again.equals(&set).unwrap() && again.rows().len() == reduced.rows().len(), "{}", set.to_cdd());
        }
    }

    #[test]
    fn all_projections_agree_and_commute_with_enumeration(seed: u64, spread in spreads()) {
        let random = &mut Rng::with_seed(seed);
        let set = random_set(random, spread);
        let keep = random_keep(random, set.ambient_dimension());
        let generators = set.to_v().unwrap().project(&keep).unwrap();
        let expected = generators.to_h().unwrap();
        for method in PROJECTIONS {
            let shadow = project(&set, &keep, method);
            prop_assert!(shadow.equals(&expected).unwrap() && shadow.rows().len() == expected.rows().len(), "{method}\n{}", set.to_cdd());
            prop_assert_eq!(counts(&shadow.to_v().unwrap()), counts(&generators));
        }
    }

    #[test]
    fn floating_agrees_with_exact(seed: u64, spread in spreads()) {
        let random = &mut Rng::with_seed(seed);
        let set = random_set(random, spread);
        let (floating, keep) = (set.cast::<f64>().unwrap(), random_keep(random, set.ambient_dimension()));
        prop_assert_eq!(floating.reduced().unwrap().rows().len(), set.reduced().unwrap().rows().len());
        prop_assert_eq!(floating.volume().unwrap(), set.volume().unwrap().map(|volume| volume.to_f64().unwrap()));
        assert_close(&floating.vertices().unwrap(), set.to_v().unwrap().cast().unwrap().points(), 1e-9);
        let exact = set.project(&keep).unwrap();
        for method in PROJECTIONS {
            let shadow = project(&floating, &keep, method);
            prop_assert!(shadow.rows().len() == exact.rows().len() && shadow.equals(&exact.cast().unwrap()).unwrap(), "{method} {keep:?}\n{}", set.to_cdd());
        }
    }

    #[test]
    fn the_simplex_agrees_with_minilp(seed: u64, spread in 1..4i64) {
        let random = &mut Rng::with_seed(seed);
        let set = random_set(random, spread);
        let direction: Vec<_> = (0..set.ambient_dimension()).map(|_| random.i64(-3..=3)).collect();
        let (floating, floats) = (set.cast::<f64>().unwrap(), direction.iter().map(|&c| c as f64).collect::<Vec<_>>());
        let exact = set.support(&crate::vector(&direction)).unwrap();
        prop_assert!(exact.clone().finite().is_none_or(|support| set.contains(&support.point)));
        for ours in [exact.map(|support| support.value.to_f64().unwrap()), floating.support(&floats).unwrap().map(|support| support.value)] {
            match (ours, minilp(&floating, &floats)) {
                (Answer::Finite(ours), Some(theirs)) => prop_assert!((ours - theirs).abs() < 1e-5),
                (Answer::Unbounded, Some(theirs)) => prop_assert!(theirs > 1e3),
                (ours, theirs) => prop_assert!(ours == Answer::Empty && theirs.is_none(), "{ours:?} against {theirs:?}"),
            }
        }
    }

    #[test]
    fn a_cut_splits_the_volume_and_the_moment(seed: u64, spread in spreads()) {
        let set = random_set(&mut Rng::with_seed(seed), spread);
        let set = set.intersection(&HPolyhedron::cube(set.ambient_dimension())).unwrap();
        let measure = |set: &HPolyhedron<Rational>| {
            let volume = set.volume().unwrap().finite().unwrap();
            [set.centroid().unwrap().finite().map_or(whole(0), |centroid| &centroid[0] * &volume), volume]
        };
        let [a, b] = [1, -1].map(|sign| {
            let mut half = set.clone();
            half.push(Row::at_most((0..set.ambient_dimension()).map(|j| (j, whole(sign * (j as i64 + 2)))), whole(-sign))).unwrap();
            measure(&half)
        });
        prop_assert_eq!([&a[0] + &b[0], &a[1] + &b[1]], measure(&set));
    }

    #[test]
    fn an_inner_box_and_a_ball_lie_inside_exactly(seed: u64, spread in spreads(), around_origin: bool) {
        let set = random_set(&mut Rng::with_seed(seed), spread);
        let (variables, generators) = (set.ambient_dimension(), set.to_v().unwrap());
        let is_solid = set.dimension().unwrap() == Some(variables);
        match if around_origin { set.inner_box_around_origin() } else { set.inner_box() }.unwrap() {
            InnerBox::Found { lower, upper, .. } => for corner in 0..1 << variables {
                let coordinate = |j: usize| Rational::from_float(if corner >> j & 1 == 1 { upper[j] } else { lower[j] }).unwrap();
                prop_assert!(set.contains(&(0..variables).map(coordinate).collect::<Vec<_>>()));
            },
            InnerBox::Empty => prop_assert!(generators.is_empty()),
            InnerBox::Flat => prop_assert!(!is_solid && !generators.is_empty()),
            InnerBox::Unbounded => prop_assert!(is_solid && counts(&generators)[1..] != [0, 0]),
            _ => prop_assert!(around_origin && set.rows().iter().any(|row| row.bound() <= &whole(0))),
        }
        if let Answer::Finite(ball) = set.chebyshev_ball().unwrap() {
            prop_assert!(set.contains(&ball.centre) && (ball.radius > whole(0)) == is_solid);
            for row in set.rows() {
                let slack = row.terms().iter().fold(row.bound().clone(), |slack, (j, a)| slack - a * &ball.centre[*j]);
                prop_assert!(&slack * &slack >= row.terms().iter().map(|(_, a)| a * a * &ball.radius * &ball.radius).sum());
            }
        }
    }
}

/// Large enough for the tree, the hash table and the threads, and checked against the other method.
#[test]
fn large_conversions_agree_and_do_not_depend_on_the_threads() {
    let mut random = Rng::with_seed(4);
    for (spread, count) in [(1, 14), (3, 12), (1000, 16)] {
        let mut set = HPolyhedron::cube(9);
        for _ in 0..count {
            set.push(Row::at_most(
                (0..9).map(|j| (j, whole(random.i64(-spread..=spread)))),
                whole(2 * spread),
            ))
            .unwrap();
        }
        let [cut, searched] = [Conversion::DoubleDescription, Conversion::ReverseSearch].map(|method| {
            let on = |threads| {
                rayon::ThreadPoolBuilder::new()
                    .num_threads(threads)
                    .build()
                    .unwrap()
                    .install(|| set.to_v_with(&by(method)).unwrap())
            };
            let one = on(1);
            assert_eq!(one.points(), on(3).points());
            one
        });
        assert!(cut.points().len() > 1000 && sorted(cut.points()) == sorted(searched.points()));
    }
}
