//! The command: its output, its exit codes, and the commands that the manual prints.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::folder::Folder;
use crate::{TWO_BUSES, assert_near, assert_says};

const BARAN: &str = "examples/baran33/grid.m --devices examples/baran33/devices.csv";

#[test]
fn json_holds_the_documented_fields() {
    let region = Folder::new().json(0, &format!("region {BARAN}"));
    assert_eq!((&region["model"], &region["format_version"]), (&"loss-linearized".into(), &1.into()));
    assert_eq!(region["axes"], serde_json::json!(["p_mw", "q_mvar"]));
    assert_eq!(region["vertices"].as_array().unwrap().len(), region["halfspaces"].as_array().unwrap().len());
    let limit = region["halfspaces"][0]["limits"][0].as_u64().unwrap() as usize;
    assert_eq!(region["limits"][limit]["text"], "voltage at bus 18 at 1.1 p.u.");

    let several = Folder::new().json(0, &format!("region {BARAN} --model dc,lindistflow"));
    assert_eq!((&several[0]["model"], &several[1]["model"]), (&"dc".into(), &"lindistflow".into()));

    let flow = Folder::new().json(0, "powerflow examples/baran33/grid.m --v-pcc 1.03");
    assert_near(flow["buses"][0]["vm_pu"].as_f64().unwrap(), 1.03, 0.0);
    assert_near(
        flow["exchange"]["p_mw"].as_f64().unwrap() - flow["losses_mw"].as_f64().unwrap(),
        3.715,
        1e-9,
    );
}

#[test]
fn an_empty_region_is_printed_and_exits_1() {
    let [out, _] = Folder::new().run(1, "region examples/baran33/grid.m --v-limits 0.95:1.05");
    assert_says(out, &["is empty", "at least 0.95 p.u."]);
}

#[test]
fn bad_input_exits_2_and_leaves_the_plot_alone() {
    let folder = Folder::new();
    let plot = folder.0.path().join("old.svg");
    fs::write(&plot, "old").unwrap();
    fs::write(folder.0.path().join("bad.csv"), "name,bus,s_max_mva\npv3,99,1").unwrap();
    let cases = [
        (
            "examples/das15/grid.m --devices bad.csv --plot old.svg",
            "bad.csv, line 2: device pv3 is on bus 99",
        ),
        ("missing.m --plot old.svg", "missing.m"),
        ("bad.csv", "not a MATPOWER case"),
        ("examples", "examples"),
        ("examples/das15/grid.m --model ac2", "choose from dc, lindistflow"),
        ("examples/das15/grid.m --sides 2", "3 to 720"),
        ("examples/das15/grid.m --v-pcc 11", "p.u."),
        ("examples/das15/grid.m --v-limits 1.1:0.9", "min <= max"),
        ("examples/das15/grid.m --plot region.png", ".svg"),
        ("examples/das15/grid.m --plot nowhere/region.svg", "nowhere/region.svg"),
    ];
    for (arguments, cause) in cases {
        let [out, error] = folder.run(2, &format!("region {arguments}"));
        assert_eq!(out, "");
        assert_says(error, &[cause]);
    }
    assert_eq!(fs::read_to_string(&plot).unwrap(), "old");
    folder.run(0, &format!("region {BARAN} --plot old.svg"));
    assert!(fs::read_to_string(&plot).unwrap().ends_with("</svg>\n"));
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 3, "a temporary file is left");
}

#[test]
fn a_failed_solve_exits_3_and_a_fallback_is_reported() {
    let folder = Folder::new();
    let case = format!("{TWO_BUSES} mpc.branch(1, 3:4) = 0; mpc.branch(2, :) = mpc.branch(1, :);");
    fs::write(folder.0.path().join("loop.m"), case).unwrap();
    assert_says(&folder.run(0, "region loop.m --model lindistflow")[1], &["warning", "fell back"]);
    assert_says(
        &folder.run(3, "region loop.m --model lindistflow --method parametric")[1],
        &["error", "singular"],
    );
}

