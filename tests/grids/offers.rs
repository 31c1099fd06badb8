//! Offers and orders, one operator at a time.

use flexhull::{CostForm, Grid, Model, Offer, OfferCost, OfferOptions, Operator, Order};

use crate::feeder::Feeder;
use crate::oracle::Oracle;
use crate::replay::{fault, rim, some_feeders};
use crate::{MODELS, TWO_BUSES, assert_near, assert_says, example, grid};

/// At an import P the two give 0.2 - P together, of which the first takes three quarters until it is at its limit.
const PAIR: &str = "name,bus,p_min_mw,p_max_mw,q_min_mvar,q_max_mvar,p_mw,q_mvar,cost_p,cost_p2
first,2,-0.3,0.3,0,0,0,0,20,100
second,2,-0.3,0.3,-0.1,0.1,0,0,20,300";

fn cost_of_pair(import: f64) -> f64 {
    let first = (0.75 * (0.2 - import)).clamp(-0.3, 0.3);
    20.0 * (0.2 - import) + 100.0 * first * first + 300.0 * (0.2 - import - first).powi(2)
}

fn offer(grid: &Grid, model: Model, cost: CostForm, voltages: Option<[f64; 2]>) -> Option<Offer> {
    let mut options = OfferOptions::default();
    (options.cost, options.region.v_pcc_range) = (cost, voltages);
    Operator::new(grid.clone()).aggregate("below", model, &options).unwrap().offer
}

#[test]
fn a_piecewise_cost_is_a_lower_bound_within_its_accuracy() {
    for (model, accuracy) in [(Model::Dc, 1e-4), (Model::LinDistFlow, 1e-2), (Model::LinDistFlow, 1e-3)] {
        let cost = offer(&grid(TWO_BUSES, PAIR), model, CostForm::Piecewise(accuracy), None).unwrap().cost;
        assert!(cost.error() <= accuracy * (cost_of_pair(-0.4) - cost_of_pair(1.0 / 3.0)) * 1.001);
        for import in (1..240).map(|k| -0.4 + 0.005 * f64::from(k)) {
            let short =
                cost_of_pair(import) - cost.at(&[import, 0.03][..if model == Model::Dc { 1 } else { 2 }]);
            assert!((-1e-6..=cost.error() + 1e-6).contains(&short), "{import}: {short}");
        }
    }
}

#[test]
fn a_quadratic_cost_is_recovered_with_its_constant_and_reports_its_error() {
    let lone = "name,bus,p_min_mw,p_max_mw,q_min_mvar,q_max_mvar,p_mw,q_mvar,cost_p,cost_p2,cost_q2
unit,2,-0.3,0.3,-0.2,0.2,0.1,0,20,100,50";
    let cost = offer(&grid(TWO_BUSES, lone), Model::LinDistFlow, CostForm::Quadratic, None).unwrap().cost;
    for [p, q] in [[0.0, 0.0], [-0.2, 0.1], [0.3, -0.2f64]] {
        assert_near(cost.at(&[0.2 - p, -q]), 20.0 * p + 100.0 * (p - 0.1).powi(2) + 50.0 * q * q, 1e-3);
    }
    assert!(matches!(cost, OfferCost::Quadratic { error: ..1e-3, .. }));

    let cost = offer(&grid(TWO_BUSES, PAIR), Model::Dc, CostForm::Quadratic, None).unwrap().cost;
    // The samples reach 99 % of the way to the vertices.
    let imports = (-99..=99).map(|k| 0.2 + 0.006 * f64::from(k));
    let worst = imports.map(|import| (cost_of_pair(import) - cost.at(&[import])).abs()).fold(0.0, f64::max);
    assert!(worst > 1.0);
    assert_near(cost.error(), worst, 0.05 * worst);
}

