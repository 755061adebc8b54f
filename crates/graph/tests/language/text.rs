use patchcord_graph::Source;

use crate::support::*;

#[test]
fn all_of_kdl_is_read() {
    let patch = "\u{feff}/* a /* nested */ banner ***/\r\n\
        title \"A \\\"b\\\" \\u{e9}\" // comment\r\n\
        about \"\"\"\n  two\n  lines\n  \"\"\"\n\
        /- gain gone in=12ms {\n nested { more }\n }\n\
        \"input\" x; gain g /- by=9 in = x \\ // continued\n by=0x10 /-{ }\n\
        output y in=#\"g + 1_0\"#\n\
        layout zoom=2 { g 10 -20.5 colour=red; stale 0 0 }";
    assert_eq!((load(patch).title(), load(patch).about()), (Some("A \"b\" é"), Some("two\nlines")));
    assert_eq!(once(patch, &[], &[1.0]), [26.0]);
}

#[test]
fn kdl_1_is_read() {
    let patch = "about \"two\nlines\\/\"\nparam \"on\" true\ninput \"x\"\noutput \"y\" in=r#\"x + on\"#";
    assert_eq!(load(patch).about(), Some("two\nlines/"));
    assert_eq!(once(patch, &[], &[1.0]), [2.0]);
}

#[test]
fn encodings_are_recognised() {
    let decode = |bytes: &[u8]| Source::decode("a.kdl".into(), None, bytes).map(|source| source.text);
    let text = "title \"é 🎸\"\r\n";
    for mark in ["", "\u{feff}"] {
        let marked = format!("{mark}{text}");
        assert_eq!(decode(marked.as_bytes()).unwrap(), text);
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_eq!(decode(&marked.encode_utf16().flat_map(order).collect::<Vec<_>>()).unwrap(), text);
        }
    }
    let legacy = decode(b"// caf\xe9 \x85 not a statement\noutput y /* \xfc */ in=1").unwrap();
    assert_eq!(once(&legacy, &[], &[]), [1.0]);
    assert!(decode(b"\ntitle \"caf\xe9\"").unwrap_err().to_string().contains("a.kdl:2:11"));
    assert!(decode(b"RIFF\x24\0\0\0WAVE").unwrap_err().message.contains("not text"));
}

#[test]
fn misspellings_show_the_right_spelling_and_spoil_nothing_else() {
    for (ports, place, phrase) in [
        ("in=x by=12ms", "12ms", "write `by=12`"),
        ("in=x by=1.5s", "1.5s", "write `by=1500`"),
        ("in=x by=-6dB", "-6dB", "write `by=-6`"),
        ("in=x by=-6dB", "-6dB", "as in `\"db(-6)\"`"),
        ("in=x by=50%", "50%", "write `by=0.5`, or `by=50` for a param whose unit is %"),
        ("in=x by=2,500", "2,500", "write `by=2.5`, or `by=2500` if"),
        ("in=x by=–3", "–3", "write `by=-3`"),
        ("in=x by=#True", "#True", "write `by=#true`"),
        ("In=x", "In", "letter case matters: did you mean `in`?"),
        ("in=X", "X", "letter case matters: did you mean `x`?"),
        ("in=x by=1 by=2", "by", "given twice"),
        ("in=x by=12 ms", "ms", "no unit"),
        ("in=x by=0,5", "0,5", "write `by=0.5`"),
        ("in=x by=.5", ".5", "write `by=0.5`"),
        ("in=x by=5.", "5.", "write `by=5`"),
        ("in=x by=−3", "−3", "write `by=-3`"),
        ("in=x by=1/4", "1/4", "`by=\"1/4\"`"),
        ("in=2*x", "2*x", "`in=\"2*x\"`"),
        ("in=x * 2 by=1", "x * 2", "`in=\"x * 2\"`"),
        ("in=x >= 2", "x >= 2", "`in=\"x >= 2\"`"),
        ("in=(x + 1) / 2", "(x + 1) / 2", "`in=\"(x + 1) / 2\"`"),
        ("in=sin(x)", "sin(x)", "`in=\"sin(x)\"`"),
        ("in=x, by=2", "x,", "`in=x`"),
        ("in=x by=true", "true", "`by=#true`"),
        ("in=“x + 1”", "“x + 1”", "`in=\"x + 1\"`"),
        ("in='x + 1'", "'x + 1'", "`in=\"x + 1\"`"),
        ("in=#nan", "#nan", "finite"),
        ("in=#-inf", "#-inf", "finite"),
        ("in=1e999", "1e999", "too large"),
        ("in=#null", "#null", "leave it out"),
        ("in=(ms)12", "(ms)", "type annotation"),
        ("in= by=2", "in=", "no value"),
        ("in=\"x + 1", "\"x + 1", "quote is missing"),
        ("in=\"x + 1 by=\"x\"", "\"x + 1 by=\"", "quote is missing"),
        ("in=\"a\\qb\"", "\"a\\qb\"", "backslash"),
        ("in=x\n  by=2", "by=2", "`\\`"),
    ] {
        refuses_line(&format!("gain g {ports}\nmath m in=g"), place, phrase);
    }
    refuses_line("gain a-b in=x; math m in=a-b; math n in=\"2 * a-b\"", "a-b", "write `a_b`");
    refuses_line("gain wet_mix in=x; math m in=\"wet-mix / 2\"", "wet-mix", "did you mean `wet_mix`?");
    refuses_line("param p \"0,5\"", "\"0,5\"", "write `0.5`");
    refuses_line("# a remark", "#", "`//`");
    refuses_line("layout { x 1 }", "x 1", "needs a y");
    refuses_line("layout { x 1 top }", "top", "number");
}

