//! The codes of diagnostics, and their fixes.

use patchcord_graph::{Code, Diagnostic, Fix};

use crate::support::*;

const HEAD: &str = r#"// An effect.
title "Test"
param time 10 unit=ms
param mode slow choices="slow fast"
param room "" type=file
input x
define part { param k 1; preset "slow jet" k=2; input u; output wet in=u; output dry in=u; }
part two in=x
output y in=x
"#;

fn only_error(text: &str) -> Diagnostic {
    let Err(mut errors) = load_with(text, &[]) else { panic!("loaded: {text}") };
    assert_eq!(errors.0.len(), 1, "{errors}");
    errors.0.remove(0)
}

fn apply(text: &str, fix: &Fix) -> String {
    assert!(fix.edits.is_sorted_by(|a, b| a.range.end <= b.range.start) && !fix.title.is_empty());
    let mut text = text.to_owned();
    fix.edits.iter().rev().for_each(|edit| text.replace_range(edit.range.clone(), &edit.text));
    text
}

/// The text after each fix of its one error, every one of which must load.
#[track_caller]
fn fixed(text: &str, code: Code) -> Vec<String> {
    let error = only_error(text);
    assert_eq!(error.code, code, "{error}");
    let texts: Vec<_> = error.fixes.iter().map(|fix| apply(text, fix)).collect();
    texts.iter().for_each(|text| _ = load(text));
    texts
}

