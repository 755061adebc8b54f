use std::path::Path;

use patchcord_graph::flat::{Argument, Body};

use crate::support::*;

const AMP: &str = r#"
    define amp {
        param level 1 min=0 max=4; param mode plain choices="plain flip"; param steps 1 min=1 max=9 step=1
        input x
        output y in="x * level * steps * if(mode == 'flip', -1, 1)"
        preset loud level=3 mode=flip
    }
    define swap { input l; input r; output left in=r; output right in=l }
"#;

#[test]
fn params_take_defaults_presets_constants_and_clamped_formulas() {
    let patch = format!(
        r#"{AMP}
        param knob 2; param way flip choices="flip plain"
        input x
        amp a x=x; amp b in=x preset=loud; amp c in=x preset=loud level=2 mode=plain
        amp d in=x level="knob * 3" mode=way; amp e in=x steps="knob + 0.6"
        output ya in=a; output yb in=b; output yc in=c.y; output yd in=d; output ye in=e"#
    );
    assert_eq!(once(&patch, &[], &[1.0]), [1.0, -3.0, 2.0, -4.0, 3.0]);
    assert_eq!(once(&patch, &["knob=1", "way=plain"], &[1.0])[3], 3.0);
}

#[test]
fn in_feeds_every_input_that_is_not_wired() {
    let patch = format!("{AMP} input x; swap s in=x r=5; output a in=s.left; output b in=s.right");
    assert_eq!(once(&patch, &[], &[1.0]), [5.0, 1.0]);
}

#[test]
fn files_are_used_relative_to_the_file_that_names_them() {
    let files = [
        (
            "songs/lib/my-echo.kdl",
            "use \"inner.kdl\" as=in-2; use half; input x; in-2 i; half h in=x; output y in=\"h + i\"",
        ),
        ("songs/lib/inner.kdl", "param clip \"a.wav\" type=file; sample s file=clip; output y in=s"),
    ];
    let patch =
        load_with("use \"./lib/my-echo.kdl\"; input x; my-echo e in=x; output y in=e", &files).unwrap();
    let graph = build(&patch, &[]);
    assert_eq!(run(&graph, &[&[4.0]]), [[3.0]]);
    assert!(
        matches!(argument(&graph, "e/i/s", "file"), Argument::File(path) if path == Path::new("songs/lib/a.wav"))
    );
}

#[test]
fn a_used_file_reports_its_own_errors_once_and_cycles_are_refused() {
    let top = "use \"a.kdl\"; use \"a.kdl\" as=b; a one; b two; output y in=\"one + two\"";
    let errors = load_with(top, &[("songs/a.kdl", "\noutput y in=nothing")]).unwrap_err();
    assert!(errors.0.len() == 1 && errors.to_string().contains("songs/a.kdl:2:13"), "{errors}");
    let errors = load_with(top, &[("songs/a.kdl", "use \"../songs/test.kdl\"; output y in=0")]).unwrap_err();
    assert!(
        errors.0.len() == 1 && errors.to_string().contains("test.kdl -> songs/a.kdl -> test.kdl"),
        "{errors}"
    );
}

#[test]
fn a_definition_wins_over_a_built_in_kind_except_in_its_own_body() {
    let patch =
        "input x; gain g in=x; output y in=g; define gain { input x; gain g in=x by=7; output y in=g }";
    assert_eq!(once(patch, &[], &[1.0]), [7.0]);
}

#[test]
fn inner_params_take_ports_before_options() {
    let patch = r#"
        define box { param oversample 1 choices="1 2 4"; param bypass 0; param preset 0; output y in="oversample + bypass + preset" }
        box b oversample=4 bypass=10 preset=100
        output y in=b
    "#;
    assert_eq!(once(patch, &[], &[]), [114.0]);
    assert!(graph(patch, &[]).nodes.iter().all(|node| node.oversample == 1));
}

#[test]
fn a_loop_may_pass_through_an_instance_with_a_delay_inside() {
    let patch = r#"define late { input x; delay d in=x; output y in=d }; input x; late l in="x + l / 2"; output y in=l"#;
    assert_eq!(impulse(&graph(patch, &[]), 4), [0.0, 1.0, 0.5, 0.25]);
}

