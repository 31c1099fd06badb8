//! Regions over time: their values, their files, and runs that are interrupted.

use std::fs;
use std::process::Stdio;

use flexhull::{Model, Region, StepRegion};
use serde_json::Value;

use crate::folder::Folder;
use crate::{TWO_BUSES, assert_near, assert_same_points, assert_says, example};

const CIGRE: &str = "region examples/cigre-mv/grid.m --devices examples/cigre-mv/devices.csv --profiles examples/cigre-mv/profiles.csv";

/// The second step is empty, the third has no value, and the fourth no power flow. `tests/formats` has this run.
pub const SMALL: &str =
    "region grid.m --devices devices.csv --profiles day.csv --model lindistflow,loss-linearized";

pub fn small(device: &str, label: &str) -> Folder {
    let folder = Folder::new();
    folder.write("grid.m", TWO_BUSES);
    folder.write(
        "devices.csv",
        format!("name,bus,p_min_mw,p_max_mw,q_min_mvar,q_max_mvar\n{device},2,0,0.2,-0.1,0.1\n"),
    );
    folder.write("day.csv", format!("time,load.scale\nnight,0.5\n{label},8\ngap,\ncollapse,50\nevening,5\n"));
    folder
}

fn lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn with_constant_loads_each_step_is_inside_the_feasible_operating_region() {
    let grid = example("cigre-mv", "devices");
    let profiles = grid.profiles("examples/cigre-mv/profiles.csv").unwrap();
    let series = profiles.series(&[Model::LinDistFlow], &Default::default()).unwrap();
    let feasible = series.feasible()[0].region.as_ref().unwrap();
    assert_eq!(feasible.vertices(), grid.region(Model::LinDistFlow).unwrap().vertices());
    let table = fs::read_to_string("examples/cigre-mv/profiles.csv").unwrap();
    let steps: Vec<_> = series.regions().map(Result::unwrap).collect();
    assert_eq!(steps.len(), 96);
    for (index, (entry, row)) in steps.into_iter().zip(table.lines().skip(1)).enumerate() {
        let (region, cells) = (entry.region.unwrap(), row.split(',').collect::<Vec<_>>());
        assert_eq!((entry.step, entry.time), (Some(index), Some(cells[0].replace(' ', "T"))));
        assert!(region.vertices().iter().all(|vertex| feasible.contains(vertex)));
        // The least import is the load, less 4.2 MW of PV, 3 MW of wind and 0.8 MW of batteries.
        let [sun, wind] = [1, 2].map(|column| cells[column].parse::<f64>().unwrap());
        assert_near(region.vertices()[0][0], 0.8 * 44.742_15 - 4.2 * sun - 3.0 * wind - 0.8, 1e-8);
    }
}

#[test]
fn a_limit_that_only_the_profiles_give_bounds_the_feasible_operating_region() {
    let grid = crate::grid(TWO_BUSES, "name,bus,p_min_mw,cos_phi\npv,2,0,1");
    let profiles =
        grid.profiles_from_bytes("day", "time,pv.p_max_mw\n0,0.1\n1,0.3\n2,0", &Default::default()).unwrap();
    let series = profiles.series(&[Model::Dc], &Default::default()).unwrap();
    assert_same_points(series.feasible()[0].region.as_ref().unwrap().vertices(), &[[-0.1], [0.2]], 1e-12);
}

#[test]
fn a_bad_step_is_reported_and_the_others_go_on() {
    let folder = small("store", "peak");
    let [out, summary] = folder.run(3, &format!("{SMALL} --json"));
    let status: Vec<_> = lines(&out).iter().map(|line| line["status"].as_str().unwrap().to_owned()).collect();
    assert_eq!(
        status,
        ["ok", "ok", "ok", "ok", "empty", "empty", "failed", "failed", "empty", "failed", "ok", "ok"]
    );
    assert_says(
        summary,
        &[
            "peak: no setpoints keep voltage at bus 2 at least 0.9 p.u.",
            "gap: day.csv, line 4",
            "collapse: grid.m: no AC power flow",
        ],
    );
    let night = Region::from_json("line", out.lines().nth(2).unwrap()).unwrap();
    assert_same_points(night.vertices(), &[[-0.1, -0.1], [0.1, -0.1], [0.1, 0.1], [-0.1, 0.1]], 1e-12);

    folder.write("day.csv", "time,load.scale\n0,1\n1,8");
    assert_says(&folder.run(1, SMALL)[0], &["feasible", "empty: no setpoints keep"]);
}

