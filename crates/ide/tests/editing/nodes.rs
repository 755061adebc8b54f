//! The exact text after each gesture on whole nodes.

use patchcord_ide::arrange::Point;
use patchcord_ide::edit::{self, Gesture};
use patchcord_ide::outline::{Scope, palette};

use crate::support::*;

fn moved(name: &str, x: f32, y: f32) -> Gesture {
    Gesture::Move(vec![(name.into(), Point::new(x, y))])
}

fn rename(old: &str, new: &str) -> Gesture {
    Gesture::Rename(old.into(), new.into())
}

fn delete(nodes: &str) -> Gesture {
    Gesture::Delete(names(nodes))
}

fn copy(text: &str, nodes: &str) -> String {
    edit::copy(text, &Scope::default(), context(), &names(nodes)).unwrap()
}

#[test]
fn a_new_node_follows_the_manner_of_its_file() {
    assert_eq!(after(THROUGH, add("delay")), "input x\ndelay delay in=0 time=100\noutput y in=x\n");
    assert_eq!(after(THROUGH, add("trim")), "use trim\n\ninput x\ntrim trim in=0\noutput y in=x\n");
    assert_eq!(after("input x; output y in=x", add("mix")), "input x; mix mix a=0; output y in=x");
    assert_eq!(
        after("  lfo lfo // slow\r\n  output y in=lfo", add("lfo")),
        "  lfo lfo // slow\r\n  lfo lfo2\r\n  output y in=lfo"
    );
    assert_eq!(
        after("input \"x\"\noutput \"y\" in=\"x\" /-on=true\nparam \"on\" true", add("gain")).lines().nth(1),
        Some("gain \"gain\" in=0")
    );
    assert_eq!(after("// Mine", add("input")), "// Mine\ninput x\n");
    assert_eq!(
        after(THROUGH, add("tap")),
        "input x\ndelay delay in=0 time=100\ntap tap line=delay time=50\noutput y in=x\n"
    );
    assert_eq!(
        after(THROUGH, add("series")),
        "input x\nseries series count=2 in=0 {\n    output out in=in\n}\noutput y in=x\n"
    );
    refuses(THROUGH, add("dealy"), "no kind `dealy`");
}

#[test]
fn every_kind_in_the_palette_compiles_as_it_is_added() {
    for entry in palette(THROUGH, &Scope::default(), context()) {
        let text = after(THROUGH, add(&entry.kind));
        compile(&text).unwrap_or_else(|errors| panic!("{errors}"));
    }
}

#[test]
fn an_echo_is_built_from_nothing() {
    let connect = |from, node, port| Gesture::Connect(link(from, node, port));
    let gestures = [
        add("output"),
        add("input"),
        add("mix"),
        add("delay"),
        add("gain"),
        connect("x", "mix", "a"),
        connect("mix", "delay", "in"),
        connect("delay", "gain", "in"),
        set("gain", "gain", "0.5"),
        connect("gain", "mix", "b"),
        connect("mix", "y", "in"),
    ];
    assert_eq!(
        gestures.into_iter().fold(String::new(), |text, gesture| after(&text, gesture)),
        "input x\nmix mix a=x b=gain\ndelay delay in=mix time=100\ngain gain in=delay gain=0.5\noutput y in=mix\n"
    );
}

#[test]
fn a_sub_patch_gains_and_loses_channels_without_breaking_its_instances() {
    let text = "define d {\n\tinput a\n\toutput o in=a\n}\ninput x\nd n a=x\noutput y in=\"n / 2\"\n";
    let wider = after_in(&after_in(text, &define("d"), add("input")), &define("d"), add("output"));
    assert_eq!(
        wider,
        "define d {\n\tinput a\n\tinput x\n\toutput o in=a\n\toutput y in=0\n}\ninput x\nd n a=x x=0\noutput y in=\"n.o / 2\"\n"
    );
    assert_eq!(after_in(&wider, &define("d"), delete("x y")), text.replace("n / 2", "n.o / 2"));
    let lone = "input x\nseries s count=2 in=x {\n  gain g in=in\n}\noutput y in=s\n";
    let fuller = lone.replace("in=in\n", "in=in\n  lfo lfo\n  output out in=g\n");
    assert_eq!(after_in(lone, &Scope::default().body("s"), add("lfo")), fuller);
}