#[test]
fn bypass_returns_outputs_to_inputs() {
    let patch = format!(
        r#"{AMP}
        define wide {{ input x; output l in=1; output r in=2 }}
        define narrow {{ input l; input r; output y in=1 }}
        define source {{ output y in=1 }}
        swap s l=3 r=5 bypass=1; wide w in=7 bypass=1; narrow n l=2 r=4 bypass=1; source o bypass=#true
        output a in=s.left; output b in=s.right; output c in=w.l; output d in=w.r; output e in=n; output f in=o"#
    );
    assert_eq!(once(&patch, &[], &[]), [3.0, 5.0, 7.0, 7.0, 3.0, 0.0]);
}

#[test]
fn oversampling_resamples_what_moves_and_renames_nothing() {
    let patch = |options| {
        format!(
            r#"define box {{ param moving 1; param still 1; input x; filter f in="x * still" size=moving width=sr; output y in=f }}
            param p 6; param factor 4 choices="1 2 4"
            input x; math three in="1 + 2"; box b in=x moving=p still=three {options}; output y in=b"#
        )
    };
    let fast = graph(&patch("oversample=factor bypass=0"), &[]);
    assert_eq!((setting(&fast, "b/f", "size"), setting(&fast, "b/f", "width")), (6.0, 192_000.0));
    assert_eq!(run(&fast, &[&[2.0]]), [[6.0]]);
    let rates: Vec<_> = ["b/x:send", "b/x:up", "b/moving:up", "b/f", "b/y:down", "b/y:return"]
        .map(|path| node(&fast, path).oversample)
        .into();
    assert_eq!(rates, [1, 4, 4, 4, 1, 1]);
    assert_eq!(fast.nodes.iter().filter(|node| matches!(node.body, Body::Upsample { .. })).count(), 2);
    let plain = graph(&patch(""), &[]);
    assert!(paths(&plain).iter().all(|path| paths(&fast).contains(path)));
    assert_eq!(paths(&graph(&patch("oversample=factor"), &["factor=1"])), paths(&plain));
}

#[test]
fn bad_instances_are_refused() {
    for (line, place, phrase) in [
        ("amp a in=x level=5", "5", "from 0 to 4"),
        ("math m in=\"2 + 3\"; amp a in=x level=m", "m", "not 5"),
        ("amp a in=x levl=1", "levl", "did you mean `level`?"),
        ("amp a in=x mode=flop", "flop", "did you mean `flip`?"),
        ("param m plain choices=\"plain odd\"; amp a in=x mode=m", "m", "can be `odd`"),
        ("amp a in=x preset=lod", "lod", "did you mean `loud`?"),
        ("swap s l=x", "swap s l=x", "nothing wired to `r`"),
        ("amp a x=x in=x", "in", "feeds nothing"),
        ("amp a in=x oversample=3", "3", "1, 2, 4, 8 or 16"),
        ("amp a in=x oversample=x", "x", "audio"),
        ("define d { amp a in=1 oversample=8; output y in=a }; d n oversample=4", "8", "32 times"),
        (
            "define d { param n 1; filter f in=1 size=n; output y in=f }; d n n=\"x * 2\"",
            "\"x * 2\"",
            "`size` of `n/f`",
        ),
        ("define d { param n 1 structural=#true; output y in=n }; d n n=x", "x", "audio"),
        ("define d { output y in=x }", "x", "only its own names"),
        ("define d { input x }; d n in=x; gain g in=n", "define d", "no output"),
        ("define d { d n; output y in=n }", "d", "d -> d"),
        ("define d { e n; output y in=n }; define e { d n; output y in=n }", "d", "d -> e -> d"),
        ("define amp { output y in=0 }; amp a", "amp", "two kinds"),
        ("define series { output y in=0 }", "series", "keyword"),
        ("define d { use half; half h in=1; output y in=h }", "use", "top level"),
        ("Define d { output y in=0 }; d n", "Define", "letter case"),
        ("use halfe", "halfe", "did you mean `half`?"),
        ("use \"./gone.kdl\"; gone g in=x; gain h in=g", "\"./gone.kdl\"", "cannot read `songs/gone.kdl`"),
        ("use ./gone.kdl; gone g in=x", "./gone.kdl", "needs quotes"),
        ("use \"notes.txt\"", "\"notes.txt\"", "ends in `.kdl`"),
    ] {
        refuses_line(&format!("{AMP}{line}"), place, phrase);
    }
}
