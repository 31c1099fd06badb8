//! Claimed regions: their files, and the three verdicts.

use flexhull::{Model, Outline, RegionOptions, Verdict};

use crate::replay::{SQUARE, excess};
use crate::{TWO_BUSES, assert_near, assert_says, edited, grid, mutations};

fn rectangle([left, right]: [f64; 2], [low, high]: [f64; 2]) -> Outline {
    Outline::new([[left, low], [right, low], [right, high], [left, high]]).unwrap()
}

#[test]
fn a_linear_model_decides() {
    let grid = grid(TWO_BUSES, SQUARE);
    // The region is -0.4 <= p <= 0.8, |q| <= 0.6 and p + q <= 0.95.
    assert_eq!(
        grid.verify(&rectangle([-0.4, 0.35], [-0.6, 0.6]), Model::LinDistFlow).unwrap().verdict,
        Verdict::Proved
    );
    let refuted = grid.verify(&rectangle([0.0, 0.55], [0.0, 0.6]), Model::LinDistFlow).unwrap();
    let worst = refuted.worst.as_ref().unwrap();
    assert_eq!(
        (refuted.verdict, &worst.point[..], worst.is_certain),
        (Verdict::Refuted, &[0.55, 0.6][..], true)
    );
    assert_near(refuted.share_outside, 0.02 / 0.33, 1e-7);
    assert_near(worst.distance.unwrap(), 0.2 / 2f64.sqrt(), 1e-9);
    assert_says(&refuted, &["6.06 %", "voltage at bus 2 at 0.9 p.u."]);

    let interval = grid.verify(&Outline::new([[-0.4], [1.2]]).unwrap(), Model::Dc).unwrap();
    assert_near(interval.share_outside, 0.25, 1e-9);
    assert_says(grid.verify(&Outline::new([[0.0], [0.1]]).unwrap(), Model::Ac).unwrap_err(), &["P alone"]);
}

#[test]
fn rational_arithmetic_sees_the_last_bit() {
    let (grid, mut options) = (grid(TWO_BUSES, SQUARE), RegionOptions::default());
    options.exact = true;
    let verdict = |top: f64, options: &RegionOptions| {
        grid.verify_with(&rectangle([0.0, 0.1], [0.0, top]), Model::LinDistFlow, options).unwrap().verdict
    };
    assert_eq!(verdict(0.6, &options), Verdict::Proved);
    assert_eq!(verdict(0.6f64.next_up(), &options), Verdict::Refuted);
    assert_eq!(verdict(0.6f64.next_up(), &RegionOptions::default()), Verdict::Proved);
}

#[test]
fn a_claim_with_a_voltage_axis_is_held_at_each_voltage() {
    let grid = grid(TWO_BUSES, SQUARE);
    let prism = |least_w| {
        Outline::new([least_w, 1.0].into_iter().flat_map(|w| [[0.0, 0.0, w], [0.5, 0.0, w], [0.0, 0.5, w]]))
            .unwrap()
    };
    // The lower limit is w - 0.2 (p + q) >= 0.81.
    assert_eq!(grid.verify(&prism(0.91), Model::LinDistFlow).unwrap().verdict, Verdict::Proved);
    let refuted = grid.verify(&prism(0.81), Model::LinDistFlow).unwrap();
    assert_near(refuted.share_outside, 0.1 * (2.0 / 3.0) / 0.19, 1e-6);
}

