//! The spellings of a time column, and clock changes.

use flexhull::ProfileOptions;

use crate::{TWO_BUSES, assert_says, grid};

/// The times as they are read, and the warnings. The cells have `|` between them.
fn read(cells: &str, day_first: Option<bool>) -> flexhull::Result<[String; 2]> {
    let mut options = ProfileOptions::default();
    options.day_first = day_first;
    let rows: String = cells.split('|').map(|cell| format!("\n\"{cell}\",1")).collect();
    let profiles =
        grid(TWO_BUSES, "name,bus").profiles_from_bytes("day", format!("time,load.scale{rows}"), &options)?;
    let times: Vec<_> = profiles.steps().map(|step| step.unwrap().time().to_owned()).collect();
    Ok([times.join("|"), profiles.warnings().join("\n")])
}

#[test]
fn the_usual_spellings_give_one_time() {
    let spellings = [
        "2026-06-17T14:15",
        "2026-06-17 14:15:00.000",
        "2026-06-17 14:14:59.9997",
        "2026/06/17 14:15",
        "20260617T141500",
        "17.06.2026 14:15",
        "17.6.26, 14:15:00",
        "17/06/2026 14:15",
        "17-06-2026 14:15",
        "6/17/2026 2:15 PM",
        "6/17/26 14:15",
        "17 Jun 2026 14:15",
        "17-JUN-26 02:15:00 p.m.",
        "Wednesday, June 17, 2026 2:15pm",
        "17.06.2026 14:15 - 17.06.2026 14:30",
    ];
    for spelling in spellings {
        assert_eq!(read(spelling, None).unwrap(), ["2026-06-17T14:15", ""], "{spelling}");
    }
}

#[test]
fn offsets_midnights_numbers_and_labels() {
    let cases = [
        (
            "2026-06-17 14:15:00+00:00|2026-06-17T14:30Z|2026-06-17 14:45 UTC",
            "2026-06-17T14:15Z|2026-06-17T14:30Z|2026-06-17T14:45Z",
        ),
        ("2026-06-17 14:15-0330|2026-06-17 20:00 CEST", "2026-06-17T14:15-03:30|2026-06-17T20:00+02:00"),
        (
            "31.12.2026 23:00|31.12.2026 24:00|1.1.2027 1:00",
            "2026-12-31T23:00|2027-01-01T00:00|2027-01-01T01:00",
        ),
        (
            "2026-06-17 12:00 PM|2026-06-18|2026-06-18 12:00 pm",
            "2026-06-17T12:00|2026-06-18T00:00|2026-06-18T12:00",
        ),
        ("11:30 PM|23:45:00|12:00 AM", "23:30|23:45|00:00"),
        ("0|0,25|0.50", "0|0.25|0.5"),
        ("45000|45001", "45000|45001"),
        ("winter  peak|summer noon|12:00", "winter peak|summer noon|12:00"),
    ];
    for (cells, times) in cases {
        assert_eq!(read(cells, None).unwrap(), [times, ""], "{cells}");
    }
    // `date -u -d @1781705700` and a spreadsheet give these.
    for (cells, times, warning) in [
        ("46190.59375|46190.604167", "2026-06-17T14:15|2026-06-17T14:30", "spreadsheet's days"),
        ("1781705700|1781706600", "2026-06-17T14:15Z|2026-06-17T14:30Z", "Unix time"),
        ("1781705700000", "2026-06-17T14:15Z", "Unix time"),
    ] {
        let [got, said] = read(cells, None).unwrap();
        assert_eq!(got, times);
        assert_says(said, &[warning]);
    }
}

#[test]
fn the_order_of_day_and_month_is_shown_given_or_refused() {
    assert_eq!(read("12/02/2026|13/02/2026", None).unwrap(), ["2026-02-12T00:00|2026-02-13T00:00", ""]);
    assert_eq!(read("02/12/2026|02/13/2026", None).unwrap(), ["2026-02-12T00:00|2026-02-13T00:00", ""]);
    assert_eq!(read("03/03/2026 10:00", None).unwrap(), ["2026-03-03T10:00", ""]);
    let [times, warning] = read("02/01/2026 22:00|02/01/2026 23:00|02/02/2026 00:00", None).unwrap();
    assert_says(times + &warning, &["2026-02-01T22:00|", "month first"]);

    for cells in ["01/02/2026 10:00|01/02/2026 11:00", "01/02/2026|02/02/2026|03/02/2026"] {
        assert_says(read(cells, None).unwrap_err(), &["day, line 2", "01/02/2026", "ambiguous"]);
        assert!(read(cells, Some(true)).unwrap()[0].starts_with("2026-02-01"));
        assert!(read(cells, Some(false)).unwrap()[0].starts_with("2026-01-02"));
    }
}

#[test]
fn a_clock_change_loses_no_step() {
    let cases = [
        (
            "25.10.2026 02:30|25.10.2026 02:45|25.10.2026 02:00|25.10.2026 02:15",
            "line 4: the clock changes here and repeats",
        ),
        (
            "2026-11-01 00:00|2026-11-01 01:00|2026-11-01 01:00|2026-11-01 02:00",
            "line 4: the clock changes here and repeats",
        ),
        (
            "2026-03-29 01:30|2026-03-29 01:45|2026-03-29 03:00|2026-03-29 03:15",
            "line 4: the clock changes here and skips",
        ),
        (
            "2026-06-17 01:30|2026-06-17 01:45|2026-06-17 03:00|2026-06-17 03:15",
            "line 4: this step is 1h 15m",
        ),
        ("2026-06-17 01:30|2026-06-17 01:45|2026-06-17 01:45|2026-06-17 01:00", "line 4: the time repeats"),
    ];
    for (cells, warning) in cases {
        let [times, said] = read(cells, None).unwrap();
        assert_eq!((times.split('|').count(), said.lines().count()), (4, 1), "{said}");
        assert_says(said, &[warning]);
    }
    let with_offsets = "2026-10-25T02:30+02:00|2026-10-25T02:45+02:00|2026-10-25T02:00+01:00";
    assert_eq!(read(with_offsets, None).unwrap(), [with_offsets, ""]);
}

#[test]
fn a_wrong_time_is_refused_by_line() {
    let cases = [
        ("2026-02-28 10:00|2026-02-30 10:00", "does not exist"),
        ("13/02/2026|02/14/2026", "the other way"),
        ("2026-06-17 10:00|2026-06-17 10:61", "cannot be read"),
        ("2026-06-17 10:00|26-06-17 11:00", "cannot be read"),
        ("2026-06-17 10:00|2026-06-17 11:00 IST", "cannot be read"),
        ("2026-06-17 10:00|2026-06-17 11:00+02:00", "only some times have an offset"),
        ("2026-06-17 10:00|Total", "not of the same kind"),
        ("2026-06-17 10:00|", "no time"),
    ];
    for (cells, cause) in cases {
        assert_says(read(cells, None).unwrap_err(), &["day, line 3", cause]);
    }
}
