//! `check --json`.

use serde_json::{Value, json};

use crate::support::*;

fn check(folder: &Folder, arguments: &str, status: i32) -> Value {
    let output = folder.command(&format!("check --json {arguments}")).output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(status), &[][..]), "{arguments}");
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn each_patch_gets_its_diagnostics_with_places_and_fixes() {
    let folder = Folder::new();
    folder.write("p.kdl", "input é\ndelay d in=é tmie=5\noutput y in=d");
    let diagnostic = json!({
        "code": "unknown-port",
        "severity": "error",
        "message": "`delay` has no port `tmie`",
        "help": "did you mean `time`?",
        "location": { "file": "p.kdl", "line": 2, "column": 14, "span": { "start": 23, "end": 27 } },
        "fixes": [{ "title": "Write `time`", "edits": [{ "span": { "start": 23, "end": 27 }, "text": "time" }] }],
    });
    let wanted = json!([
        { "patch": "p.kdl", "ok": false, "diagnostics": [diagnostic] },
        { "patch": "wire.kdl", "ok": true, "diagnostics": [] },
    ]);
    assert_eq!(check(&folder, "p.kdl wire.kdl", 1), wanted);
    assert_eq!(check(&folder, "nowhere.kdl", 1)[0]["diagnostics"][0]["code"], "unknown-patch");
}

#[test]
fn what_compiling_and_analysis_find_has_a_code_too() {
    let folder = Folder::new();
    folder.write_audio("four.wav", 48_000, 4, &noise(1600));
    for (nodes, code, severity) in [
        ("delay n in=x", "missing-port", "error"),
        ("delay n in=x time=1 samples=1", "conflicting-ports", "error"),
        ("delay n in=x time=-1", "invalid-value", "error"),
        ("delay n in=x time=\"exp(x)\"", "unbounded-delay", "error"),
        ("delay n in=x time=1e9", "limit-exceeded", "error"),
        ("player n file=\"gone.wav\"", "unreadable-file", "error"),
        ("lookahead a in=\"x + n\" time=1; delay n in=a time=9", "latency-in-loop", "error"),
        ("param t 1 min=0 max=9; delay n in=x time=t max=5", "clamped-value", "warning"),
        ("convolve n in=x file=\"four.wav\"", "unused-channel", "warning"),
        ("delay n in=\"x + 2 * n\" samples=3", "unstable-loop", "warning"),
    ] {
        folder.write("p.kdl", format!("input x\n{nodes}\noutput y in=n"));
        let found = &check(&folder, "p.kdl", i32::from(severity == "error"))[0]["diagnostics"];
        assert_eq!((&found[0]["code"], &found[0]["severity"]), (&json!(code), &json!(severity)), "{found}");
    }
}