#[test]
fn ac_keeps_a_proof_apart_from_a_search_that_finds_nothing() {
    let (radial, inside) = (grid(TWO_BUSES, SQUARE), rectangle([-0.3, 0.3], [-0.4, 0.4]));
    let proved = radial.verify(&inside, Model::Ac).unwrap();
    assert!(proved.verdict == Verdict::Proved && proved.trials.is_none());
    let certified = Outline::from(&radial.region(Model::Certified).unwrap());
    assert_eq!(radial.verify(&certified, Model::Ac).unwrap().verdict, Verdict::Proved);

    // The same line as two in parallel is a loop, for which there is no certificate.
    let twin = "1 2 0.2 0.2 0 0 0 0 0 0 1 -360 360\n1 2 0.2 0.2";
    let searched = grid(&edited(TWO_BUSES, "1 2 0.1 0.1", twin), SQUARE).verify(&inside, Model::Ac).unwrap();
    let trials = searched.trials.unwrap();
    assert!(
        searched.verdict == Verdict::NoCounterexampleFound
            && trials.total > 60
            && trials.failed + trials.undecided == 0
    );
    assert_says(searched.to_json(), &[r#""verdict":"no-counterexample-found""#]);
}

#[test]
fn ac_finds_the_worst_point_its_limit_and_the_share() {
    let grid = grid(TWO_BUSES, SQUARE);
    let refuted = grid.verify(&rectangle([0.0, 0.7], [0.0, 0.55]), Model::Ac).unwrap();
    let cells = (0..500 * 500)
        .map(|k| [0.7 * (f64::from(k / 500) + 0.5) / 500.0, 0.55 * (f64::from(k % 500) + 0.5) / 500.0]);
    assert_near(refuted.share_outside, cells.filter(|&cell| excess(cell) > 0.0).count() as f64 / 25e4, 2e-3);
    let worst = refuted.worst.unwrap();
    assert_eq!(
        (&worst.point[..], worst.limits[0].to_string()),
        (&[0.7, 0.55][..], "voltage at bus 2 at 0.9 p.u.".into())
    );
    // The limit is a circle around (5, 5).
    assert_near(worst.distance.unwrap(), 0.9 / 0.02f64.sqrt() - 4.3f64.hypot(4.45), 1e-6);
    assert!(!worst.is_certain, "the relaxation's hull bridges the circle");
    assert!(grid.verify(&rectangle([-0.5, 0.0], [0.0, 0.1]), Model::Ac).unwrap().worst.unwrap().is_certain);
}

#[test]
fn a_claim_whose_corners_are_all_inside_can_still_cross_a_concave_edge() {
    let grid = grid(TWO_BUSES, SQUARE);
    let corners = [[0.0, 0.0], [0.9, -0.47], [0.878, 0.12]];
    assert!(corners.into_iter().all(|corner| excess(corner) < 0.0));
    let mut options = RegionOptions::default();
    options.sampling = flexhull::Sampling::Adaptive(1e-4);
    for model in [Model::Ac, Model::Certified] {
        assert_eq!(
            grid.verify_with(&Outline::new(corners).unwrap(), model, &options).unwrap().verdict,
            Verdict::Refuted
        );
    }
}

const FILES: [&str; 7] = [
    r#"{"vertices": [[0, 0], [2, 0], [0, 1.5]], "tool": "theirs"}"#,
    "[[0, 1.5], [2, 0], [0, 0], [0, 1.5]]",
    r#"{"halfspaces": [{"a": [-1, 0], "b": 0}, {"a": [0, -1], "b": 0}, {"a": [3, 4], "b": 6}]}"#,
    "p_mw,q_mvar\n0,0\n2,0\n0,1.5\n",
    "Region of feeder 7\r\n\r\n;Q [Mvar];P [MW]\r\n1;0;0\r\n2;0;2\r\n3;1,5;0\r\n",
    "H-representation\nbegin\n3 3 rational\n0 1 0\n0 0 1\n6 -3 -4\nend\n",
    "V-representation\nbegin\n4 3 real\n1 0 1.5\n1 0.5 0.5\n1 0 0\n1 2 0\nend\n",
];

#[test]
fn a_claim_reads_alike_from_every_format() {
    for file in FILES {
        assert_eq!(
            Outline::from_bytes("claim", file).unwrap().vertices(),
            [[0.0, 0.0], [2.0, 0.0], [0.0, 1.5]],
            "{file}"
        );
    }
}

#[test]
fn a_bad_claim_is_refused_with_its_cause() {
    for (file, words) in [
        ("p_mw,q_mvar\n0,0\n2,x\n", &["claim, line 3", "q_mvar", "not a number"][..]),
        ("p_mw,q_mvar\n0,0\n2,5,0,5\n", &["line 3", "separator"]),
        ("p_mw,x\n0,0\n", &["line 1", "no column q_mvar"]),
        ("p,q,v_pu\n0,0,1\n", &["v_pu", "its square"]),
        ("[]", &["needs a vertex"]),
        (r#"{"axes": ["q_mvar", "p_mw"], "vertices": [[0, 1]]}"#, &["in that order"]),
        ("p_pu,q_pu\n0,0\n", &["p_pu", "in MW and Mvar"]),
        ("p,q\n", &["no vertex"]),
        ("p,q\n# first\n0,0\n#DIV/0!,1\n", &["line 4", "not a number"]),
        ("[[0, 0], [4, 0], [0, 3], [4, 4], [2, 1]]", &["claim: ", "edges cross"]),
        ("[[0, 0], [1]]", &["vertex 2 has 1 coordinates"]),
        (r#"{"halfspaces": [{"a": [1, 0], "b": 1}]}"#, &["unbounded"]),
        (r#"{"points": []}"#, &["vertices or halfspaces"]),
        ("{\n\"vertices\": [[0, 0],", &["line 2", "not valid JSON"]),
    ] {
        assert_says(Outline::from_bytes("claim", file).unwrap_err(), words);
    }
}

#[test]
fn a_damaged_claim_never_panics() {
    let grid = grid(TWO_BUSES, SQUARE);
    let claims = FILES
        .into_iter()
        .flat_map(|file| mutations(file, 300))
        .filter_map(|bytes| Outline::from_bytes("claim", bytes).ok());
    assert!(claims.filter_map(|claim| grid.verify(&claim, Model::LinDistFlow).ok()).count() > 100);
}
