//! Stored documents keep opening. The samples in `tests/formats` are frozen: add new ones, never edit.

use flexhull::{Envelope, JointRegion, Model, Offer, Order, Plot, Region, Study};
use serde_json::Value;

use crate::{assert_near, assert_says, edited, example, mutations};

fn sample(name: &str) -> String {
    std::fs::read_to_string(format!("tests/formats/region-v1-{name}.json")).unwrap()
}

/// Every field of a stored document is there after it was read and written again.
#[track_caller]
fn assert_kept(stored: &str, again: &str) {
    let [stored, again] = [stored, again].map(|text| serde_json::from_str::<Value>(text).unwrap());
    for (field, value) in stored.as_object().unwrap().iter().filter(|(field, _)| *field != "format_version") {
        assert_eq!(&again[field], value, "{field}");
    }
}

#[test]
fn version_1_opens_whole() {
    for name in ["dc", "empty", "loss-linearized", "exact-solid", "certified", "dfplus"] {
        assert_kept(&sample(name), &Region::from_json(name, sample(name)).unwrap().to_json());
    }
    let region = Region::read("tests/formats/region-v1-loss-linearized.json").unwrap();
    assert_near(region.area(), 46.856_917_52, 1e-7);
    assert!(region.contains(&[1.4, 2.4]));
}

#[test]
fn a_written_region_reads_back() {
    let (folder, region) =
        (tempfile::tempdir().unwrap(), example("das15", "devices").region(Model::LossLinearized).unwrap());
    region.write(folder.path().join("region.json")).unwrap();
    assert_eq!(Region::read(folder.path().join("region.json")).unwrap().to_json(), region.to_json());
}

#[test]
fn other_files_are_refused() {
    let cases = [
        ("\"format_version\":1", "\"format_version\":99", "version is 99"),
        ("flexhull-region", "flexhull-powerflow", "not flexhull-region"),
        ("\"limits\":[]", "\"limits\":[77]", "missing limit"),
        ("\"vertices\":[", "\"vertices\":[[0.0],", "two vertices"),
        ("\"vertices\"", "\"corners\"", "missing field"),
    ];
    for (old, new, cause) in cases {
        assert_says(
            Region::from_json("r.json", edited(&sample("dc"), old, new)).unwrap_err(),
            &["r.json", cause],
        );
    }
}

#[test]
fn a_damaged_region_is_refused_or_can_be_shown() {
    for bytes in mutations(&sample("dc"), 3000)
        .chain(mutations(&sample("loss-linearized"), 500))
        .chain(mutations(&sample("exact-solid"), 500))
        .chain(mutations(&sample("certified"), 500))
        .chain(mutations(&sample("dfplus"), 500))
    {
        match Region::from_json("r.json", bytes) {
            Ok(region) => {
                assert_says(format!("{region:#}{}", Plot::new([&region]).to_svg()), &[" region ", "</svg>"])
            }
            Err(error) => assert_says(error, &["r.json"]),
        }
    }
}

/// A document of one kind, read and written again.
fn rewritten(kind: &str, bytes: &[u8]) -> flexhull::Result<String> {
    match kind {
        "offer" => Offer::from_json("stored.json", bytes).map(|offer| offer.to_json()),
        "order" => Order::from_json("stored.json", bytes).map(|order| order.to_json()),
        "envelope" => Envelope::from_json("stored.json", bytes).map(|envelope| envelope.to_json()),
        _ => JointRegion::from_json("stored.json", bytes).map(|region| region.to_json()),
    }
}

#[test]
fn offers_orders_envelopes_and_joint_regions_open_whole_or_are_refused() {
    for name in ["offer-v1-quadratic", "offer-v1-piecewise", "order-v1", "envelope-v1", "joint-v1"] {
        let (text, kind) = (
            std::fs::read_to_string(format!("tests/formats/{name}.json")).unwrap(),
            name.split('-').next().unwrap(),
        );
        assert_kept(&text, &rewritten(kind, text.as_bytes()).unwrap());
        let newer = edited(&text, "\"format_version\":1", "\"format_version\":99");
        assert_says(rewritten(kind, newer.as_bytes()).unwrap_err(), &["version is 99"]);
        for error in mutations(&text, 500).filter_map(|bytes| rewritten(kind, &bytes).err()) {
            assert_says(error, &["stored.json"]);
        }
    }
}

#[test]
fn an_offer_without_axes_is_refused() {
    let text = std::fs::read_to_string("tests/formats/offer-v1-quadratic.json").unwrap();
    let mut offer: serde_json::Value = serde_json::from_str(&text).unwrap();
    for field in ["/axes", "/cost/hessian", "/cost/gradient"] {
        *offer.pointer_mut(field).unwrap() = serde_json::json!([]);
    }
    assert_says(Offer::from_json("stored.json", offer.to_string()).unwrap_err(), &["its axes must be"]);
}

#[test]
fn a_study_of_version_1_runs() {
    let outcome = Study::read("tests/formats/study-v1.toml").unwrap().run(&Default::default()).unwrap();
    assert!(outcome.obstacle.is_none() && outcome.operators.len() == 4, "{:?}", outcome.obstacle);
}
