//! The HTML report. The tests that need a browser run with `cargo test -- --include-ignored`, and look for
//! `chromium` on the path unless `CHROMIUM` names another program.

use std::process::Command;

use serde_json::{Value, json};

use crate::assert_says;
use crate::folder::Folder;
use crate::series::{SMALL, small};

const DEVICE: &str =
    "</script><script>document.title='run'</script><img src=x onerror=\"document.title='run'\">";
const LABEL: &str = "<!--<script>@@title@@ & 'peak'";

/// A folder with the report of a small series, in which a device and a step have hostile names.
fn hostile() -> Folder {
    let folder = small(&format!("\"{}\"", DEVICE.replace('"', "\"\"")), LABEL);
    folder.run(3, &format!("{SMALL} --plot report.html"));
    folder
}

/// Opens `report.html` in Chromium, and returns what a script in it returns.
fn in_browser(folder: &Folder, script: &str) -> Value {
    let driver = format!("<script>{}\nreport(() => {{ {script} }});</script>", include_str!("report.js"));
    let catcher = "<head><script>const errors = []; addEventListener('error', (event) => errors.push(event.message));</script>";
    folder.write("driven.html", folder.read("report.html").replacen("<head>", catcher, 1) + &driver);
    let mut browser = Command::new(std::env::var("CHROMIUM").unwrap_or("chromium".into()));
    browser.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
    ]);
    browser.args(["--disable-component-update", "--disable-sync", "--window-size=1280,900", "--dump-dom"]);
    // Chromium's sandbox refuses to start as root.
    #[cfg(unix)]
    browser.args(
        (std::os::unix::fs::MetadataExt::uid(&folder.path("driven.html").metadata().unwrap()) == 0)
            .then_some("--no-sandbox"),
    );
    browser
        .arg(format!("--user-data-dir={}", folder.path("browser").display()))
        .arg(folder.path("driven.html"));
    let page = String::from_utf8(browser.output().expect("Chromium").stdout).unwrap();
    let result = page
        .split_once("<pre id=\"result\">")
        .and_then(|(_, rest)| rest.split_once("</pre>"))
        .expect("a result");
    let result: Value = serde_json::from_str(result.0).unwrap();
    assert_eq!(result["errors"], json!([]));
    result["value"].clone()
}

#[test]
fn the_page_is_self_contained_and_its_data_holds_no_markup() {
    let page = hostile().read("report.html");
    assert_eq!((page.matches("<script").count(), page.matches("</script").count()), (2, 2));
    assert!(
        !page.contains("<img")
            && !page.contains("<!--")
            && !page.contains("http:")
            && !page.contains("https:")
    );
    assert_says(page, &["\\u003c/script>", "default-src 'none'"]);
}

#[test]
fn an_svg_of_a_series_keeps_names_as_text() {
    let folder = hostile();
    folder.run(3, &format!("{} --plot day.svg", SMALL.replace("lindistflow,", "")));
    let svg = folder.read("day.svg");
    let document = roxmltree::Document::parse(&svg).unwrap();
    assert!(document.descendants().all(|node| !node.has_tag_name("script")));
    let text: String = document.descendants().filter_map(|node| node.text()).collect();
    assert_says(text, &[DEVICE, &format!("{LABEL}: empty"), "feasible operating region", "gap: failed"]);
}

#[test]
#[ignore = "needs Chromium"]
fn the_slider_the_layers_and_the_pointer_work() {
    let folder = Folder::new();
    let inputs = "examples/cigre-mv/grid.m --devices examples/cigre-mv/devices.csv --profiles examples/cigre-mv/profiles.csv";
    let [out, _] =
        folder.run(0, &format!("region {inputs} --model loss-linearized,dc --plot report.html --json"));
    let noon: Value = serde_json::from_str(out.lines().nth(2 + 2 * 52).unwrap()).unwrap();
    let seen = in_browser(
        &folder,
        "const night = [text('#time'), count('.region'), count('.feasible')];
         slide(52);
         const noon = [text('#time'), text('.figures')];
         const hints = [...document.querySelectorAll('.region:has(polygon) polyline[stroke-width=\"4\"]')].map(pointAt);
         click('#layers .layer:nth-child(2) input');
         click('#feasible');
         click('#next');
         return { night, noon, hints, after: [text('#time'), count('.region'), count('.feasible')] };",
    );
    assert_eq!(seen["night"], json!(["2026-06-17 00:00", 2, 2]));
    assert_eq!(seen["after"], json!(["2026-06-17 13:15", 1, 0]));
    assert_says(
        &seen["noon"],
        &["2026-06-17 13:00", &format!("{:.2} MW·Mvar", noon["area"].as_f64().unwrap())],
    );
    let limits: Vec<_> =
        noon["limits"].as_array().unwrap().iter().filter(|limit| limit["kind"] != "device").collect();
    assert!(limits.len() >= 3);
    limits.iter().for_each(|limit| assert_says(&seen["hints"], &[limit["text"].as_str().unwrap()]));
}

#[test]
#[ignore = "needs Chromium"]
fn names_stay_text_and_bad_steps_say_why() {
    let seen = in_browser(
        &hostile(),
        "const hint = pointAt(document.querySelector('.region polyline'));
         click('#trouble button');
         const empty = [text('#time'), text('.layer .message'), count('.region')];
         click('#trouble button');
         return { hint, empty, failed: text('.layer .message'), title: document.title, images: count('img') };",
    );
    assert_says(seen["hint"].as_str().unwrap(), &[DEVICE]);
    assert_eq!(
        seen["empty"],
        json!([LABEL, "Empty: no setpoints keep voltage at bus 2 at least 0.9 p.u.", 0])
    );
    assert_says(&seen["failed"], &["Failed: day.csv, line 4"]);
    assert_eq!((&seen["title"], &seen["images"]), (&json!("Flexibility of grid.m over time"), &json!(0)));
}

#[test]
#[ignore = "needs Chromium"]
fn a_report_without_times_has_no_slider() {
    let folder = Folder::new();
    folder.run(0, "compare examples/das15/grid.m --devices examples/das15/devices.csv --model minkowski --plot report.html");
    let seen = in_browser(
        &folder,
        "return [document.querySelector('#slider').checkVisibility(), count('.region'), text('#layers')];",
    );
    assert_eq!((&seen[0], &seen[1]), (&json!(false), &json!(2)));
    assert_says(&seen[2], &["ac", "minkowski"]);
}