#[test]
fn the_commands_of_the_manual_run() {
    let pages = fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path());
    let pages = pages
        .filter(|page| page.extension() == Some("md".as_ref()))
        .chain(["README.md", "examples/README.md"].map(Into::into));
    let (folder, mut count) = (Folder::new(), 0);
    for text in pages.map(|page| fs::read_to_string(page).unwrap()) {
        let commands = text.lines().filter_map(|line| {
            line.strip_prefix("flexhull ").or(line.strip_prefix("cargo run --release -- "))
        });
        for command in commands.filter(|command| command.contains("examples/")) {
            let [out, _] = folder
                .run(i32::from(command.contains("# exits 1")), command.split(['#', '>']).next().unwrap());
            if let Some((_, file)) = command.split_once('>') {
                fs::write(folder.0.path().join(file.trim()), out).unwrap();
            }
            count += 1;
        }
    }
    assert!(count >= 5 && Path::new("docs/baran33.svg").exists());
}

#[test]
fn the_commands_on_polyhedra_answer_and_exit_as_documented() {
    let (folder, cube, octahedron) =
        (Folder::new(), "examples/polyhedra/cut-cube.ine", "examples/polyhedra/octahedron.ext");
    let write = |name: &str, text: &str| fs::write(folder.0.path().join(name), text).unwrap();
    assert_eq!(folder.run(0, &format!("volume {octahedron}"))[0], "8\n");
    assert_eq!(folder.json(0, &format!("convert {octahedron}"))["exact"]["halfspaces"][0]["b"], "6");
    assert_says(&folder.run(0, &format!("reduce {octahedron} --float"))[0], &["\n6 4 rational"]);
    assert_says(
        &folder.run(1, &format!("contains {cube} {octahedron}"))[0],
        &["(0, -2, 0) breaks row 3: -1 x2 <= 1"],
    );
    assert_eq!(folder.json(0, &format!("contains {octahedron} --point=-1/2,1,0"))["contains"], true);
    assert_near(folder.json(0, &format!("box {octahedron}"))["upper"][2].as_f64().unwrap(), 1.0, 1e-6);

    write("options.ine", "begin\n2 3 integer\n1 -1 0\n1 1 1\nend\nproject 1 2\nmaximize 0 1 1");
    assert_says(
        &folder.run(0, "convert options.ine")[1],
        &["line 6: the option `project` is ignored", "line 7: the option `maximize`"],
    );
    assert_says(&folder.run(0, "project options.ine")[0], &["1 2 rational\n2 1\n"]);
    assert_says(&folder.run(1, "box options.ine")[0], &["unbounded"]);
    assert_says(&folder.run(2, "project options.ine --keep 3")[1], &["variables 1 to 2"]);

    write("empty.ine", "begin\n1 2 integer\n-1 0\nend");
    ["convert", "reduce", "box", "project --keep 1"]
        .into_iter()
        .for_each(|command| drop(folder.run(1, &format!("{command} empty.ine"))));
    write("cube.ine", &flexhull::HPolyhedron::<f64>::cube(40).to_cdd());
    for limit in ["--max-rows 1000", "--time-limit 0.05", "--method reverse-search --max-rows 1000"] {
        let [out, error] = folder.run(3, &format!("convert cube.ine {limit}"));
        assert!(out.is_empty() && error.contains("limit"), "{error}");
    }
}

#[test]
fn a_polyhedron_can_come_from_standard_input() {
    let input = fs::File::open("examples/polyhedra/octahedron.ext").unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_flexhull")).arg("volume").stdin(input).output().unwrap();
    assert_eq!(output.stdout, b"8\n");
}

