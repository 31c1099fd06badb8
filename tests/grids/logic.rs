//! Formulas: their syntax, and the monitor and the synthesiser against the definitions and an exhaustive search.

use fastrand::Rng;
use flexhull::{Formula, Restoration, Trace};
use good_lp::{Expression, ResolutionError, Solution, SolverModel, variable, variables};

use crate::folder::Folder;
use crate::{assert_near, assert_says, mutations};

/// Windows are in steps of a second.
type Window = Option<[usize; 2]>;

#[derive(Debug)]
enum Tree {
    /// `dv + share u >= level`, or the same of its magnitude.
    Above {
        share: f64,
        level: f64,
        in_magnitude: bool,
    },
    Not(Box<Tree>),
    Binary(&'static str, Box<[Tree; 2]>),
    Unary(&'static str, Window, Box<Tree>),
    Until(Window, Box<[Tree; 2]>),
}

/// A formula at one step, without negations. A leaf is `sign (dv + share u) - level >= 0` at a step.
#[derive(Clone)]
enum Plain {
    Leaf { step: usize, sign: f64, share: f64, level: f64 },
    All(Vec<Plain>),
    Any(Vec<Plain>),
}

impl Tree {
    fn random(random: &mut Rng, depth: usize) -> Self {
        let (first, length) = (random.usize(..2), random.usize(..3));
        let (window, kind) = (
            random.bool().then_some([first, first + length]),
            if depth == 0 { 0 } else { random.usize(..10) },
        );
        let mut next = || Self::random(random, depth - 1);
        match kind {
            0 => Self::Above {
                share: [0.0, 0.0, 0.5][random.usize(..3)],
                level: 1.5 * random.f64_inclusive() - 0.5,
                in_magnitude: random.bool(),
            },
            1 => Self::Not(next().into()),
            2..6 => Self::Binary(["and", "or", "implies", "iff"][kind - 2], [next(), next()].into()),
            6..9 => Self::Unary(["always", "eventually", "always"][kind - 6], window, next().into()),
            _ => Self::Until(window, [next(), next()].into()),
        }
    }

    fn text(&self) -> String {
        let interval = |window: &Window| window.map(|ends| format!("{ends:?}")).unwrap_or_default();
        match self {
            Self::Above { share, level, in_magnitude } => {
                format!("{}(dv + {share} * u) >= {level}", if *in_magnitude { "abs" } else { "" })
            }
            Self::Not(inner) => format!("not ({})", inner.text()),
            Self::Binary(word, both) => format!("({}) {word} ({})", both[0].text(), both[1].text()),
            Self::Unary(word, window, inner) => format!("{word}{}({})", interval(window), inner.text()),
            Self::Until(window, both) => {
                format!("({}) until{} ({})", both[0].text(), interval(window), both[1].text())
            }
        }
    }

    /// By the definitions. Without `holds` it is the negation.
    fn plain(&self, holds: bool, step: usize, last: usize) -> Plain {
        let join = |is_all: bool, parts: Vec<Plain>| {
            if is_all == holds { Plain::All(parts) } else { Plain::Any(parts) }
        };
        let steps =
            |window: &Window| window.map_or(step..=last, |[from, to]| step + from..=last.min(step + to));
        let passes = |window: &Window| window.is_some_and(|[_, to]| step + to > last);
        let at = |tree: &Self, step: usize| tree.plain(holds, step, last);
        match self {
            &Self::Above { share, level, in_magnitude } => {
                let flip = if holds { 1.0 } else { -1.0 };
                let leaves = [1.0, -1.0].map(|sign| Plain::Leaf {
                    step,
                    sign: sign * flip,
                    share,
                    level: level * flip,
                });
                join(false, leaves[..1 + usize::from(in_magnitude)].to_vec())
            }
            Self::Not(inner) => inner.plain(!holds, step, last),
            Self::Binary("implies", both) => {
                join(false, vec![both[0].plain(!holds, step, last), at(&both[1], step)])
            }
            Self::Binary("iff", both) => {
                let way = |first: bool| {
                    Plain::Any(vec![
                        both[0].plain(!first, step, last),
                        both[1].plain(first == holds, step, last),
                    ])
                };
                Plain::All(vec![way(true), way(false)])
            }
            Self::Binary(word, both) => {
                join(*word == "and", both.iter().map(|tree| at(tree, step)).collect())
            }
            Self::Unary(word, window, _) if (*word == "eventually") == holds && passes(window) => {
                Plain::All(Vec::new())
            }
            Self::Unary(word, window, inner) => {
                join(*word == "always", steps(window).map(|step| at(inner, step)).collect())
            }
            Self::Until(window, both) => {
                let guards = |end: usize| (step..end).map(|step| at(&both[0], step));
                let ways =
                    steps(window).map(|end| join(true, guards(end).chain([at(&both[1], end)]).collect()));
                join(
                    false,
                    ways.chain((holds && passes(window)).then(|| join(true, guards(last + 1).collect())))
                        .collect(),
                )
            }
        }
    }
}

impl Plain {
    fn robustness(&self, dv: &[f64], u: &[f64]) -> f64 {
        match self {
            Self::Leaf { step, sign, share, level } => sign * (dv[*step] + share * u[*step]) - level,
            Self::All(parts) => parts.iter().map(|part| part.robustness(dv, u)).fold(f64::INFINITY, f64::min),
            Self::Any(parts) => {
                parts.iter().map(|part| part.robustness(dv, u)).fold(f64::NEG_INFINITY, f64::max)
            }
        }
    }

    /// Every set of leaves that would meet it, unless there are too many.
    fn ways(&self) -> Option<Vec<Vec<&Self>>> {
        let all: Vec<_> = match self {
            Self::Leaf { .. } => vec![vec![self]],
            Self::Any(parts) => parts.iter().map(Self::ways).collect::<Option<Vec<_>>>()?.concat(),
            Self::All(parts) => parts.iter().try_fold(vec![Vec::new()], |heads, part| {
                let tails = part.ways().filter(|tails| heads.len() * tails.len() <= 600)?;
                Some(
                    heads
                        .iter()
                        .flat_map(|head| tails.iter().map(move |tail| [&head[..], tail].concat()))
                        .collect(),
                )
            })?,
        };
        (all.len() <= 600).then_some(all)
    }
}

#[test]
fn the_monitor_follows_the_definitions() {
    let random = &mut Rng::with_seed(1);
    for _ in 0..3000 {
        let (tree, last) = (Tree::random(random, 4), random.usize(1..6));
        let [dv, u] =
            [(); 2].map(|()| Vec::from_iter((0..=last).map(|_| 3.0 * random.f64_inclusive() - 1.5)));
        let want = tree.plain(true, 0, last).robustness(&dv, &u);
        let got = tree
            .text()
            .parse::<Formula>()
            .unwrap()
            .monitor(&Trace::new(1.0).with("u", u).with("dv", dv))
            .unwrap();
        assert!(
            (got.robustness == want || (got.robustness - want).abs() < 1e-12)
                && got.satisfied == (want >= 0.0),
            "{}",
            tree.text()
        );
    }
}

const STEPS: usize = 3;

/// By minilp, for ẋ = -x + u and dv = x + d, with |u| <= 2.
fn least_effort(leaves: &[&Plain], disturbance: f64) -> Option<f64> {
    let mut problem = variables!();
    let parts = [(); 2].map(|()| problem.add_vector(variable().clamp(0, 2), STEPS));
    let (u, effort) = (
        |step: usize| parts[0][step.min(STEPS - 1)] - parts[1][step.min(STEPS - 1)],
        parts.iter().flatten().sum::<Expression>(),
    );
    let mut model = problem.minimise(&effort).using(good_lp::microlp);
    for leaf in leaves {
        let &&Plain::Leaf { step, sign, share, level } = leaf else { unreachable!() };
        let decay = (-1.0f64).exp();
        let x = (0..step).fold(Expression::from(0), |x, step| x * decay + u(step) * (1.0 - decay));
        if step > 0 || share != 0.0 {
            model.add_constraint(((x + disturbance + u(step) * share) * sign).geq(level));
        } else if sign * disturbance < level {
            return None;
        }
    }
    match model.solve() {
        Ok(solution) => Some(solution.eval(&effort)),
        Err(ResolutionError::Infeasible) => None,
        Err(error) => panic!("{error}"),
    }
}

#[test]
fn the_synthesiser_agrees_with_an_exhaustive_search_and_with_the_monitor() {
    let (random, mut seen) = (&mut Rng::with_seed(2), [0; 3]);
    for _ in 0..1500 {
        let (tree, disturbance) = (Tree::random(random, 3), 2.0 * random.f64_inclusive() - 1.0);
        let (plain, text) = (tree.plain(true, 0, STEPS), tree.text());
        let Some(ways) = plain.ways() else { continue };
        let best = ways.iter().filter_map(|leaves| least_effort(leaves, disturbance)).reduce(f64::min);
        let study = format!(
            "[plant]\na = [[-1]]\nb = [[1]]\nc = [[1]]\nsensitivity = 1\ndisturbance = {disturbance}\n\
             [control]\nstep_s = 1\nsteps = {STEPS}\nlimit = 2\nspec = {text:?}"
        );
        let found = Restoration::from_bytes("study.toml", &study).unwrap().run(&Default::default()).unwrap();
        assert!(found.optimal && found.satisfied == best.is_some(), "{study}");
        if let Some(best) = best {
            assert!(
                (found.effort.unwrap() - best).abs() < 1e-7,
                "{:?} against {best}: {study}",
                found.effort
            );
            let u: Vec<_> = (0..=STEPS).map(|step| found.u[step.min(STEPS - 1)][0]).collect();
            assert!(plain.robustness(&found.dv, &u) > -1e-9, "{study}");
        }
        seen[best.map_or(0, |best| 1 + usize::from(best > 0.0))] += 1;
    }
    assert!(seen.iter().all(|&count| count >= 100), "{seen:?}");
}

#[test]
fn operators_bind_and_are_spelled_as_documented() {
    let trace = Trace::new(0.1).with("A", vec![1.0, 2.0, 3.0, 4.0]).with("b", vec![-2.0; 4]);
    let cases = [
        ("a > 0 or a > 5 and b > 0", 1.0),
        ("a > 2 -> b > 0 -> b > 1", 2.0),
        ("not a > 3 and b < 1", 2.0),
        ("-a * 2 + 10 / 4 - -b >= 0", -1.5),
        ("0.5 < a <= 1.25", 0.25),
        ("abs(abs(b) - 3 * a) + 2 * abs(a) == 2.5e0", -0.5),
        ("◇[0.3, 0.3] a ≥ 1 ∧ □ ¬(b > 5)", 3.0),
        ("ALWAYS[0.1, inf] a >= 0 && true", 2.0),
        ("a < 5 until[0.2, 0.25] a != 0", 3.0),
        ("eventually[0, 9] false", f64::INFINITY),
    ];
    for (text, want) in cases {
        assert_eq!(text.parse::<Formula>().unwrap().monitor(&trace).unwrap().robustness, want, "{text}");
    }
}

#[test]
fn an_error_points_at_its_column() {
    let deep = "(".repeat(5000);
    let cases = [
        ("always(dv <= 1", "column 15", "expected `)`"),
        ("dv <= 1)", "column 8", "closes none"),
        ("□ dv * u <= 1", "column 6", "not linear"),
        ("dv and u > 0", "column 1", "expected a statement"),
        ("eventualy[0,1] dv > 0", "column 1", "no operator eventualy"),
        ("always[2,1] dv > 0", "column 7", "ends before it starts"),
        ("|dv| < 1", "column 1", "abs(x)"),
        ("dv > 0 and\n  dv / 0 > 1", "line 2, column 6", "divides by zero"),
        ("dv > 1.2.3", "column 6", "no number"),
        (&deep, "column 101", "limit of 100 levels"),
        ("always[100,102] dv > 0", "column 7", "after the last sample"),
        ("dv > 0 or volts > 0", "column 11", "no signal volts"),
        ("always[0.2,0.7] dv > 0", "column 7", "no multiple of the step"),
    ];
    let monitor = |text: &str| text.parse::<Formula>()?.monitor(&Trace::new(1.0).with("dv", vec![0.0; 3]));
    for (text, place, cause) in cases {
        assert_says(monitor(text).unwrap_err(), &[&format!("{place} of"), cause, "^"]);
    }
    assert!(monitor(&("dv>0 or ".repeat(1200) + "true")).unwrap().satisfied);
    for bytes in
        mutations("always(abs(dv) >= 0.002 -> dv < 1 until[0,8] not (2 * dv - 1 <= 0 iff dv > 0))", 5000)
    {
        monitor(&String::from_utf8_lossy(&bytes))
            .err()
            .into_iter()
            .for_each(|error| assert_says(error, &["column"]));
    }
}

#[test]
fn the_command_monitors_a_table() {
    let folder = Folder::new();
    folder.write("trace.csv", "Time (s);Note;DV\r\n0;start;-0,5\r\n0,5;;-0,25\r\n1,0;;0\r\n");
    assert_near(
        folder.json(0, "monitor trace.csv --spec eventually[0,0.5](dv>-0.3)")["robustness"].as_f64().unwrap(),
        0.05,
        1e-12,
    );
    assert_says(&folder.run(1, "monitor trace.csv --spec always(dv>-0.3)")[0], &["breaks", "-0.2"]);
    folder.write("trace.csv", "t,dv\n0,1\n0.033,1\n0.067,1\n0.1,1");
    folder.run(0, "monitor trace.csv --spec dv>0");
    for (table, cause) in [
        ("t,dv\n0,1\n1,1\n3,1", "line 4: the times"),
        ("t,dv\n0,1\n1,", "line 3"),
        ("t,v\n0,1\n1,1", "no column dv"),
    ] {
        folder.write("trace.csv", table);
        assert_says(&folder.run(2, "monitor trace.csv --spec dv>0")[1], &["trace.csv", cause]);
    }
}
