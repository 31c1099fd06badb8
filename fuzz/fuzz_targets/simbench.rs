//! Any bytes as the tables of a SimBench folder, with a form feed between each two, give an error or a grid.

#![no_main]

use flexhull::Grid;

const TABLES: [&str; 14] = [
    "ExternalNet",
    "Line",
    "LineType",
    "Load",
    "Node",
    "RES",
    "Shunt",
    "Storage",
    "Switch",
    "Transformer",
    "TransformerType",
    "LoadProfile",
    "RESProfile",
    "StorageProfile",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let folder = tempfile::tempdir().expect("a scratch folder");
    for (table, content) in TABLES.iter().zip(bytes.split(|&byte| byte == b'\x0c')) {
        std::fs::write(folder.path().join(format!("{table}.csv")), content).expect("a scratch file");
    }
    if let Ok(grid) = Grid::read(folder.path()) {
        let _ = grid.profiles(folder.path()).map_or_else(|_| grid.check(), |profiles| profiles.check());
        let _ = grid.clone().with_devices_from_bytes("start.csv", grid.starting_table());
    }
});
