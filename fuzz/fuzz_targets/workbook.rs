//! Any bytes as the parts of a workbook, with a form feed between each two, give an error or a table.
//! They are packed here, since random bytes seldom pass an archive's checksums. `devices` gets raw archives.

#![no_main]

use std::io::{Cursor, Write};

use flexhull::Grid;
use zip::write::{SimpleFileOptions, ZipWriter};

const PARTS: [&str; 6] = [
    "xl/worksheets/sheet1.xml",
    "xl/sharedStrings.xml",
    "xl/styles.xml",
    "xl/workbook.xml",
    "xl/_rels/workbook.xml.rels",
    "_rels/.rels",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in PARTS.iter().zip(bytes.split(|&byte| byte == b'\x0c')) {
        archive
            .start_file(name, SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored))
            .unwrap();
        archive.write_all(content).unwrap();
    }
    let workbook = archive.finish().unwrap().into_inner();
    let grid = Grid::from_bytes("grid.m", include_bytes!("../../examples/das15/grid.m")).unwrap();
    let _ = grid.profiles_from_bytes("profiles.xlsx", &workbook, &Default::default());
    let _ = grid.with_devices_from_bytes("devices.xlsx", &workbook);
});