#[test]
fn an_offer_has_the_oracle_s_region_and_survives_writing_and_reading() {
    let (folder, mut tried) = (tempfile::tempdir().unwrap(), 0);
    for seed in 0..60 {
        let (feeder, model) = (Feeder::random(seed, 8, false), MODELS[seed as usize % 3]);
        let oracle = Oracle::new(&feeder, model);
        let Some(offer) = offer(&feeder.grid(), model, CostForm::Quadratic, None) else {
            assert!(oracle.support(&[1.0]).is_none(), "seed {seed}");
            continue;
        };
        for halfspace in &offer.halfspaces {
            assert_near(oracle.support(&halfspace.a).unwrap(), halfspace.b, 1e-5);
        }
        offer.write(folder.path().join("offer.json")).unwrap();
        assert_eq!(Offer::read(folder.path().join("offer.json")).unwrap(), offer);
        tried += 1;
    }
    assert!(tried >= 40, "{tried}");
    for (cost, voltages) in [(CostForm::Piecewise(0.02), None), (CostForm::Quadratic, Some([0.98, 1.03]))] {
        let offer = offer(&example("das15", "devices"), Model::LossLinearized, cost, voltages).unwrap();
        assert_eq!(Offer::from_json("offer.json", offer.to_json()).unwrap(), offer);
    }
}

#[test]
fn an_offer_has_the_fields_of_its_schema_and_names_nothing_inside() {
    let json = |text: &str| serde_json::from_str::<serde_json::Value>(text).unwrap();
    let schema = json(include_str!("../../docs/offer.schema.json"));
    let text =
        offer(&grid(TWO_BUSES, PAIR), Model::LossLinearized, CostForm::Quadratic, None).unwrap().to_json();
    assert!(json(&text).as_object().unwrap().keys().eq(schema["properties"].as_object().unwrap().keys()));
    assert!(["first", "second", "bus", "grid.m", "limit"].iter().all(|word| !text.contains(word)), "{text}");
}

#[test]
fn a_certified_offer_is_delivered_in_ac_at_each_of_its_voltages() {
    let mut tried = 0;
    for mut feeder in some_feeders(16) {
        let range = [feeder.source_pu - 0.005, feeder.source_pu + 0.005];
        let grid = feeder.grid().unwrap();
        let Some(offer) = offer(&grid, Model::Certified, CostForm::Quadratic, Some(range)) else { continue };
        assert!(offer.certified && offer.vm_range_pu == Some(range));
        let points = rim(&offer.vertices, 1);
        for (index, &point) in points.iter().step_by(points.len().div_ceil(9)).enumerate() {
            feeder.source_pu = range[0] + 0.005 * (index % 3) as f64;
            let order = Order::new(Model::Certified, point, feeder.source_pu);
            let decision = Operator::new(grid.clone()).disaggregate(&order, &Default::default()).unwrap();
            assert!(decision.delivered, "{point:?} on {feeder}");
            let fault =
                fault(&feeder.case(), &feeder.device_table(), feeder.band_pu, &decision.devices, point);
            assert!(fault < 1e-5, "{fault} at {point:?} on {feeder}");
        }
        tried += 1;
    }
    assert!(tried >= 6, "{tried}");
}

#[test]
fn a_loose_bound_and_a_foreign_voltage_are_pointed_out() {
    let (narrow, mut options) =
        (crate::edited(TWO_BUSES, "0.1 0.1 0 0", "0.1 0.1 0 0.01"), OfferOptions::default());
    options.cost = CostForm::Piecewise(1e-3);
    let units = "name,bus,p_min_mw,p_max_mw,q_min_mvar,q_max_mvar,p_mw,q_mvar,cost_p2\na,2,-2,2,0,0,0.1,0,100\nb,2,-2,2,0,0,0.1,0,100";
    let below = Operator::new(grid(&narrow, units)).aggregate("below", Model::LinDistFlow, &options).unwrap();
    assert_says(below.warnings.concat(), &["beyond the accuracy"]);
    let top = Operator::new(Grid::read("examples/three-levels/high.m").unwrap())
        .with_offer(2, below.offer.unwrap());
    assert_says(
        top.unwrap().allocate(Model::Ac, &Default::default()).unwrap().warnings.concat(),
        &["holds for 1 p.u. alone"],
    );
}

#[test]
fn an_order_outside_gets_the_nearest_exchange() {
    let order = Order::new(Model::LinDistFlow, [-0.5, 0.0], 1.0);
    let decision = Operator::new(grid(TWO_BUSES, PAIR)).disaggregate(&order, &Default::default()).unwrap();
    assert_near(decision.exchange.unwrap().p_mw, -0.4, 1e-5);
    assert_says(decision.obstacle.unwrap(), &["misses its order by 0.1"]);
}