#[test]
fn names_may_be_in_any_script() {
    let patch =
        "param Größe 2; input 声音; math звук in=\"声音 * Größe\"; math ध्वनि in=звук; output صوت in=ध्वनि";
    assert_eq!(once(patch, &[], &[1.5]), [3.0]);
}

#[test]
fn what_kdl_forbids_gets_an_error_on_its_line() {
    let values = [
        "0x",
        "0x_1",
        "0xg",
        "0o8",
        "0b2",
        "1._5",
        "1.e5",
        "1.0.0",
        "1e",
        "1e1e1",
        "+.5",
        "1a",
        "a#b",
        "a/b",
        "a[b]",
        "null",
        "inf",
        "()1",
        "(a)",
        "a\"b\"",
        "\"a\"\"b\"",
        "\"\\u{d800}\"",
        "\"\\u{110000}\"",
        "\"\\u{0000001}\"",
        "##\"a\"#",
        "#\"\"\"a\"\"\"#",
        "\"\"\"a\"\"\"",
        "\"\"\"\n a\n  \"\"\"",
        "\"\"\"\na\"\"\"",
        "a\u{feff}",
        "\"\u{202e}\"",
        "\u{7f}",
        "a=",
        "=a",
        "a=/-1",
        "/-;",
        "\\ a",
        "{ } a",
    ];
    for value in values {
        let errors = load_with(&format!("output y in=1\nlayout {value}"), &[]).unwrap_err();
        let error = &errors.0[0];
        assert_eq!(error.location.as_ref().unwrap().line_and_column().0, 2, "{value}");
        assert!(!error.message.contains("one value too many") || errors.0.len() > 1, "{value} was read");
    }
}

#[test]
fn broken_structure_is_one_error() {
    refuses_line("define d {\n input x", "{", "never closed");
    refuses_line("define d { output y in=0 } /-{ } { }", "{", "ends with its block");
    refuses_line("parallel p { one o } count=2", "count", "ends with its block");
    refuses_line("}", "}", "closes nothing");
    refuses_line("/* open", "/*", "never ends");
    refuses_line("about \"\"\"\nopen", "\"\"\"", "never ends");
    refuses_line("define d\n{ output y in=0 }", "{", "same line");
    refuses_line("parallel p count=2 { math m in=\"x }", "\"x }", "quote is missing");
    refuses("", "", "empty");
    refuses("// nothing yet\n", "", "empty");
    refuses("input x", "input x", "no output");
    refuses("input x\nouput y in=x", "ouput", "did you mean `output`?");
    refuses("input x\noutput y", "output y", "`in=...`");
}
