//! Tables in other units, in workbooks, and longer than a buffer.

use std::io::{Cursor, Write};

use flexhull::{Grid, Model, Outline};
use rust_xlsxwriter::{ExcelDateTime, Format, Formula, Workbook, Worksheet};

use crate::{TWO_BUSES, assert_says, grid};

const CLEAN: &str =
    "name,bus,kind,p_max_mw,q_min_mvar,s_max_mva\nSüd,2,pv,0.0007,,1.125\nstore,2,battery,1.25,-0.5,\n";

fn region(table: impl AsRef<[u8]>) -> flexhull::Result<String> {
    let grid = Grid::from_bytes("grid.m", TWO_BUSES)?.with_devices_from_bytes("devices", table)?;
    Ok(grid.region(Model::LinDistFlow)?.to_json())
}

/// A sheet with a table from cell B3 on, below a title. Numbers are stored as numbers.
fn sheet(name: &str, table: &str) -> Worksheet {
    let mut sheet = Worksheet::new();
    sheet.set_name(name).unwrap().write(0, 0, "Our plants, 2026").unwrap();
    for (row, line) in (2..).zip(table.lines()) {
        for (column, cell) in (1..).zip(line.split(',')).filter(|(_, cell)| !cell.is_empty()) {
            match cell.parse::<f64>() {
                Ok(number) => sheet.write(row, column, number).unwrap(),
                Err(_) => sheet.write(row, column, cell).unwrap(),
            };
        }
    }
    sheet
}

fn workbook(sheets: impl IntoIterator<Item = Worksheet>) -> Vec<u8> {
    let mut workbook = Workbook::new();
    sheets.into_iter().for_each(|sheet| workbook.push_worksheet(sheet));
    workbook.save_to_buffer().unwrap()
}

/// An archive with each part passed through a function.
fn repacked(archive: &[u8], change: impl Fn(String) -> String) -> Vec<u8> {
    let (mut old, mut new) =
        (zip::ZipArchive::new(Cursor::new(archive)).unwrap(), zip::ZipWriter::new(Cursor::new(Vec::new())));
    for index in 0..old.len() {
        let part = old.by_index(index).unwrap();
        new.start_file(String::from_utf8_lossy(part.name_raw()), zip::write::SimpleFileOptions::default())
            .unwrap();
        new.write_all(change(std::io::read_to_string(part).unwrap()).as_bytes()).unwrap();
    }
    new.finish().unwrap().into_inner()
}

#[test]
fn other_units_give_the_very_same_region() {
    let tables = [
        "Name;Bus;Kind;Pmax [kW];Q min (kvar);S max (kVA)\nSüd;2;PV;0,7;;1125\nstore;2;Battery;1.250,0;-500;\n",
        "name,bus,kind,p_max_w,q_min_var,s_max_kva,Comment\nSüd,2,solar,700,,1 125,\"new, 2026\"\nstore,2,BESS,\"1,250,000\",-5e5,,\n",
    ];
    for table in tables {
        assert_eq!(region(table).unwrap(), region(CLEAN).unwrap(), "{table}");
    }
    assert_says(region("bus;s_max_kva\n2;1.250").unwrap_err(), &["line 2", "ambiguous"]);
    assert_says(region("bus\ts_max_kva\n2\t1.250").unwrap_err(), &["line 2", "ambiguous"]);
    assert_says(region("bus,s_max_mva (%)\n2,50").unwrap_err(), &["line 1", "%"]);
    assert_says(region("bus,p_max_mw,p_max_kw\n2,1,1000").unwrap_err(), &["line 1", "p_max_mw stands twice"]);
    assert_eq!(
        Outline::from_bytes("claim", "p_kw,q_mvar\n1500,0\n2000,0\n2000,1").unwrap().vertices()[0],
        [1.5, 0.0]
    );
}

#[test]
fn a_workbook_reads_like_the_clean_table() {
    let mut computed = sheet("Tabelle1", CLEAN);
    computed.write(4, 4, Formula::new("=2.5/2").set_result("1.25")).unwrap();
    let mut hidden = sheet("old", "name,bus,s_max_mva\na,2,1");
    hidden.set_hidden(true);
    let workbooks = [
        workbook([sheet("Tabelle1", CLEAN)]),
        workbook([sheet("About", "made by us"), computed, hidden]),
        workbook([
            sheet("Draft", "name,bus,kind,p_max_mw,q_min_mvar,s_max_mva,note"),
            sheet("Devices", CLEAN),
        ]),
    ];
    for bytes in workbooks {
        assert_eq!(region(bytes).unwrap(), region(CLEAN).unwrap());
    }
    let vertices = workbook([sheet("Sheet1", "P (kW),Q (kvar)\n1500,0\n2000,0\n2000,1000")]);
    assert_eq!(Outline::from_bytes("claim.xlsx", vertices).unwrap().vertices()[2], [2.0, 1.0]);
}