#[test]
fn each_kind_of_fix_removes_its_diagnostic() {
    #[rustfmt::skip]
    let cases: &[(Code, &str, &[&str])] = &[
        (Code::UnknownKind, "gian g in=x", &["gain g in=x"]),
        (Code::UnknownPatch, "use hlaf", &["use half"]),
        (Code::UnknownPort, "gain g input=x", &["gain g in=x"]),
        (Code::UnknownPort, "delay d in=x sampels=2", &["delay d in=x samples=2"]),
        (Code::UnknownName, "math m in=tiem", &["math m in=time"]),
        (Code::UnknownName, r#"math m in="größe * Time"; math größe in=1"#, &[r#"math m in="größe * time"; math größe in=1"#]),
        (Code::UnknownName, "math a_b in=x; math m in=a-b", &["math a_b in=x; math m in=a_b"]),
        (Code::UnknownName, "gain g in=x bypass=on", &["gain g in=x bypass=#true"]),
        (Code::UnknownOutput, "math m in=two.wte", &["math m in=two.wet"]),
        (Code::AmbiguousOutput, "math m in=two", &["math m in=two.wet", "math m in=two.dry"]),
        (Code::UnknownFunction, r#"math m in="tnah(x)""#, &[r#"math m in="tanh(x)""#]),
        (Code::UnknownFunction, r#"math m in="log(x)""#, &[r#"math m in="ln(x)""#, r#"math m in="log10(x)""#, r#"math m in="log2(x)""#]),
        (Code::UnknownChoice, r#"math m in="mode == 'fats'""#, &[r#"math m in="mode == 'fast'""#]),
        (Code::UnknownChoice, "preset p mode=fats", &["preset p mode=fast"]),
        (Code::UnknownChoice, r#"preset p mode="fats""#, &[r#"preset p mode="fast""#]),
        (Code::UnknownParam, "preset p tiem=1", &["preset p time=1"]),
        (Code::UnknownPreset, "part p in=x preset=slowjet", &[r#"part p in=x preset="slow jet""#]),
        (Code::WrongType, "sample s file=rooom", &["sample s file=room"]),
        (Code::WrongType, "tap t line=lien; delay line in=x", &["tap t line=line; delay line in=x"]),
        (Code::WrongType, "about 12", &[r#"about "12""#]),
        (Code::WrongType, r#"math m in="0,5""#, &[r#"math m in="0.5""#]),
        (Code::InvalidParam, "param f 2 min=1 scale=logg", &["param f 2 min=1 scale=log"]),
        (Code::InvalidParam, r#"param f "12ms""#, &["param f 12"]),
        (Code::InvalidValue, r#"preset p time="2s""#, &[r#"preset p time="2000""#]),
        (Code::InvalidValue, r#"preset p time="1/4""#, &[r#"preset p time="0.25""#]),
        (Code::InvalidNumber, "math m in=12ms", &["math m in=12"]),
        (Code::InvalidNumber, "math m in=1.5kHz", &["math m in=1500", "math m in=1.5"]),
        (Code::InvalidNumber, "math m in=0,5", &["math m in=0.5"]),
        (Code::InvalidNumber, "math m in=.5", &["math m in=0.5"]),
        (Code::InvalidNumber, "math m in=2*x", &[r#"math m in="2*x""#]),
        (Code::InvalidNumber, r#"math m in="x * 12ms""#, &[r#"math m in="x * 12""#]),
        (Code::InvalidFormula, r#"math m in="x and time""#, &[r#"math m in="x && time""#]),
        (Code::InvalidFormula, r#"math m in="x × 2""#, &[r#"math m in="x * 2""#]),
        (Code::InvalidFormula, r#"math m in="mode == fast""#, &[r#"math m in="mode == 'fast'""#]),
        (Code::Syntax, "math m in=x + 1", &[r#"math m in="x + 1""#]),
        (Code::Syntax, "math m in=abs(x)", &[r#"math m in="abs(x)""#]),
        (Code::Syntax, "math m in=“x”", &[r#"math m in="x""#]),
        (Code::Syntax, "gain g by=2, in=x", &["gain g by=2 in=x"]),
        (Code::Syntax, "gain g in=x bypass=true", &["gain g in=x bypass=#true"]),
        (Code::Syntax, "gain g in=x bypass=#True", &["gain g in=x bypass=#true"]),
        (Code::Syntax, "math m in=(f32)1", &["math m in=1"]),
        // The word that is close belongs in the param's declaration, which is not the marked text.
        (Code::UnknownChoice, r#"param k fats choices="fats"; define d { param m fast choices="fast"; output o in=1; }; d n m=k"#, &[]),
        (Code::WrongType, "sample s file=tiem", &[]),
        (Code::DelayFreeLoop, "math m in=m", &[]),
    ];
    for (code, line, wanted) in cases {
        let texts = fixed(&format!("{HEAD}{line}"), *code);
        assert_eq!(Vec::from_iter(texts.iter().map(|text| &text[HEAD.len()..])), *wanted);
    }
}

#[test]
fn a_missing_use_goes_after_the_title_with_the_line_ends_of_the_file() {
    for (kind, end) in [("half", "\n"), ("hlaf", "\n"), ("half", "\r\n")] {
        let text = format!("{HEAD}series s count=2 in=x {{ {kind} h in=in; }}").replace('\n', end);
        let wanted = text.replace(kind, "half").replace("param time", &format!("use half{end}param time"));
        assert_eq!(fixed(&text, Code::UnknownKind), [wanted]);
    }
}

#[test]
fn a_fix_keeps_a_file_in_kdl_1() {
    let text = r#"param "on" true; input "x"; output "y" in="x"; "#;
    for (code, line) in [(Code::UnknownKind, r#"half "h" in="x""#), (Code::UnknownPatch, r#"use "hlaf""#)] {
        assert_eq!(fixed(&format!("{text}{line}"), code).len(), 1);
    }
}

#[test]
fn the_manual_lists_each_code_with_its_severity() {
    let manual = include_str!("../../../../docs/diagnostics.md");
    let rows = manual.split_once("## Codes").unwrap().1.lines().filter(|line| line.starts_with("| `"));
    let listed: Vec<_> = rows.map(|row| row.split('|').skip(1).take(2).collect::<String>()).collect();
    let codes = Code::ALL.iter().map(|code| format!(" `{}`  {} ", code.name(), code.severity().name()));
    assert_eq!(listed, Vec::from_iter(codes));
    assert!(Code::ALL.iter().all(|code| code.name().replace('-', "") == format!("{code:?}").to_lowercase()));
}