#[test]
fn deleting_heals_the_signal_path() {
    let chain = "input x\nlfo l\ngain a in=x // first\nbiquad b in=\"2 * a\" freq=\"500 + 100 * l\"\noutput y in=\"b / 2\"\nlayout { a 1 2; b 3 4 }\n";
    assert_eq!(after(chain, delete("a b")), "input x\nlfo l\n// first\noutput y in=\"x / 2\"\nlayout { }\n");
    assert_eq!(after(chain, delete("l")), chain.replace("lfo l\n", "").replace("\"500 + 100 * l\"", "500"));
    let follower = "input x\nenvelope e in=x\ngain g in=x gain=e\noutput y in=g\n";
    assert_eq!(after(follower, delete("e")), "input x\ngain g in=x\noutput y in=g\n");
    let tapped = "input x\ndelay d in=x time=9\ntap t line=d time=4\noutput y in=t\n";
    assert_eq!(after(tapped, delete("d")), "input x\ndelay t in=x time=4\noutput y in=t\n");
}

#[test]
fn deleting_the_delay_of_a_loop_opens_it() {
    let expected = ECHO
        .replace(" b=\"amount * line\"", "")
        .replace("delay line in=sum time=200\n", "")
        .replace("x + line", "x + sum");
    assert_eq!(after(ECHO, delete("line")), expected);
}

#[test]
fn a_deleted_param_leaves_its_default() {
    let expected = ECHO
        .replace("param amount 0.5 min=0 max=0.9\n\n", "")
        .replace("amount *", "0.5 *")
        .replace(" amount=0.8", "");
    assert_eq!(after(ECHO, delete("amount")), expected);
    let text = "param s saw choices=\"sine saw\"\nparam n -2\nlfo l shape=s\noutput y in=\"if(s == 'saw', l, n^2)\"\n";
    assert_eq!(after(text, delete("s n")), "lfo l shape=saw\noutput y in=\"if(1, l, (-2)^2)\"\n");
}

#[test]
fn deleting_the_last_output_says_what_is_lacking() {
    let edit = edit::perform(THROUGH, &Scope::default(), context(), &delete("y"), &[]).unwrap();
    assert_eq!(edit::apply(THROUGH, &edit.splices), "input x\n");
    assert!(edit.unfinished.unwrap().message.contains("no output"));
}

#[test]
fn moving_changes_only_the_layout() {
    let text = format!("{THROUGH}layout {{\n  x 1e1   20 colour=red // mine\n  gone 0 0\n}}\n");
    assert_eq!(after(&text, moved("x", 10.0, 35.2)), text.replace("20", "35"));
    assert_eq!(after(&text, moved("y", -1.0, 2.0)), text.replace("0 0\n", "0 0\n  y -1 2\n"));
    assert_eq!(
        after(&format!("{THROUGH}layout {{}}"), moved("x", 1.0, 2.0)),
        format!("{THROUGH}layout {{\n    x 1 2\n}}")
    );
    let shown = [("x".into(), Point::new(0.0, 0.0)), ("y".into(), Point::new(90.0, 0.0))];
    let edit = edit::perform(THROUGH, &Scope::default(), context(), &moved("x", 5.0, 6.0), &shown).unwrap();
    let pinned = edit::apply(THROUGH, &edit.splices);
    assert_eq!(pinned, format!("{THROUGH}\nlayout {{\n    x 5 6\n    y 90 0\n}}\n"));
    assert_eq!(after(&pinned, Gesture::ClearLayout), THROUGH);
}

#[test]
fn renaming_reaches_every_reference_and_nothing_else() {
    let text = |name: &str| {
        format!(
            "param {name} 1 doc=\"The gain\" // gain\ninput x\ngain g in=x gain={name} /-db=gain\n\
             series a count=2 in=g {{ gain h in=\"{name}*in\"; layout {{ {name} 0 0 }} }}\n\
             series b count={name} in=a {{ math gain in=2; output o in=\"gain * in\" }}\n\
             output y in=b\npreset gain {name}=2\nlayout {{ {name} 1 2 }}\n"
        )
    };
    assert_eq!(after(&text("gain"), rename("gain", "höhe")), text("höhe"));
    refuses(&text("gain"), rename("gain", "h"), "means something else");
    refuses(&text("gain"), rename("gain", "g"), "already");
    refuses(&text("gain"), rename("gain", "a-b"), "write `a_b`");
    let inner = |param: &str, output: &str| {
        format!(
            "define d {{ param {param} 1; output {output} in={param}; output b in=0 }}\nd n {param}=2\noutput y in=\"n.{output} + n.b\"\n"
        )
    };
    assert_eq!(after_in(&inner("p", "a"), &define("d"), rename("p", "q")), inner("q", "a"));
    assert_eq!(after_in(&inner("p", "a"), &define("d"), rename("a", "c")), inner("p", "c"));
}

