//! The MATPOWER reader: the MATLAB that it runs, and what it refuses.

use flexhull::{Grid, Model};

use crate::{TWO_BUSES, assert_near, assert_says, edited, mutations};

/// The load of the two-bus case after some statements, which start on line 13.
fn load_after(statements: &str) -> flexhull::Result<f64> {
    let region = Grid::from_bytes("grid.m", format!("{TWO_BUSES}{statements}"))?.region(Model::Dc)?;
    Ok(region.vertices()[0][0])
}

#[test]
fn expressions_follow_matlab() {
    let cases = [
        ("-2^2", -4.0),
        ("2^-1", 0.5),
        ("2^3^2", 64.0),
        ("8/4/2 - 1 - 1", -1.0),
        ("numel([1 -2, 3 - 4, 5 -(6), 7+ 8])", 6.0),
        ("sum([1 2; 3 4] * [1; 10])", 64.0),
        ("sum(1:3 + 1)", 10.0),
        ("numel(0:0.1:0.3)", 4.0),
        ("sum(10:-4:1)", 18.0),
        ("[1 2 3] * [1 2 3]'", 14.0),
        ("sum(2.^[1 2 3])", 14.0),
        ("1 + (2 > 1 | 0) + ~0 + (1 ~= 1)", 3.0),
        ("0 && undefined", 0.0),
        ("mpc.bus(end) + mpc.bus(end, end - 1)", 2.0),
        ("mpc.bus(2) + mpc.bus(3)", 5.0),
        ("max([1 5 2]) + min(3, 4) + length(zeros(2, 7))", 15.0),
        ("sum(ismember([1 2 3], [3 1]))", 2.0),
        ("1.5e1 + 1D-1 + .5 + 5.", 20.6),
        ("0.1234567890123456789", 0.123_456_789_012_345_68),
        ("tand(acosd(0.8))", 0.75),
        ("size([1 2].^2', 1) + size([1 2 3] ', 1)", 5.0),
        ("1 + ... the rest is a comment\n 2", 3.0),
    ];
    for (expression, value) in cases {
        assert_near(load_after(&format!("mpc.bus(2, 3) = {expression};")).unwrap(), value, 1e-12);
    }
}

#[test]
fn statements_run_in_order() {
    assert_near(
        load_after("mpc.bus(:, 3) = mpc.bus(:, 3) + 1; mpc.bus(:, 3) = mpc.bus(:, 3) * 2;").unwrap(),
        4.4,
        1e-12,
    );
    assert_near(
        load_after("[~, ~, ~, ~, ~, ~, P] = idx_bus; if P == 3, mpc.bus(2, P) = 7; end").unwrap(),
        7.0,
        1e-12,
    );
    assert_near(load_after("copy = mpc.bus; copy(2, 3) = 9;").unwrap(), 0.2, 1e-12);
}

#[test]
fn what_cannot_change_the_case_is_passed_over() {
    for statements in [
        "x = fancy(3, @sin);",
        "mpc.names = {'a' 'b'}'; mpc.note = ['a' 'b'];",
        "if 0, x = 1 else disp(2) end",
        "fprintf('%d buses\\n', 2)",
        "if 0, mpc = f(mpc); end",
        "mpc.names{2} = 'b';",
        "end\nfunction y = f(x)\ny = x;",
    ] {
        assert_near(load_after(statements).unwrap(), 0.2, 1e-12);
    }
}

#[test]
fn what_may_change_the_case_is_refused_by_line() {
    let cases = [
        ("mpc = scale_load(2, mpc);", "line 13", "scale_load"),
        ("x = fancy(3);\nmpc.bus(2, 3) = x;", "line 14", "x comes from line 13"),
        ("x = 1; x(f(2)) = 3;\ny = x;\nmpc.baseMVA = y;", "line 15", "f(...)"),
        ("\neval('mpc.baseMVA = 2');", "line 14", "eval"),
        ("while true\nmpc.baseMVA = 2;\nend", "line 13", "while"),
        ("if unknown\nmpc.baseMVA = 2;\nend", "line 13", "unknown is not a matrix"),
        ("mpc.bus(:, 3) *= 2;", "line 13", "*= 2"),
        ("mpc.bus(:, PD) = 1;", "line 13", "PD is not a matrix"),
        ("mpc.bus(2, 3) = mpc.bus(5, 3);", "line 13", "index 5 lies outside"),
        ("mpc.bus(:, 3) = [1 2 3];", "line 13", "does not fit"),
        ("mpc.bus(2, 3) = sqrt(-1);", "line 13", "not a real number"),
        ("mpc.bus(2, 3) = 3i;", "line 13", "not understood"),
        ("disp(f(1);\nmpc.baseMVA = 2;", "line 13", "not closed"),
        ("disp(1) mpc.baseMVA = 2;", "line 13", "not understood"),
        ("if 1\nmpc.baseMVA = 2;", "line 13", "no `end`"),
    ];
    for (statements, line, cause) in cases {
        assert_says(load_after(statements).unwrap_err(), &[&format!("grid.m, {line}:"), cause]);
    }
}