#[test]
fn the_commands_on_ac_print_the_documented_fields() {
    const DAS: &str = "examples/das15/grid.m --devices examples/das15/devices.csv";
    let folder = Folder::new();
    let region = folder.json(0, &format!("region {DAS} --model certified"));
    assert!(region.get("halfspaces").is_none() && region["samples"]["failed"] == 0);
    assert_eq!(region["edges"].as_array().unwrap().len(), region["vertices"].as_array().unwrap().len());
    fs::write(folder.0.path().join("claim.json"), region.to_string()).unwrap();
    assert_eq!(folder.json(0, &format!("verify {DAS} claim.json"))["verdict"], "proved");
    let refuted = folder.json(1, &format!("verify {DAS} claim.json --model lindistflow"));
    assert_near(refuted["share_outside"].as_f64().unwrap(), 0.253, 2e-3);

    let dispatch = folder.json(0, &format!("dispatch {DAS} --at 0.9,1.1 --model ac"));
    assert_eq!((&dispatch["devices"][0]["name"], &dispatch["delivered"]), (&"res8".into(), &true.into()));
    assert_near(dispatch["replay"]["exchange"]["q_mvar"].as_f64().unwrap(), 1.1, 1e-7);
    assert!(folder.json(1, &format!("dispatch {DAS} --at -1,1.1"))["nearest"]["p_mw"].is_f64());
    assert_says(&folder.run(2, &format!("dispatch {DAS} --at 1"))[1], &["both P and Q"]);

    let rows = folder.json(0, &format!("compare {DAS} --model lindistflow"));
    assert_near(rows["models"][0]["outside_ac"].as_f64().unwrap(), 0.215, 1e-3);
    assert!(folder.json(0, "opf examples/three-bus/grid.m")["objective"].is_f64());
    assert_says(&folder.run(2, "opf examples/das15/grid.m")[1], &["nothing has a cost"]);
    let refused = folder.run(0, "compare examples/three-bus/grid.m --model certified,socp");
    assert_says(&refused[0], &["certified has no region", "closes a loop"]);
}

#[test]
fn sampling_does_not_depend_on_the_threads() {
    let [one, three] = ["1", "3"].map(|threads| {
        let arguments = format!("region {BARAN} --model certified --json");
        let mut command = Command::new(env!("CARGO_BIN_EXE_flexhull"));
        command.args(arguments.split(' ')).env("RAYON_NUM_THREADS", threads).output().unwrap().stdout
    });
    assert!(one.len() > 1000 && one == three);
}

#[test]
fn bash_completes_commands_options_and_their_words() {
    let folder = Folder::new();
    folder.write("flexhull.bash", &folder.run(0, "completions bash")[0]);
    let offered = |words: &[&str]| {
        let [.., before, last] = words else { panic!("too few words") };
        let (all, at) = (words.join(" "), words.len() - 1);
        let script = format!(
            "source flexhull.bash; COMP_WORDS=({all}); COMP_CWORD={at}; _flexhull flexhull {last} {before}; echo ${{COMPREPLY[@]}}"
        );
        let output = Command::new("bash").args(["-c", &script]).current_dir(&folder.0).output().unwrap();
        String::from_utf8(output.stdout).unwrap()
    };
    assert_eq!(offered(&["flexhull", "reg"]), "region\n");
    assert_eq!(offered(&["flexhull", "region", "--dev"]), "--devices\n");
    assert_eq!(offered(&["flexhull", "region", "--model", "l"]), "lindistflow loss-linearized\n");
    assert_eq!(offered(&["flexhull", "dispatch", "--model", "d"]), "dc\n");
    assert_eq!(offered(&["flexhull", "convert", "--method", "r"]), "reverse-search\n");
    assert_says(&folder.run(0, "completions zsh")[0], &["#compdef flexhull", "certified"]);
}

#[test]
fn a_long_run_shows_its_progress_in_a_log() {
    let folder = Folder::new();
    folder.write("cube.ine", flexhull::HPolyhedron::<f64>::cube(40).to_cdd());
    let [_, log] = folder.run(3, "convert cube.ine --method reverse-search --time-limit 3");
    assert_says(log, &[" s: reverse search, ", " rows\n"]);
}