#[test]
fn a_copy_carries_what_it_needs() {
    let text = "use trim\nuse swap\ndefine d { input x; trim t in=x; output y in=t }\nparam p 1\nparam q 2\ninput x\n\
                d a in=\"p * x\" // mine\ngain b in=a\noutput y in=b\nlayout { a 10 20; b 110 20 }\n";
    let clip = copy(text, "a b");
    let kinds = "define d { input x; trim t in=x; output y in=t }";
    assert_eq!(
        clip,
        format!(
            "use trim\nparam p 1\n{kinds}\nd a in=\"p * x\" // mine\ngain b in=a\nlayout {{\n    a 10 20\n    b 110 20\n}}\n"
        )
    );
    assert_eq!(
        after("lfo a\noutput y in=a\n", Gesture::Paste { text: clip, at: Some(Point::new(0.0, 0.0)) }),
        format!(
            "use trim\n\nparam p 1\n\n{kinds}\n\nlfo a\nd a2 in=0 // mine\ngain b in=a2\noutput y in=a\n\nlayout {{\n    a2 0 0\n    b 100 0\n}}\n"
        )
    );
    assert_eq!(
        after(text, Gesture::Duplicate(names("a b"))),
        text.replace("in=a\n", "in=a\nd a2 in=\"p * x\" // mine\ngain b2 in=a2\n")
            .replace("110 20", "110 20; a2 40 50; b2 140 50")
    );
}

#[test]
fn no_semicolon_is_left_without_its_statement() {
    let pasted = after("lfo a; output y in=a", Gesture::Paste { text: "lfo b // mine".into(), at: None });
    assert_eq!(pasted, "lfo a;\nlfo b // mine\n output y in=a");
    assert_eq!(after("lfo a /* idle */; output y in=0", delete("a")), "/* idle */ output y in=0");
}

#[test]
fn a_paste_fits_in_with_what_is_there() {
    let paste = |text: &str| Gesture::Paste { text: text.into(), at: None };
    assert_eq!(
        after("define d { output y in=1 }\nd a\noutput y in=a\n", paste("define d { output y in=2 }\nd b")),
        "define d { output y in=1 }\n\ndefine d2 { output y in=2 }\nd a\nd2 b\noutput y in=a\n"
    );
    assert_eq!(
        after("param \"on\" true\noutput \"y\" in=\"on\"\n", paste("shaper s in=on antialias=#true")),
        "param \"on\" true\nshaper \"s\" in=\"on\" antialias=true\noutput \"y\" in=\"on\"\n"
    );
    refuses(THROUGH, paste("Dear Sir"), "no nodes");
    refuses(THROUGH, paste("{"), "not the text of a patch");
}

#[test]
fn a_selection_becomes_a_sub_patch() {
    let group = |nodes, kind: &str| Gesture::Group { nodes: names(nodes), kind: Some(kind.into()) };
    assert_eq!(
        after(ECHO, group("sum line", "comb")),
        r#"param amount 0.5 min=0 max=0.9

define comb {
    param amount 0.5 min=0 max=0.9

    input x
    mix sum a=x b="amount * line" // the junction
    // The loop's only delay.
    delay line in=sum time=200
    output out in=line
}

input x
comb comb in=x amount=amount
output y in="x + comb"

preset long amount=0.8
"#
    );
    refuses(ECHO, group("sum", "delay"), "already");
    refuses(ECHO, group("x y", "ends"), "nothing here");
    refuses(
        "input x\ndelay d in=x time=9\ntap t line=d time=4\noutput y in=t",
        group("t", "late"),
        "select both",
    );
}