#[test]
fn csv_has_the_same_figures_and_keeps_text_as_text() {
    let folder = small("store", "\"=HYPERLINK(\"\"x\"\", 1)\"");
    let (json, csv) =
        (lines(&folder.run(3, &format!("{SMALL} --json"))[0]), folder.run(3, &format!("{SMALL} --csv")));
    let rows: Vec<_> =
        csv::Reader::from_reader(csv[0].as_bytes()).into_records().map(Result::unwrap).collect();
    assert_eq!((rows.len(), &rows[4][1]), (json.len(), "'=HYPERLINK(\"x\", 1)"));
    for (row, line) in rows.iter().zip(&json) {
        assert_eq!((&row[3], row[4].parse().ok()), (line["status"].as_str().unwrap(), line["area"].as_f64()));
        let numbers = row[13].split(['(', ' ', ')']).filter_map(|number| number.parse::<f64>().ok());
        let vertices: Vec<Vec<f64>> = serde_json::from_value(line["vertices"].clone()).unwrap_or_default();
        assert!(numbers.eq(vertices.concat()));
    }
}

#[test]
fn the_threads_do_not_change_the_file() {
    let folder = Folder::new();
    let [one, five] = ["1", "5"].map(|threads| {
        folder.command(&format!("{CIGRE} --json")).env("RAYON_NUM_THREADS", threads).output().unwrap()
    });
    assert!(one.stdout.len() > 100_000 && one.stdout == five.stdout);
}

#[test]
fn a_run_resumes_wherever_it_was_cut() {
    for name in ["out.jsonl", "out.csv"] {
        let (folder, command) =
            (small("store", "peak"), format!("{SMALL} -o {name} --plot out.html --resume"));
        let [summary, _] = folder.run(3, &command);
        let (whole, page) = (folder.read(name), folder.read("out.html"));
        let line_ends = whole.match_indices('\n').flat_map(|(at, _)| [at, at + 1]);
        for length in [0, 7].into_iter().chain(line_ends) {
            [name, "out.html"].into_iter().for_each(|name| fs::remove_file(folder.path(name)).unwrap());
            folder.write(&format!("{name}.partial"), &whole[..length]);
            let [again, _] = folder.run(3, &command);
            assert_eq!(
                (folder.read(name), folder.read("out.html")),
                (whole.clone(), page.clone()),
                "{length}"
            );
            assert!(
                again.lines().skip(3).eq(summary.lines().skip(3))
                    && !folder.path(&format!("{name}.partial")).exists()
            );
        }
        assert_says(&folder.run(3, &command)[0], &["5 of them from an earlier run"]);
    }
}

#[test]
fn a_killed_run_keeps_its_steps() {
    let (folder, command) = (Folder::new(), format!("{CIGRE} --model socp --directions 8 -o out.csv"));
    let mut run = folder.command(&command).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    let rows =
        || fs::read_to_string(folder.path("out.csv.partial")).map_or(0, |text| text.matches('\n').count());
    while rows() < 4 && run.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    run.kill().unwrap();
    run.wait().unwrap();
    let kept = rows() - 2;
    assert!((2..96).contains(&kept) && !folder.path("out.csv").exists());
    assert_says(
        &folder.run(0, &format!("{command} --resume"))[0],
        &[&format!("{kept} of them from an earlier run")],
    );
    assert_eq!(folder.read("out.csv"), folder.run(0, &command.replace("-o out.csv", "--csv"))[0]);
}

