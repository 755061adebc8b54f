//! `patchcord inspect`, and the warning of `patchcord check`.

use std::process::Command;

use serde_json::{Value, json};

use crate::support::assert_near;

/// Runs the program beside a `p.kdl` with this text, and gives its status, output and messages.
pub fn run(text: &str, arguments: &str) -> (i32, String, String) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("p.kdl"), text).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_patchcord"));
    let output = command.args(arguments.split(' ')).current_dir(&folder).output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.code().unwrap(), stdout, stderr)
}

pub fn json(text: &str, options: &str) -> Value {
    let (status, stdout, stderr) = run(text, format!("inspect p.kdl --json {options}").trim_end());
    assert_eq!(status, 0, "{stderr}");
    serde_json::from_str(&stdout).unwrap()
}

const LOOP: &str =
    "param g 0.5\ninput x\nmix sum a=x b=\"g * line\"\ndelay line in=sum samples=1\noutput y in=sum\n";

#[test]
fn json_has_the_response_and_the_roots() {
    let found = json(LOOP, "--rate 8000 --at 0,2000");
    assert_near(found["response"][0]["db"].as_f64().unwrap(), 20.0 * 2f64.log10(), 1e-9);
    assert_near(found["response"][1]["degrees"].as_f64().unwrap(), -0.5_f64.atan().to_degrees(), 1e-9);
    assert_eq!(found["response"][1]["hz"], 2000.0);
    assert_eq!([&found["poles"], &found["zeros"]], [&json!([[0.5, 0.0]]), &json!([])]);
    assert_eq!([&found["stable"], &found["latency"]], [&json!(true), &json!(0)]);
    assert_eq!(found["schedule"][0]["pace"], "sample");
    assert_eq!(json(LOOP, "--set g=1 --at 0")["stable"], false);
}

#[test]
fn json_stays_valid_at_a_null_and_where_nothing_is_known() {
    let null = json(
        "input x\ndelay last in=x samples=1\nlookahead late in=last samples=5\noutput y in=\"x - late\"",
        "--at 0",
    );
    assert_eq!([&null["response"][0]["db"], &null["latency"]], [&json!(-300.0), &json!(5)]);
    for text in
        ["input x\noutput y in=\"abs(x)\"", "input x\noutput y in=\"x / 0\"", "lfo wave\noutput y in=wave"]
    {
        let found = json(text, "--at 100");
        assert!(
            [&found["response"][0]["db"], &found["poles"], &found["stable"]]
                .iter()
                .all(|value| value.is_null())
        );
        assert!(found["unknown"]["response"].is_string(), "{found}");
    }
}

#[test]
fn the_text_shows_the_working_and_how_each_loop_runs() {
    for (arguments, lines) in [
        (
            "inspect echo --preset slapback",
            &["N = time fs / 1000 = 2400 samples", "2400 poles", "in pieces of up to 2400"][..],
        ),
        ("inspect phaser --time 0.5", &["frozen at 0.5 s: sweep", "sample by sample"]),
        ("inspect overdrive", &["linearised", "THD", "Static curve"]),
        ("inspect octaver", &["unknown: `above` moves each frequency"]),
        ("inspect echo --to line --latex", &[r"H(z) &= \frac{z^{-N}}{1 - \alpha\,\beta\,z^{-N}}"]),
    ] {
        let (status, stdout, stderr) = run("", arguments);
        assert!(
            status == 0 && lines.iter().all(|line| stdout.contains(line)),
            "{arguments}\n{stdout}{stderr}"
        );
    }
}

#[test]
fn bad_options_are_usage_errors() {
    for (options, words) in [
        ("--at 30000", "half the sample rate"),
        ("--at 1,nan", "frequencies in Hz"),
        ("--at -5", "frequencies in Hz"),
        ("--to lime", "did you mean `line`"),
        ("--from left", "no input `left`"),
        ("--time -1", "seconds"),
        ("--set h=1", "no param `h`"),
    ] {
        let (status, _, stderr) = run(LOOP, &format!("inspect p.kdl {options}"));
        assert!(status == 2 && stderr.contains(words), "{options}: {stderr}");
    }
}

#[test]
fn check_warns_of_a_loop_that_grows_and_succeeds() {
    assert!(!run(LOOP, "check p.kdl").2.contains("warning"));
    let (status, _, stderr) = run(&format!("{LOOP}preset wild g=1.25"), "check p.kdl");
    let warning =
        "warning: with preset `wild`: the loop through line, sum is unstable (gain 1.25, pole radius 1.25)";
    assert!(status == 0 && stderr.contains(warning) && stderr.contains("p.kdl:4:"), "{stderr}");
}
