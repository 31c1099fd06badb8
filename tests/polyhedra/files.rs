//! cdd and lrs files as they occur, and what is wrong with them.

use flexhull::{CddFile, Error, Options, Rational};

use crate::{points, rows, sorted, vector};

fn read(text: &str) -> flexhull::Result<CddFile<Rational>> {
    CddFile::from_bytes("f.ine", text)
}

fn converted(text: &str) -> String {
    let mut output = Vec::new();
    read(text).unwrap().write_converted(&Options::default(), &mut output).unwrap();
    String::from_utf8(output).unwrap()
}

#[test]
fn one_segment_reads_the_same_however_it_is_written() {
    let texts = [
        "segment\nH-representation\nlinearity 1 1\nbegin\n3 3 integer\n2 -1 -1\n0 1 0\n0 0 1\nend\n",
        "\u{feff}begin\r\n3 3 real\r\n0.2 -1e-1 -.1\r\n0 +1. 0\r\n0 0 1/3\r\nend\r\nequality 1\r\n 1\r\n",
        "* remark\n% remark\nlinearity\n1 1\nBEGIN 3 3\nrational 2 -1\n-1 0 1 0 * remark\n0 0 1 END",
        "nonnegative\nlinearity 1 1\nbegin\n1 3 integer\n2 -1 -1\nend",
        "V-representation\nbegin\n***** 3 rational\n 1 9 9\n*overflow\nV-representation\nbegin\n***** 3 rational\n1 2 0\nV#2 R#0\n2 0 4\nend\n*Totals",
        "H-representation\nbegin\n1 2 integer\n1 1\nend\nlinearity 1 1\nV-representation\nbegin\n2 3 real\n1 2 0\n1 0 2\nend\nincidence\nbegin\n2 3 3\n1 2 : 1\nend",
        "begin\n2 3 integer\n1 2 0\n1 0 2\nend\nhull",
    ];
    for text in texts {
        let generators =
            read(text).unwrap().either(|rows| rows.to_v(), |generators| generators.reduced()).unwrap();
        assert_eq!(sorted(generators.points()), points(&[[0, 2], [2, 0]]).points(), "{text}");
        assert!(generators.rays().is_empty() && generators.lines().is_empty());
    }
}

#[test]
fn rays_alone_imply_the_origin() {
    assert_eq!(
        read("V-representation\nbegin\n1 3 integer\n0 1 2\nend").unwrap().v_polyhedron().unwrap().points(),
        [vector(&[0, 0])]
    );
}

#[test]
fn the_empty_set_and_the_whole_space_go_round() {
    let nothing = converted("begin\n1 3 integer\n-1 0 0\nend");
    assert_eq!(nothing, "V-representation\nbegin\n0 3 rational\nend\n");
    assert_eq!(converted(&nothing), "H-representation\nbegin\n1 3 rational\n-1 0 0\nend\n");
    assert_eq!(
        converted(&converted("begin\n0 3 integer\nend")),
        "H-representation\nbegin\n1 3 rational\n1 0 0\nend\n"
    );
}

#[test]
fn options_are_kept() {
    let file = read("name\ndigits 90\nbegin\n1 4 integer\n1 1 1 1\nend\neliminate 1 2\nmaximize 0\n1 1 1\nvolume\nfrobnicate").unwrap();
    let options: Vec<_> = file.options().map(|(origin, word)| (origin.line().unwrap(), word)).collect();
    assert_eq!(
        options,
        [(2, "digits"), (7, "eliminate"), (8, "maximize"), (10, "volume"), (11, "frobnicate")]
    );
    assert_eq!(file.kept_variables().unwrap(), [0, 2]);
}

#[test]
fn floats_are_written_as_fractions_that_read_back() {
    let set = rows(&[[1, 3]]).cast::<f64>().unwrap().to_v().unwrap();
    assert!(set.to_cdd().contains("\n1 1/3\n"));
    let set = flexhull::VPolyhedron::from_points(3, [vec![2f64.sqrt(), -1e-30, 1e40]]).unwrap();
    assert_eq!(
        CddFile::<f64>::from_bytes("f.ext", set.to_cdd()).unwrap().v_polyhedron().unwrap().points(),
        set.points()
    );
}

#[test]
fn digits_that_a_float_loses_are_reported() {
    let line = |number: &str| {
        let file = CddFile::<f64>::from_bytes("f.ine", format!("begin\n1 2 real\n1 {number}\nend")).unwrap();
        file.rounded().and_then(|origin| origin.line())
    };
    assert_eq!(
        [line("1.4142135623730951"), line("0.50000000000000000000"), line("100000000000000000001")],
        [None, None, Some(3)]
    );
}

#[test]
fn a_wrong_file_is_refused_by_line() {
    let cases = [
        ("begin\n1000000000 2 integer\n1 1\nend", "line 2", "announces 1000000000 rows"),
        ("begin\n1 2 integer\n1 1\n2 2\nend", "line 2", "the block has 2"),
        ("begin\n3 3 integer\n1 1 1\n1 1\n1 1 1\n1 1\nend", "line 4", "the 3 numbers"),
        ("begin\n2 2 integer\n1 1\n1", "line 4", "no `end`"),
        ("begin\n1 2 real\n1 NaN\nend", "line 3", "\"NaN\" is not a number"),
        ("begin\n1 2 real\n1 0,5\nend", "line 3", "not a number"),
        ("begin\n1 2 rational\n1 1/0\nend", "line 3", "not a number"),
        ("begin\n1 2\n1 1\nend", "line 2", "integer, rational or real"),
        ("linearity 1 2\nbegin\n1 2 integer\n1 1\nend", "line 1", "not among the rows"),
        ("linearity 2 1\nbegin\n1 2 integer\n1 1\nend", "line 1", "a count"),
        ("V-representation\nbegin\n1 2 integer\n-1 1\nend", "line 4", "starts with 1"),
        ("Vrepresentation\nbegin\n1 2 integer\n1 1\nend", "line 1", "neither"),
    ];
    for (text, line, cause) in cases {
        let message = read(text).unwrap_err().to_string();
        assert!(message.starts_with(&format!("f.ine, {line}: ")) && message.contains(cause), "{message}");
    }
    for text in ["begin\n1 1000000000 integer\n1\nend", "begin\n1 2 real\n1 1e999999999\nend"] {
        assert!(matches!(read(text), Err(Error::Limit(_))));
    }
    assert!(CddFile::<f64>::from_bytes("f.ine", "begin\n1 2 real\n1 1e400\nend").is_err());
}