#[test]
fn nothing_is_lost_or_mixed() {
    let folder = small("store", "peak");
    folder.run(3, &format!("{SMALL} -o out.jsonl"));
    assert_says(&folder.run(2, &format!("{SMALL} -o out.jsonl --resume --sides 8"))[1], &["other inputs"]);
    fs::rename(folder.path("out.jsonl"), folder.path("out.jsonl.partial")).unwrap();
    let (kept, profiles) = (folder.read("out.jsonl.partial"), folder.read("day.csv"));
    let refused =
        |options: &str, cause| assert_says(&folder.run(2, &format!("{SMALL} {options}"))[1], &[cause]);
    refused("-o out.jsonl", "interrupted run");
    refused("-o out.jsonl --resume --sides 8", "other inputs or options");
    refused("-o out.jsonl --resume --v-pcc 1.01", "other inputs or options");
    refused("-o day.csv", "holds no series");
    folder.write("study.jsonl", r#"{"format":"flexhull-study-outcome","format_version":1}"#);
    refused("-o study.jsonl", "holds no series");
    refused("-o out.xlsx", "must end in .csv or .jsonl");
    refused("--plot out.svg", "one model");
    let lock = fs::File::open(folder.path("out.jsonl.partial")).unwrap();
    lock.lock().unwrap();
    refused("-o out.jsonl --resume", "another run");
    lock.unlock().unwrap();
    assert_eq!(folder.read("day.csv"), profiles);
    folder.write("day.csv", profiles.replace("evening,5", "evening,4"));
    refused("-o out.jsonl --resume", "other inputs or options");
    assert_eq!(folder.read("out.jsonl.partial"), kept);
}

#[test]
fn version_1_opens_whole_and_resumes() {
    let (path, mut entries) = ("tests/formats/series-v1.jsonl", Vec::new());
    StepRegion::read_all(path, |entry| entries.push(entry)).unwrap();
    let stored = lines(&fs::read_to_string(path).unwrap());
    assert_eq!(entries.len(), 12);
    for (entry, line) in entries.iter().zip(&stored) {
        assert_eq!(
            (entry.step.map(|step| step as u64), entry.time.as_deref()),
            (line["step"].as_u64(), line["time"].as_str())
        );
        match &entry.region {
            Err(why) => assert_eq!(line["error"], *why),
            Ok(region) => ["vertices", "halfspaces", "limits"]
                .into_iter()
                .for_each(|field| assert_eq!(lines(&region.to_json())[0][field], line[field])),
        }
    }
    for name in ["series-v1.jsonl", "series-v1.csv"] {
        let (folder, text) =
            (small("store", "peak"), fs::read_to_string(format!("tests/formats/{name}")).unwrap());
        folder.write(&format!("{name}.partial"), &text[..text.len() - 9]);
        assert_says(
            &folder.run(3, &format!("{SMALL} -o {name} --resume"))[0],
            &["4 of them from an earlier run"],
        );
    }
    let folder = Folder::new();
    folder.write("new.jsonl", stored[0].to_string().replace("\"format_version\":1", "\"format_version\":2"));
    assert_says(
        StepRegion::read_all(folder.path("new.jsonl"), drop).unwrap_err(),
        &["line 1", "version is 2"],
    );
}

#[test]
fn a_series_can_be_computed_in_shares_and_kept_in_memory() {
    let (folder, grid) = (Folder::new(), example("cigre-mv", "devices"));
    let [lines, summary] = folder.run(0, &format!("{CIGRE} --json --plot day.svg"));
    let profiles = grid.profiles("examples/cigre-mv/profiles.csv").unwrap();
    let series = profiles.series(&[Model::LossLinearized], &Default::default()).unwrap();
    let steps = [0..40, 40..41, 41..1000, 96..97].into_iter().flat_map(|share| series.regions_in(share));
    let all: Vec<_> = series.feasible().iter().cloned().chain(steps.map(Result::unwrap)).collect();
    assert!(all.iter().map(StepRegion::to_json).eq(lines.lines()));
    assert_eq!(flexhull::SeriesSummary::of(&all).to_string(), summary);
    let picture = flexhull::Plot::of_series(&all).titled("Flexibility of cigre-mv/grid.m over time").to_svg();
    assert_eq!(picture, folder.read("day.svg"));
}
