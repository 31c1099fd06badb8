//! Stored regions keep opening. The samples in `tests/formats` are frozen: add new ones, never edit.

use flexhull::{Model, Plot, Region};
use serde_json::Value;

use crate::{assert_near, assert_says, edited, example, mutations};

fn sample(name: &str) -> String {
    std::fs::read_to_string(format!("tests/formats/region-v1-{name}.json")).unwrap()
}

#[test]
fn version_1_opens_whole() {
    for name in ["dc", "empty", "loss-linearized", "exact-solid", "certified", "dfplus"] {
        let stored: Value = serde_json::from_str(&sample(name)).unwrap();
        let again: Value =
            serde_json::from_str(&Region::from_json(name, sample(name)).unwrap().to_json()).unwrap();
        for (field, value) in
            stored.as_object().unwrap().iter().filter(|(field, _)| *field != "format_version")
        {
            assert_eq!(&again[field], value, "{field} of {name}");
        }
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
