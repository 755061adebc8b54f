use std::path::Path;

use patchcord_graph::flat::{Argument, Expr};

use crate::support::*;

#[test]
fn ports_take_their_kinds_of_value_or_their_defaults() {
    let patch = r#"
        param type band choices="band high"; param low high choices="high"; param room "" type=file
        input x
        filter plain in=#true
        filter full in=x type=type size="0.1 * 30" points="1, max(2, 3), sr" harmonics=7 smooth=#true file="a/b.wav"
        filter word in=x type=low file=room
        output y in=x
    "#;
    let graph = graph(patch, &[]);
    assert!(matches!(argument(&graph, "plain", "in"), Argument::Signal(Expr::Number(1.0))));
    assert!(matches!(argument(&graph, "plain", "type"), Argument::Word("low")));
    assert!(matches!(argument(&graph, "plain", "smooth"), Argument::Flag(false)));
    assert!(matches!(argument(&graph, "plain", "points"), Argument::Absent));
    assert_eq!((setting(&graph, "plain", "size"), setting(&graph, "full", "size")), (8.0, 3.0));
    assert!(matches!(argument(&graph, "full", "type"), Argument::Word("band")));
    assert!(
        matches!(argument(&graph, "full", "points"), Argument::Numbers(all) if *all == [1.0, 3.0, 48_000.0])
    );
    assert!(
        matches!(argument(&graph, "full", "harmonics"), Argument::Signals(all) if *all == [Expr::Number(7.0)])
    );
    assert!(matches!(argument(&graph, "full", "smooth"), Argument::Flag(true)));
    assert!(
        matches!(argument(&graph, "full", "file"), Argument::File(path) if path == Path::new("songs/a/b.wav"))
    );
    assert!(matches!(argument(&graph, "word", "type"), Argument::Word("low")));
    assert!(matches!(argument(&graph, "word", "file"), Argument::Absent));
}

#[test]
fn a_needed_file_may_be_left_for_the_user_to_set() {
    let patch = load("param clip \"\" type=file; sample s file=clip; output y in=s");
    assert!(patch.flatten(&patch.defaults(), 48_000.0).unwrap_err().to_string().contains("needs a file"));
    let graph = build(&patch, &["clip=here.wav"]);
    assert!(matches!(argument(&graph, "s", "file"), Argument::File(path) if path == Path::new("here.wav")));
}

#[test]
fn branches_go_by_letter_or_by_word() {
    let letters = "param n 0; select s by=n c=30 a=10; output y in=s";
    assert_eq!(["n=0", "n=1", "n=2"].map(|n| once(letters, &[n], &[])[0]), [10.0, 0.0, 30.0]);
    let words = r#"param m dry choices="wet dry mute"; select s by=m dry=1 wet=2; output y in=s"#;
    assert_eq!(["m=dry", "m=wet", "m=mute"].map(|m| once(words, &[m], &[])[0]), [1.0, 2.0, 0.0]);
    let numbers = r#"param m 12 choices="12 24"; select s by=m "12"=1 "24"=2; output y in=s"#;
    assert_eq!(once(numbers, &["m=24"], &[]), [2.0]);
}

#[test]
fn feedback_closes_through_a_delay() {
    let patch = r#"output y in="sum + t"; tap t line=d samples=1; mix sum a=x b="d / 2"; delay d in=sum samples=2; input x"#;
    assert_eq!(impulse(&graph(patch, &[]), 6), [1.0, 1.0, 0.5, 0.5, 0.25, 0.25]);
}

#[test]
fn the_order_of_statements_has_no_say() {
    let mut lines = [
        "input x",
        "param p 2",
        "use half",
        "half h in=sum bypass=p oversample=2",
        "mix sum b=d a=x",
        "delay d in=h",
        "one lonely",
        "parallel taps count=3 oversample=2 { math m in=\"d + p + x\" }",
        "output y in=\"taps + h\"",
    ];
    let first = graph(&lines.join("\n"), &[]);
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..20 {
        random.shuffle(&mut lines);
        assert_eq!(paths(&graph(&lines.join("\n"), &[])), paths(&first));
    }
}