#[test]
fn bad_tables_are_refused_by_line() {
    let cases = [
        ("1 2 0.1", "1 99 0.1", "line 11", "bus 99, which the grid lacks"),
        ("1 0 0 9", "7 0 0 9", "line 8", "bus 7, which the grid lacks"),
        ("1 2 0.1", "2 2 0.1", "line 11", "both ends"),
        ("2 1 0.2", "1 1 0.2", "line 5", "bus 1 stands in row 1 too"),
        ("2 1 0.2", "2.5 1 0.2", "line 5", "whole number"),
        ("2 1 0.2", "2 1 NaN", "line 5", "PD is NaN"),
        ("2 1 0.2", "2 7 0.2", "line 5", "BUS_TYPE"),
        ("1.1 0.9\n]", "0.9 1.1\n]", "line 5", "VMIN = 1.1 above VMAX = 0.9"),
        ("1 3 0", "1 1 0", "line 3", "no reference bus"),
        ("9 -9 1 1", "9 -9 20 1", "line 8", "VG is 20"),
        ("9 -9\n]", "9 -9\n2 0 0 1 -1 1 1 1 1 2\n]", "line 9", "p_min_mw = 2 above p_max_mw = 1"),
        ("0.1 0 0", "0.1 0 -5", "line 11", "RATE_A"),
        ("1 1.1 0.9\n]", "1\n]", "line 5", "11 entries"),
        (" 0 0 0 0 1 -360 360", "", "line 11", "needs 11"),
        ("360\n];\n", "3", "line 11", "not closed"),
        ("];\nmpc.gen", "mpc.gen", "line 6", "opens on line 3 is not closed"),
        ("baseMVA = 1", "baseMVA = 0", "line 2", "positive"),
    ];
    for (old, new, line, cause) in cases {
        let error = Grid::from_bytes("grid.m", edited(TWO_BUSES, old, new)).unwrap_err();
        assert_says(error, &[&format!("grid.m, {line}:"), cause]);
    }
}

#[test]
fn a_file_cut_anywhere_is_refused() {
    for length in 0..TWO_BUSES.rfind(']').unwrap() {
        assert!(Grid::from_bytes("grid.m", &TWO_BUSES[..length]).is_err(), "{length} bytes were accepted");
    }
}

#[test]
fn version_1_files_and_scripts_are_read() {
    let version_1 =
        edited(TWO_BUSES, "function mpc", "function [baseMVA, bus, gen, branch]").replace("mpc.", "");
    for case in [version_1, edited(TWO_BUSES, "function mpc = two", "clear all; clc")] {
        assert_eq!(Grid::from_bytes("grid.m", case).unwrap().branch_count(), 1);
    }
}

#[test]
fn what_is_left_out_or_assumed_is_reported() {
    let warning = |case: String| Grid::from_bytes("grid.m", case).unwrap().warnings().concat();
    assert_eq!(warning(format!("{TWO_BUSES}mpc.gencost = [2 0 0 2 1 0];")), "");
    assert_says(
        warning(format!("{TWO_BUSES}mpc.dcline = [1 2 1];")),
        &["line 13", "mpc.dcline is not modelled"],
    );
    assert_says(
        warning(format!("{TWO_BUSES}mpc.gen = [];")),
        &["line 4", "no generator in service", "VM of 1"],
    );
}

#[test]
fn runaway_programs_meet_a_limit() {
    let deep = format!("mpc.baseMVA = {}1{};", "(".repeat(100_000), ")".repeat(100_000));
    for statements in [
        &deep,
        "mpc.bus = ones(1e6, 1e6);",
        "mpc.bus(1e7, 1e7) = 1;",
        "for i = 1:1e5, for j = 1:1e5, end, end",
        &"if 1\n".repeat(100_000),
    ] {
        assert_says(load_after(statements).unwrap_err(), &["limit"]);
    }
    assert_near(load_after(&format!("mpc.bus(2, 3) = 0{};", "+1".repeat(100_000))).unwrap(), 1e5, 0.0);
}

#[test]
fn damaged_files_give_an_answer_or_an_error_that_names_them() {
    for case in ["awkward", "statements"] {
        let text = std::fs::read_to_string(format!("tests/cases/{case}/grid.m")).unwrap();
        for bytes in mutations(&text, 3000) {
            if let Err(error) =
                Grid::from_bytes("grid.m", bytes).and_then(|grid| grid.region(Model::LossLinearized))
            {
                assert_says(error, &["grid.m"]);
            }
        }
    }
}