#[test]
fn a_workbook_has_dates_and_one_sheet_for_each_table() {
    let mut profiles = sheet("Sheet2", "Date,Time,store.p_max_kw\n,,100\n,,200");
    for (row, (day, hour, minute)) in (3..).zip([(1, 23, 45), (2, 0, 0)]) {
        let formats = ["dd/mm/yyyy", "hh:mm"].map(|format| Format::new().set_num_format(format));
        profiles
            .write_with_format(row, 1, ExcelDateTime::from_ymd(2026, 2, day).unwrap(), &formats[0])
            .unwrap();
        profiles
            .write_with_format(row, 2, ExcelDateTime::from_hms(hour, minute, 0).unwrap(), &formats[1])
            .unwrap();
    }
    let both = workbook([sheet("Sheet1", CLEAN), profiles]);
    let grid =
        Grid::from_bytes("grid.m", TWO_BUSES).unwrap().with_devices_from_bytes("all.xlsx", &both).unwrap();
    let profiles = grid.profiles_from_bytes("all.xlsx", &both, &Default::default()).unwrap();
    let times: Vec<_> = profiles.steps().map(|step| step.unwrap().time().to_owned()).collect();
    assert_eq!(times, ["2026-02-01T23:45", "2026-02-02T00:00"]);
}

#[test]
fn a_doubtful_workbook_is_refused() {
    let with = |formula: Formula| {
        let mut sheet = sheet("Sheet1", CLEAN);
        sheet.write(4, 4, formula).unwrap();
        workbook([sheet])
    };
    let uncomputed =
        repacked(&with(Formula::new("=1+1").set_result("77")), |part| part.replace("<v>77</v>", "<v></v>"));
    let clean = workbook([sheet("Sheet1", CLEAN)]);
    let mut merged = sheet("Sheet1", CLEAN);
    merged.merge_range(3, 6, 4, 6, "1.125", &Format::new()).unwrap();
    let cases = [
        (workbook([merged]), &["line 4", "merged"]),
        (with(Formula::new("=1+1")), &["line 5", "no stored result"]),
        (
            workbook([sheet("North", CLEAN), sheet("South", CLEAN)]),
            &["\"North\" and \"South\"", "\"devices\""],
        ),
        (with(Formula::new("=1/0").set_result("#DIV/0!")), &["line 5", "\"#DIV/0!\" is not a number"]),
        (uncomputed, &["line 5", "no stored result"]),
        (clean[..clean.len() / 2].to_vec(), &["devices", "no sound .xlsx workbook"]),
        (b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1".to_vec(), &["old format", ".xlsx"]),
    ];
    for (bytes, cause) in cases {
        assert_says(region(bytes).unwrap_err(), cause);
    }
}

#[test]
fn an_archive_is_held_to_its_limits() {
    let clean = workbook([sheet("Sheet1", CLEAN)]);
    // The central directory has each part's unpacked size 24 bytes into its entry.
    let entry = clean.windows(4).rposition(|bytes| bytes == b"PK\x01\x02").unwrap();
    for (size, cause) in
        [(100u32 << 20, "limit of 64 MiB"), (2 << 30, "limit of 1024 MiB"), (10, "no sound .xlsx workbook")]
    {
        let mut bytes = clean.clone();
        bytes[entry + 24..entry + 28].copy_from_slice(&size.to_le_bytes());
        assert_says(region(bytes).unwrap_err(), &[cause]);
    }
    let endless = format!("name,bus\na,2\n\"{}", "x".repeat(17 << 20));
    assert_says(region(endless).unwrap_err(), &["line 3", "limit of 16 MiB"]);
}

#[test]
fn a_long_table_reads_alike_in_every_encoding() {
    // The lengths of its rows vary, so that the ends of blocks fall on every kind of character.
    let labels: Vec<_> = (0..30_000).map(|row| format!("ü{}𝄞", "€".repeat(row % 5))).collect();
    let text = labels.iter().fold("time,load.scale\r\n".to_owned(), |text, label| text + label + ",1\r\n");
    let utf16 =
        |order: fn(u16) -> [u8; 2]| format!("\u{feff}{text}").encode_utf16().flat_map(order).collect();
    let grid = grid(TWO_BUSES, "bus,name");
    for bytes in [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
        let profiles = grid.profiles_from_bytes("long", bytes, &Default::default()).unwrap();
        assert!(profiles.steps().map(|step| step.unwrap().time().to_owned()).eq(labels.iter().cloned()));
    }
    let wrong = grid.profiles_from_bytes("long", text + "\r\nlast,x", &Default::default());
    assert_says(wrong.unwrap_err(), &["long, line 30003", "\"x\" is not a number"]);
}