#[test]
fn a_bypassed_primitive_passes_on_its_input() {
    let patch = r#"
        param off #false
        input x
        gain g in=x by=3 bypass=off; mix m a=x b=10 bypass=off; split s in=x bypass=off; one o bypass=off
        output a in=g; output b in=m; output c in=s.minus; output d in=o
    "#;
    assert_eq!(once(patch, &[], &[2.0]), [6.0, 12.0, -2.0, 1.0]);
    assert_eq!(once(patch, &["off=on"], &[2.0]), [2.0, 2.0, 2.0, 0.0]);
    let silenced = "input x; delay d in=x bypass=1; tap t line=d; output y in=t";
    assert_eq!(impulse(&graph(silenced, &[]), 2), [0.0, 0.0]);
}

#[test]
fn bad_ports_are_refused() {
    for (line, place, phrase) in [
        ("gian g in=x; math m in=g.any", "gian", "did you mean `gain`?"),
        ("Gain g in=x", "Gain", "letter case"),
        ("half h in=x", "half", "`use half`"),
        ("gain g in=x volume=2", "volume", "the ports are `in`, `by`, `bypass`"),
        ("gain g inn=x", "inn", "did you mean `in`?"),
        ("gain g input=x", "input", "did you mean `in`?"),
        ("gain g in=x oversample=2", "oversample", "no port"),
        ("gain g in=x in=x", "in", "twice"),
        ("gain g by=2", "gain g by=2", "needs `in`"),
        ("gain in=x", "gain in=x", "needs a name"),
        ("gain g x", "x", "one value too many"),
        ("gain g in=x { }", "{ }", "no block"),
        ("gain x in=1", "x", "on line 1"),
        ("mix m", "mix m", "needs `a`"),
        ("mix m in=x", "in", "`a`, `b`"),
        ("param m a choices=\"a wet\"; select s by=m wett=1", "wett", "did you mean `wet`?"),
        ("select s by=mode wet=1 dry=2", "mode", "nothing is called"),
        ("tap t line=x", "x", "name of a delay"),
        ("filter f in=x type=hihg", "hihg", "did you mean `high`?"),
        ("param t low choices=\"low peak\"; filter f in=x type=t", "t", "can be `peak`"),
        ("filter f in=x size=2.5", "2.5", "whole number from 1 to 1024"),
        ("filter f in=x width=\"0 / 0\"", "\"0 / 0\"", "division by zero"),
        ("filter f in=x size=m; math m in=\"x + 1\"", "m", "cannot depend on audio"),
        ("one o; filter f in=x points=\"1, o\"", "\"1, o\"", "cannot depend on audio"),
        ("filter f in=x smooth=on", "on", "`#true`"),
        ("param room \"\" type=file; sample s file=rooom", "rooom", "did you mean `room`?"),
    ] {
        refuses_line(line, place, phrase);
    }
}

#[test]
fn a_loop_without_a_delay_lists_its_nodes() {
    refuses_line("mix a a=x b=c; gain c in=b; gain b in=a", "mix a a=x b=c", "a -> b -> c -> a");
    refuses_line("gain a in=a", "gain a in=a", "`delay a_before in=a samples=1`");
    refuses_line("delay d in=x samples=t; tap t line=d", "delay d in=x samples=t", "d -> t -> d");
    refuses_line("math a in=b; math b in=a; filter f in=x size=a", "math a in=b", "a -> b -> a");
    refuses_line("use half; half h in=g; gain g in=h", "gain g in=h", "g -> h/x -> h/y -> g");
    refuses_line("gain g in=d; delay d in=g bypass=0", "gain g in=d", "can be bypassed");
    refuses_line("parallel p count=5 { gain g in=g }", "gain g in=g", "no delay");
    refuses_line("parallel p count=0 { gain g in=g }", "gain g in=g", "no delay");
    refuses_line("define unused { gain g in=g; output y in=g }", "gain g in=g", "g -> g");
}
