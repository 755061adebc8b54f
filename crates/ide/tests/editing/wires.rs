//! The exact text after each gesture on values and wires.

use patchcord_ide::arrange::Point;
use patchcord_ide::edit::{self, Gesture, Refusal, Splice};
use patchcord_ide::outline::{Inlet, Scope};

use crate::support::*;

const HEAD: &str = "param p 0.5 min=0 max=1\ninput a\ninput b\nlfo env\n";

/// What a gesture makes of the statement of `n`.
#[track_caller]
fn turns(before: &str, gesture: Gesture, expected: &str) {
    let patch = |line| format!("{HEAD}{line}\noutput y in=n\n");
    assert_eq!(after(&patch(before), gesture), patch(expected));
}

#[test]
fn a_value_is_set_in_place() {
    turns(
        "biquad n  in=a   freq=1_000 /* Hz */ q=2.50",
        set("n", "freq", "440 Hz"),
        "biquad n  in=a   freq=440 /* Hz */ q=2.50",
    );
    turns("biquad n in=a freq=1e3", set("n", "freq", "1000"), "biquad n in=a freq=1e3");
    turns("biquad n in=a /-q=3 // low", set("n", "type", "notch"), "biquad n in=a /-q=3 type=notch // low");
    turns("gain n in=a", set("n", "db", ".5"), "gain n in=a db=0.5");
    turns("gain n in=a", set("n", "db", "6 * env"), "gain n in=a db=\"6 * env\"");
    turns("shaper n in=a", set("n", "antialias", "on"), "shaper n in=a antialias=#true");
    turns("player n", set("n", "file", "C:\\my \"best\".wav"), r#"player n file="C:\\my \"best\".wav""#);
    turns("delay n in=a time=5", set("n", "samples", "3"), "delay n in=a samples=3");
    let edit = edit::perform(ECHO, &Scope::default(), context(), &set("line", "time", "250"), &[]).unwrap();
    let digit = ECHO.find("200").unwrap() + 1;
    assert_eq!(edit.splices, [Splice::new(digit..digit + 1, "5")]);
}

#[test]
fn a_cleared_port_goes_unless_it_is_needed() {
    turns("gain n in=a db=3 gain=2", set("n", "db", ""), "gain n in=a gain=2");
    turns("gain n in=a \\\n    db=3", set("n", "db", ""), "gain n in=a");
    turns("gain n in=a \\\n    db=3 gain=2", set("n", "db", ""), "gain n in=a \\\n    gain=2");
    turns("gain n in=a \\ // why\n    db=3", set("n", "db", ""), "gain n in=a \\ // why\n    ");
    turns("gain n in=a", set("n", "in", ""), "gain n in=0");
    turns("delay n in=a samples=3", set("n", "samples", ""), "delay n in=a time=100");
}

#[test]
fn a_bad_value_is_refused_with_its_cause() {
    refuses(ECHO, set("line", "time", "2s"), "write `2000`");
    refuses(ECHO, set("line", "time", "0,5"), "write `0.5`");
    refuses(ECHO, set("line", "time", "amuont"), "did you mean `amount`");
    refuses(ECHO, set("line", "interp", "best"), "cannot be `best`");
    refuses(ECHO, set("line", "size", "1"), "no port `size`");
    refuses("input x\ngain g in=\"x", add("lfo"), "error on line 2");
}

#[test]
fn a_wire_adds_to_what_a_port_has() {
    let connect = |from, port| Gesture::Connect(link(from, "n", port));
    turns("gain n in=0", connect("a", "in"), "gain n in=a");
    turns("gain n in=a", connect("b", "in"), "gain n in=\"a + b\"");
    turns("gain n in=\"0.5*a\"", connect("b", "in"), "gain n in=\"0.5*a + b\"");
    turns("gain n in=\"0.5 \\\n * a\"", connect("b", "in"), "gain n in=\"0.5 \\\n * a + b\"");
    turns("gain n in=\"a > 0\"", connect("b", "in"), "gain n in=\"(a > 0) + b\"");
    turns("mix n a=a", connect("b", "b"), "mix n a=a b=b");
    turns("delay n in=a time=5", connect("env", "time"), "delay n in=a time=\"5 + env\"");
    turns("delay n in=a time=5", connect("b", "time"), "delay n in=a time=\"5 + b\" max=5000");
    turns("biquad n in=a", connect("env", "freq"), "biquad n in=a freq=\"1000 + env\"");
    turns("gain n in=a", connect("env", "db"), "gain n in=a db=env");
    turns("gain n in=a", connect("p", "gain"), "gain n in=a gain=p");
    refuses(ECHO, Gesture::Connect(link("x", "sum", "a")), "already");
    refuses(ECHO, Gesture::Connect(link("x", "line", "max")), "`max`");
}

#[test]
fn a_name_is_taken_out_of_a_formula() {
    for (before, name, expected) in [
        ("a + 0.5 * b", "b", "a"),
        ("a + 0.5 * b", "a", "\"0.5 * b\""),
        ("a * env", "env", "a"),
        ("a * env", "a", "0"),
        ("a + p * b", "b", "a"),
        ("a + p * b", "p", "\"a + b\""),
        ("a - (b + env)", "a", "\"-(b + env)\""),
        ("(a + b) / 2", "b", "\"a / 2\""),
        ("p*( a+b+env )", "b", "\"p*(a+env)\""),
        ("a * (1 + p * env)", "env", "a"),
        ("a * db(6 * env)", "env", "a"),
        ("b + a * abs(a)", "a", "b"),
        ("tanh(a + b) * 1.50", "b", "\"tanh(a) * 1.50\""),
        ("max(a, b, env)", "b", "\"max(a, env)\""),
        ("if(env > 0, a, b)", "a", "\"if(env > 0, 0, b)\""),
        ("a / p", "p", "a"),
    ] {
        let line = format!("gain n in=\"{before}\"");
        turns(&line, Gesture::Disconnect(link(name, "n", "in")), &format!("gain n in={expected}"));
    }
    turns(
        "delay n in=a time=\"5 + 2 * env\"",
        Gesture::Disconnect(link("env", "n", "time")),
        "delay n in=a time=5",
    );
    turns("mix n a=a b=\"p * b\"", Gesture::Disconnect(link("b", "n", "b")), "mix n a=a");
    turns("mix n a=a", Gesture::Disconnect(link("a", "n", "a")), "mix n a=0");
}

#[test]
fn either_end_of_a_wire_moves() {
    turns(
        "gain n in=\"0.5 * a\"",
        Gesture::MoveSource(link("a", "n", "in"), "b".into()),
        "gain n in=\"0.5 * b\"",
    );
    let target = Inlet::new("n", "db");
    turns(
        "gain n in=a gain=env",
        Gesture::MoveTarget(link("env", "n", "gain"), target),
        "gain n in=a db=env",
    );
}

#[test]
fn a_select_keeps_its_branches_when_its_selector_changes() {
    let by_word = "param mode up choices=\"down up\"\ninput x\nselect n by=mode down=0 up=x\noutput y in=n\n";
    let by_letter = by_word.replace("by=mode down=0 up=x", "by=0 a=0 b=x");
    assert_eq!(after(by_word, Gesture::Disconnect(link("mode", "n", "by"))), by_letter);
    assert_eq!(after(&by_letter, Gesture::Connect(link("mode", "n", "by"))), by_word);
    assert_eq!(
        after(by_word, Gesture::Delete(names("mode"))),
        "input x\nselect n by=1 a=0 b=x\noutput y in=n\n"
    );
}

#[test]
fn a_node_goes_onto_a_wire() {
    let dropped = Gesture::AddOnWire { kind: "onepole".into(), at: None, link: link("line", "sum", "b") };
    let expected = ECHO.replace(
        "mix sum a=x b=\"amount * line\"",
        "onepole onepole in=line\nmix sum a=x b=\"amount * onepole\"",
    );
    assert_eq!(after(ECHO, dropped), expected);
    let text = "use swap\ninput x\nswap s left=0 right=0\noutput y in=x\n";
    let expected = "use swap\ninput x\nswap s left=x right=x\noutput y in=s.l\n";
    assert_eq!(after(text, Gesture::Insert(link("x", "y", "in"), "s".into())), expected);
    refuses(
        ECHO,
        Gesture::AddOnWire { kind: "lfo".into(), at: None, link: link("x", "y", "in") },
        "cannot pass",
    );
}

#[test]
fn a_loop_with_no_delay_is_offered_one() {
    let (text, back) =
        ("use trim\ninput x\nmix sum a=x\ntrim t in=sum\noutput y in=t\n", link("t", "sum", "b"));
    let refusal = attempt(text, &Scope::default(), &Gesture::Connect(back.clone()));
    assert!(matches!(refusal, Err(Refusal::NeedsDelay(link)) if link == back));
    assert_eq!(
        after(text, Gesture::ConnectDelayed(back.clone(), Some(Point::new(5.0, 6.0)))),
        "use trim\ninput x\nmix sum a=x b=t_before\ntrim t in=sum\ndelay t_before in=t samples=1\noutput y in=t\n\n\
         layout {\n    t_before 5 6\n}\n"
    );
    let delayed = "define late { input x; delay d in=x time=1; output y in=d }\ninput x\nmix sum a=x\nlate t in=sum\noutput y in=t\n";
    assert_eq!(after(delayed, Gesture::Connect(back)), delayed.replace("a=x", "a=x b=t"));
}

#[test]
fn a_wire_into_a_body_is_changed_inside_it() {
    let text = "input x\nlfo slow\nlfo fast\nseries s count=2 in=x { gain g in=in db=\"3 + slow\" }\noutput y in=s\n";
    let wire = link("slow", "s", "(slow)");
    assert_eq!(
        after(text, Gesture::MoveSource(wire.clone(), "fast".into())),
        text.replace("+ slow", "+ fast")
    );
    assert_eq!(after(text, Gesture::Disconnect(wire)), text.replace("\"3 + slow\"", "3"));
}

#[test]
fn bypass_toggles_and_keeps_a_formula() {
    let toggle = || Gesture::ToggleBypass(names("n"));
    for (off, on) in [
        ("gain n in=a", "gain n in=a bypass=#true"),
        ("gain n in=a bypass=p", "gain n in=a bypass=\"#true || p\""),
    ] {
        turns(off, toggle(), on);
        turns(on, toggle(), off);
    }
    refuses(ECHO, Gesture::ToggleBypass(names("x")), "cannot be bypassed");
    refuses(ECHO, Gesture::ToggleBypass(names("line")), "loop has no delay");
}

#[test]
fn a_value_becomes_a_param() {
    let make = |node, port| Gesture::MakeParam(Inlet::new(node, port), None);
    let with = |param: &str, ports| {
        ECHO.replace("max=0.9\n", &format!("max=0.9\nparam {param}\n")).replace("time=200", ports)
    };
    assert_eq!(
        after(ECHO, make("line", "time")),
        with("time 200 min=0.1 max=2000 unit=ms scale=log", "time=time")
    );
    let menu = "interp linear choices=\"linear none quadratic cubic allpass\"";
    assert_eq!(after(ECHO, make("line", "interp")), with(menu, "time=200 interp=interp"));
    assert_eq!(
        after("use trim\n\ninput x\ntrim t in=x preset=low\noutput y in=t", make("t", "level")),
        "use trim\n\nparam level -12 min=-24 max=24 unit=dB\n\ninput x\ntrim t in=x preset=low level=level\noutput y in=t"
    );
    refuses(ECHO, make("sum", "b"), "no plain value");
}

#[test]
fn a_param_is_changed() {
    let attribute = |attribute: &str, value: Option<&str>| Gesture::SetAttribute {
        param: "amount".into(),
        attribute: attribute.into(),
        value: value.map(Into::into),
    };
    assert_eq!(after(ECHO, Gesture::SetDefault("amount".into(), "0.25".into())), ECHO.replace("0.5", "0.25"));
    assert_eq!(after(ECHO, attribute("min", Some("0.6"))), ECHO.replace("0.5 min=0", "0.6 min=0.6"));
    assert_eq!(after(ECHO, attribute("doc", Some("Repeats"))), ECHO.replace("0.9", "0.9 doc=\"Repeats\""));
    assert_eq!(after(ECHO, attribute("max", None)), ECHO.replace(" max=0.9", ""));
    refuses(ECHO, Gesture::SetDefault("amount".into(), "2".into()), "from 0 to 0.9");
    refuses(ECHO, attribute("scale", Some("log")), "above 0");
}

#[test]
fn presets_are_saved_overwritten_and_deleted() {
    let save =
        |name: &str, value: &str| Gesture::SavePreset(name.into(), vec![("amount".into(), value.into())]);
    assert_eq!(after(ECHO, save("very short", "0.1")), format!("{ECHO}preset \"very short\" amount=0.1\n"));
    assert_eq!(after(ECHO, save("long", "0.85")), ECHO.replace("0.8", "0.85"));
    assert_eq!(after(ECHO, save("long", "0.5")), ECHO.replace(" amount=0.8", ""));
    assert_eq!(
        after(ECHO, Gesture::DeletePreset("long".into())),
        ECHO.replace("\npreset long amount=0.8\n", "")
    );
    refuses(ECHO, Gesture::DeletePreset("short".into()), "no preset");
}
