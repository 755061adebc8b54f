use patchcord_graph::flat::{Motion, ParamId};
use patchcord_graph::{ParamKind, Patch, Value};

use crate::support::*;

const PATCH: &str = r#"
    title "Test"
    about "All kinds of param."
    param rate 0.25 min=0.05 max=500 unit=Hz scale=log doc="How fast."
    param voices 2 min=1 max=8 step=1
    param mode lfo choices="lfo envelope pedal"
    param oversample 1 choices="1 2 4 8 16"
    param on #true
    param room "./hall.wav" type=file
    param free -3
    output y in=rate
    preset "slow jet" rate=0.1 mode=pedal on=#false oversample=8 room="cave.wav"
"#;

fn set(patch: &Patch, assignment: &str) -> Result<Value, String> {
    let mut values = patch.defaults();
    let id = patch.assign(&mut values, assignment).map_err(|error| error.to_string())?;
    Ok(values.get(id).clone())
}

#[test]
fn declarations_are_read() {
    fn shareable(_: impl Send + Sync + Clone) {}
    let patch = load(PATCH);
    assert_eq!((patch.title(), patch.about()), (Some("Test"), Some("All kinds of param.")));
    let params = patch.params();
    assert_eq!(params[0].kind, ParamKind::Number { min: 0.05, max: 500.0, log: true, whole: false });
    assert_eq!(params[0].doc.as_deref(), Some("How fast."));
    assert_eq!(
        params[6].kind,
        ParamKind::Number { min: f64::NEG_INFINITY, max: f64::INFINITY, log: false, whole: false }
    );
    let shown: Vec<_> = params.iter().map(|param| param.show(&param.default)).collect();
    assert_eq!(shown, ["0.25 Hz", "2", "lfo", "1", "on", "songs/hall.wav", "-3"]);
    for (param, text) in params.iter().zip(&shown) {
        assert_eq!(param.parse(text).unwrap(), param.default);
    }
    let preset = patch.preset("slow jet").unwrap();
    let shown: Vec<_> =
        params.iter().enumerate().map(|(id, param)| param.show(preset.get(ParamId(id)))).collect();
    assert_eq!(shown, ["0.1 Hz", "2", "pedal", "8", "off", "songs/cave.wav", "-3"]);
    assert!(patch.preset("slow jit").unwrap_err().to_string().contains("did you mean `slow jet`?"));
    shareable(patch);
}

#[test]
fn typed_values_work_as_meant_or_show_the_spelling() {
    let patch = load(PATCH);
    for (assignment, number) in [
        ("rate=2", 2.0),
        ("rate = 2hz", 2.0),
        ("rate=.5 Hz", 0.5),
        ("free=−6", -6.0),
        ("free=–6", -6.0),
        ("free=１２", 12.0),
        ("free=1_000", 1000.0),
        ("rate=“2 Hz”", 2.0),
        ("mode=‘pedal’", 2.0),
        ("on=\"off\"", 0.0),
        ("mode=pedal", 2.0),
        ("oversample=4", 2.0),
        ("on=off", 0.0),
        ("on=True", 1.0),
        ("on=#false", 0.0),
    ] {
        assert_eq!(set(&patch, assignment), Ok(Value::Number(number)), "{assignment}");
    }
    assert_eq!(set(&patch, "room="), Ok(Value::File(None)));
    assert_eq!(set(&patch, "room=a=b.wav"), Ok(Value::File(Some("a=b.wav".into()))));
    for (assignment, phrase) in [
        ("rate=900", "from 0.05 to 500 Hz"),
        ("rate=0,5", "write `0.5`"),
        ("free=1,000", "write `1`, or `1000` if the comma marks thousands"),
        ("free=50%", "write `0.5`"),
        ("free=-20dB", "as a factor, that is `0.1000`"),
        ("Rate=1", "letter case matters: did you mean `rate`?"),
        ("rate=1/4", "`0.25`"),
        ("rate=0.2kHz", "write `200`"),
        ("rate=12ms", "give it in Hz"),
        ("free=nan", "must be a number"),
        ("free=1e999", "must be a number"),
        ("voices=2.5", "whole number from 1 to 8"),
        ("mode=Pedal", "did you mean `pedal`?"),
        ("oversample=3", "`1`, `2`, `4`"),
        ("on=2", "`on` or `off`"),
        ("rte=1", "did you mean `rate`?"),
        ("rate", "name=value"),
    ] {
        let error = set(&patch, assignment).unwrap_err();
        assert!(error.contains(phrase), "{assignment}: {error}");
    }
}

#[test]
fn flatten_refuses_values_that_do_not_fit() {
    let patch = load(PATCH);
    let mut values = patch.defaults();
    values.set(ParamId(2), Value::Number(3.0));
    assert!(patch.flatten(&values, 48_000.0).unwrap_err().to_string().contains("`mode` must be one of"));
    assert!(patch.flatten(&load(HALF).defaults(), 48_000.0).is_err());
    assert!(patch.flatten(&patch.defaults(), 0.0).is_err());
}

