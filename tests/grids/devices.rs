//! The device table: how people save it, and what is wrong with it.

use flexhull::{Grid, Model};

use crate::{TWO_BUSES, assert_near, assert_says, grid, mutations};

const CLEAN: &str =
    "name,bus,p_min_mw,p_max_mw,s_max_mva,cos_phi_min\nSüd,2,0,0.25,,0.9\nstore,2,-0.125,0.125,0.15,\n";

fn read(table: impl AsRef<[u8]>) -> flexhull::Result<Grid> {
    Grid::from_bytes("grid.m", TWO_BUSES)?.with_devices_from_bytes("devices.csv", table)
}

#[test]
fn a_table_reads_the_same_however_it_is_saved() {
    let utf16 = |order: fn(u16) -> [u8; 2], mark: &str| {
        format!("{mark}{CLEAN}").encode_utf16().flat_map(order).collect()
    };
    let indexed =
        CLEAN.lines().zip(["", "0", "1"]).map(|(line, index)| format!("{index},{line}\n")).collect();
    let texts: [String; 11] = [
        format!("\u{feff}{CLEAN}"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', ";").replace('.', ","),
        CLEAN.replace(',', " , ").replace('-', "\u{2212}"),
        CLEAN.replace('\n', ",,\n,,,\n\n"),
        CLEAN.replace("name,bus,p_min_mw", "Name, BUS ,P min (MW)").replace(",2,", ",\"2.0\","),
        format!("sep=,\nDevices, by bus\n\n{CLEAN}# a remark"),
        CLEAN.replace(",,", ",inf,"),
        indexed,
    ];
    let encoded: [Vec<u8>; 4] = [
        utf16(u16::to_le_bytes, "\u{feff}"),
        utf16(u16::to_be_bytes, "\u{feff}"),
        utf16(u16::to_le_bytes, ""),
        CLEAN.chars().map(|c| c as u8).collect(),
    ];
    let json = |table: &[u8]| read(table).unwrap().region(Model::LinDistFlow).unwrap().to_json();
    assert_says(json(CLEAN.as_bytes()), &["Süd at its greatest P of 0.25 MW"]);
    for table in texts.map(String::into_bytes).into_iter().chain(encoded) {
        assert_eq!(json(&table), json(CLEAN.as_bytes()), "{}", String::from_utf8_lossy(&table));
    }
}

#[test]
fn a_wrong_table_is_refused_by_line() {
    let cases = [
        ("name,bus,s_max_mva\n\n\npv3,99,1", "line 4", "device pv3 is on bus 99, which the grid lacks"),
        ("name,bus,s_max_mva\npv3,,1", "line 2", "no bus"),
        ("name,bus,p_min_mw,p_max_mw\npv,2,2,1", "line 2", "p_min_mw = 2 above p_max_mw = 1"),
        ("name,bus,s_max_mva\npv,2,NaN", "line 2", "s_max_mva of device pv: \"NaN\" is not a number"),
        ("name,bus,s_max_mva\npv,2,-1", "line 2", "negative"),
        ("name,bus,s_max_mva\npv,2,1e30", "line 2", "beyond the limit"),
        ("name,bus,cos_phi\npv,2,95", "line 2", "power factor"),
        ("name,bus,p_mw\npv,2,inf", "line 2", "finite"),
        ("name,bus,cost_p\npv,2,cheap", "line 2", "cost_p"),
        ("name,bus,p_min_mw,s_max_mva\npv,2,2,1", "line 2", "no setpoint within all its limits"),
        ("name,bus,s_max_mva\na,2,1\nb,2", "line 3", "cut short"),
        ("name,bus,s_max_mva\na,2,0,5", "line 2", "has no header"),
        ("name,bus,s_max_mva\na,2,1\na,2,1", "line 3", "taken by the device at devices.csv, line 2"),
        ("title\nname,bus,p_maks_mw\na,2,1", "line 2", "unknown column \"p_maks_mw\""),
        ("name,bus,p_mw,P_MW\na,2,1,1", "line 1", "twice"),
        ("a,2,1\nname,bus,s_max_mva\nb,2,1", "line 1", "above the header"),
        ("name,bus,p_max_mw,s_max_mva\na,2,1,5,", "line 2", "5 cells"),
        ("bus,s_max_mva,name\n2,1,\"Farm\n2,1,b", "line 2", "quote"),
        ("name,s_max_mva\na,1", "line 1", "no column bus"),
        ("name;bus;s_max_mva\na;2;1,250", "line 2", "ambiguous"),
        ("name;bus;s_max_mva\na;2;0,5\nb;2;1.250", "line 3", "ambiguous"),
    ];
    for (table, line, cause) in cases {
        assert_says(read(table).unwrap_err(), &[&format!("devices.csv, {line}:"), cause]);
    }
    assert_says(read("").unwrap_err(), &["devices.csv", "no header"]);
    assert_says(read(b"PK\x03\x04").unwrap_err(), &["no sound .xlsx workbook", "CSV"]);
}

#[test]
fn an_unbounded_device_is_an_error_only_where_its_region_is_needed() {
    let grid = grid(TWO_BUSES, "name,bus,p_min_mw,p_max_mw,p_mw,q_mvar\npv,2,0,1,0.2,0");
    assert_near(grid.power_flow().unwrap().exchange.p_mw, 0.0, 1e-12);
    assert_says(grid.region(Model::LinDistFlow).unwrap_err(), &["line 2", "pv is unbounded", "reactive"]);
    assert_says(
        read("name,bus,p_max_mw\npv,2,1").unwrap().power_flow().unwrap_err(),
        &["line 2", "unbounded"],
    );
}

#[test]
fn a_blank_operating_point_is_the_centroid() {
    // On the reference bus, a device's power is exactly what the exchange lacks.
    let plain = read("name,bus").unwrap().power_flow().unwrap().exchange;
    for (cells, p, q) in [("0.8,,", 2.0, 0.0), (",0.8,", 1.5, 1.125), (",0.8,2", 2.0, 1.5)] {
        let table = format!("name,bus,p_min_mw,p_max_mw,cos_phi_min,cos_phi,p_mw\npv,1,0,3,{cells}");
        let exchange = read(table).unwrap().power_flow().unwrap().exchange;
        assert_near(plain.p_mw - exchange.p_mw, p, 1e-12);
        assert_near(plain.q_mvar - exchange.q_mvar, q, 1e-12);
    }
}

#[test]
fn doubtful_rows_are_reported() {
    let warning = |table: &[u8]| read(table).unwrap().warnings().concat();
    assert_says(warning(b"name,bus,s_max_mva,p_mw,q_mvar\npv,2,1,2,0"), &["line 2", "breaks its s_max_mva"]);
    assert_says(
        warning(b"name,bus,p_min_mw,p_max_mw,cos_phi_min\nheat,2,-1,0,0.9"),
        &["line 2", "from consuming"],
    );
    assert_says(warning(b"name,bus,s_max_mva\n#pv,2,1"), &["line 2", "left out"]);
    assert_says(warning(b"name,bus,s_max_mva\nS\xfcd,2,1"), &["line 2", "Süd", "Windows-1252"]);
}

#[test]
fn damaged_tables_give_an_answer_or_an_error_that_names_a_file() {
    for bytes in mutations(CLEAN, 5000) {
        if let Err(error) = read(bytes).and_then(|grid| grid.region(Model::LinDistFlow)) {
            assert_says(error, &["devices.csv"]);
        }
    }
}
