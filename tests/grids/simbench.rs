//! SimBench folders. The expected figures are pandapower 3.5.6's, for the same village built element by element in it.

use std::fs;

use flexhull::{Grid, Model};

use crate::{assert_near, assert_says, edited};

const VILLAGE: &str = "tests/cases/simbench/village";

/// The village, with each table's name and content passed through a function.
fn saved(change: impl Fn(&str, String) -> (String, Vec<u8>)) -> flexhull::Result<Grid> {
    let folder = tempfile::tempdir().unwrap();
    for entry in fs::read_dir(VILLAGE).unwrap().map(Result::unwrap) {
        let (name, bytes) =
            change(entry.file_name().to_str().unwrap(), fs::read_to_string(entry.path()).unwrap());
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    Grid::read(folder.path())
}

#[test]
fn the_power_flow_is_pandapowers() {
    let flow = Grid::read(VILLAGE).unwrap().power_flow().unwrap();
    assert_near(flow.exchange.p_mw, 0.023_547_687_906_7, 1e-10);
    assert_near(flow.exchange.q_mvar, 0.043_873_950_378_2, 1e-10);
    let voltage = |name: &str| flow.buses.iter().find(|bus| bus.id == name.into()).unwrap().vm_pu.unwrap();
    assert_near(voltage("Mühle"), 0.987_387_863_590, 1e-9);
    assert_eq!(voltage("Station"), voltage("Station_1"));
    let loading = |name: &str| {
        flow.branches.iter().find(|branch| branch.element.as_deref() == Some(name)).unwrap().loading.unwrap()
    };
    assert_near(loading("Lane"), 0.351_238_292_3, 1e-8);
    assert_near(loading("Trafo"), 0.196_956_999_8, 1e-8);
}

#[test]
fn devices_and_limits_name_its_nodes() {
    let grid = Grid::read(VILLAGE)
        .unwrap()
        .with_devices_from_bytes("table", "name,bus,s_max_mva\nnew,Mühle,0.5")
        .unwrap();
    assert!(grid.is_radial() && grid.warnings().is_empty());
    let region = grid.region(Model::LossLinearized).unwrap();
    assert_says(&region, &["line Station-Mühle (Road) at its rating of 0.187061 MVA"]);
    assert_eq!(flexhull::Region::from_json("stored", region.to_json()).unwrap().limits(), region.limits());
}

#[test]
fn it_reads_alike_however_it_is_saved() {
    let want = Grid::read(VILLAGE).unwrap().power_flow().unwrap().exchange;
    type Saver = fn(&str, String) -> (String, Vec<u8>);
    let ways: [Saver; 4] = [
        |name, text| (name.to_uppercase(), text.replace('\n', "\r\n").replace(';', ",").into()),
        |name, text| (name.into(), text.replace('.', ",").into()),
        |name, text| (name.into(), text.chars().map(|c| c as u8).collect()),
        |name, text| {
            (name.into(), format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect())
        },
    ];
    for way in ways {
        assert_eq!(saved(way).unwrap().power_flow().unwrap().exchange, want);
    }
}

#[test]
fn a_fault_names_its_file_its_line_and_its_row() {
    for (file, old, new, words) in [
        (
            "Line.csv",
            "Farm;Cable 150",
            "Farm;Cable 95",
            &["Line.csv, line 2", "\"Lane\"", "which LineType.csv lacks"][..],
        ),
        ("Load.csv", "Mill;Mühle", "Mill;Mill", &["Load.csv, line 3", "which Node.csv lacks"]),
        ("Load.csv", "0.07;0.03;0.076;V;7", "0.0", &["line 3", "4 cells"]),
        ("Node.csv", "Farm;", "MV;", &["Node.csv, line 5", "that id too"]),
        ("Node.csv", "1.02", "NULL", &["ExternalNet.csv", "no vmSetp"]),
        ("ExternalNet.csv", "vavm", "xWard", &["calc_type must be"]),
        ("RES.csv", "0.09;0;", "much;0;", &["RES.csv, line 2", "pRES", "not a number"]),
    ] {
        let change = |name: &str, text: String| {
            (name.into(), if name == file { edited(&text, old, new) } else { text }.into())
        };
        assert_says(saved(change).unwrap_err(), words);
    }
    assert_says(Grid::read(format!("{VILLAGE}/Node.csv")).unwrap_err(), &["name its folder"]);
}