#[test]
fn a_moved_knob_survives_a_reload_unless_its_text_overrules_it() {
    let old = load(
        r#"param kept 1; param edited 1; param narrowed 1 max=9; param mode a choices="a b c"
           param lost a choices="a b"; param turned 0; output y in=0"#,
    );
    let new = load(
        r#"param mode a choices="c b a"; param lost a choices="a z"; param turned #false; param fresh 7
           param narrowed 1 max=4; param edited 2; param kept 1; output y in=0"#,
    );
    let mut values = old.defaults();
    for assignment in ["kept=5", "edited=5", "narrowed=5", "mode=c", "lost=b", "turned=1"] {
        old.assign(&mut values, assignment).unwrap();
    }
    let values = new.carry(&old, &values);
    let shown: Vec<_> =
        new.params().iter().enumerate().map(|(id, param)| param.show(values.get(ParamId(id)))).collect();
    assert_eq!(shown, ["c", "a", "off", "7", "1", "2", "5"]);
}

#[test]
fn a_param_is_structural_when_it_reaches_a_setting() {
    let patch = r#"
        param direct 4; param by_math 2; param inner 3; param copies 2; param factor 2 choices="1 2"
        param type high choices="high low"; param forced 1 structural=#true; param room "" type=file
        param level 1; param mode a choices="a b"; param off #false
        define box { param n 1; param g 1; input x; filter f in="x * g" size="n * 2"; output y in=f }
        input x
        filter f in=x size=direct width="later + 1" type=type
        math later in="by_math * 10"
        box b in=f n="inner + 1" g=level oversample=factor bypass=off
        series s count=copies in=b { gain g in=in by="level * forced" }
        output y in="if(mode == 'a', s, x)"
    "#;
    let graph = graph(patch, &[]);
    let motions: Vec<_> = graph.knobs.iter().map(|knob| knob.motion).collect();
    assert_eq!(motions[..8], [Motion::Rebuild; 8]);
    assert_eq!(motions[8..], [Motion::Glide, Motion::Switch, Motion::Switch]);
    assert_eq!((setting(&graph, "f", "width"), setting(&graph, "b/f", "size")), (21.0, 8.0));
}

#[test]
fn bad_declarations_are_refused_without_spoiling_their_uses() {
    for (declaration, place, phrase) in [
        ("param p 9 min=0 max=1", "9", "from 0 to 1"),
        ("param p 1 min=2 max=0", "2", "swap"),
        ("param p 1 mx=2", "mx", "did you mean `max`?"),
        ("param p 1 min=0 scale=log", "log", "above 0"),
        ("param p 1 min=1 scale=Log", "Log", "letter case"),
        ("param p 1 step=0.5", "0.5", "only `step` is 1"),
        ("param p 1.5 step=1", "1.5", "whole"),
        ("param p", "param p", "needs a default"),
        ("param p lfo", "lfo", "choices="),
        ("param p a choice=\"a b\"", "choice", "did you mean `choices`?"),
        ("param p c choices=\"a b\"", "c", "not a choice"),
        ("param p a choices=\"a, b\"", "\"a, b\"", "`choices=\"a b\"`"),
        ("param p a choices=\"a a\"", "\"a a\"", "twice"),
        ("param p #true max=1", "max", "a switch has no `max`"),
        ("param p 1 max=2; preset a p=3", "3", "at most 2"),
        ("param p 1; preset a q=3", "q", "the params are `p`"),
        ("param p 1; preset a; preset \"a\"", "\"a\"", "two presets"),
    ] {
        refuses_line(&format!("{declaration}\nfilter f in=p size=p\npreset other p=1"), place, phrase);
    }
}

#[test]
fn a_param_names_its_midi_controller() {
    let patch = load("param a 0 cc=11; param b 0; param c #true cc=64 channel=16; output y in=a");
    let heard = |number, channel| {
        [0, 1, 2].map(|id| patch.controller(ParamId(id)).is_some_and(|own| own.hears(number, channel)))
    };
    assert_eq!(heard(11, 5), [true, false, false]);
    assert_eq!(heard(64, 16), [false, false, true]);
    assert_eq!(heard(64, 1), [false; 3]);
    for (options, place, phrase) in [
        ("0 cc=128", "128", "from 0 to 127"),
        ("0 cc=1.5", "1.5", "whole number"),
        ("0 cc=pedal", "pedal", "a number"),
        ("0 cc=1 channel=17", "17", "from 1 to 16"),
        ("0 channel=2", "2", "needs a controller"),
        ("\"\" type=file cc=7", "7", "a file cannot"),
    ] {
        refuses(&format!("param a {options}; output y in=0"), place, phrase);
    }
}

#[test]
fn a_controller_spans_each_kind_of_param() {
    let patch = load(PATCH);
    let at = |id: usize, place| match patch.params()[id].at(place) {
        Some(Value::Number(number)) => Some(number),
        _ => None,
    };
    let ends = |id| [0.0, 1.0].map(|place| at(id, place).unwrap());
    assert_eq!([0, 1, 2, 4, 6].map(ends), [[0.05, 500.0], [1.0, 8.0], [0.0, 2.0], [0.0, 1.0], [-9.0, 3.0]]);
    // The middle of a log scale is the geometric mean.
    assert!((at(0, 0.5).unwrap() - 5.0).abs() < 1e-12);
    assert_eq!([0.33, 0.34, 0.66, 0.67].map(|place| at(2, place).unwrap()), [0.0, 1.0, 1.0, 2.0]);
    assert_eq!([63.0, 64.0].map(|value| at(4, value / 127.0).unwrap()), [0.0, 1.0]);
    assert_eq!((at(1, 0.3), at(5, 0.5), at(0, f64::NAN), at(2, f64::NAN)), (Some(3.0), None, None, None));
}
