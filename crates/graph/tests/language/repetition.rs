use crate::support::*;

#[test]
fn a_series_feeds_each_stage_to_the_next() {
    let patch =
        r#"param n 4; input x; series chain count=n in=x { gain stage in=in by=i }; output y in=chain"#;
    assert_eq!(["n=0", "n=1", "n=5"].map(|n| once(patch, &[n], &[2.0])[0]), [2.0, 2.0, 240.0]);
    assert!(paths(&graph(patch, &[])).contains(&"chain[4]/stage"));
    let fibonacci = r#"
        series f count=10 a=0 b=1 { input a; input b; output this in=b; output next in="a + b" }
        output y in=f.this
    "#;
    assert_eq!(once(fibonacci, &[], &[]), [55.0]);
}

#[test]
fn a_parallel_sums_its_copies() {
    let patch = r#"
        param n 3; param decay 0.5
        input x
        delay line in=x
        parallel echoes count=n { tap t line=line samples="2 * i"; output out in="t * decay^i" }
        output y in=echoes
    "#;
    assert_eq!(impulse(&graph(patch, &[]), 9), [0.0, 0.0, 0.5, 0.0, 0.25, 0.0, 0.125, 0.0, 0.0]);
    assert_eq!(impulse(&graph(patch, &["n=0"]), 3), [0.0; 3]);
    let pairs = "parallel p count=3 in=2 { split s in=in }; output a in=p.plus; output b in=p.minus";
    assert_eq!(once(pairs, &[], &[]), [6.0, -6.0]);
}

#[test]
fn bodies_nest_and_see_the_names_around_them() {
    let patch = r#"
        input x
        parallel rows count=4 index=row { parallel cells count=row { math m in="x * row * i" } }
        output y in=rows
    "#;
    // The sum over r of r * r (r + 1) / 2.
    assert_eq!(once(patch, &[], &[1.0]), [1.0 + 6.0 + 18.0 + 40.0]);
}

#[test]
fn an_oversampled_repetition_resamples_each_outer_name_once() {
    let patch = r#"
        param p 3; param off #false
        input x
        split s in=x; math two in=2
        series outer count=2 in=x oversample=2 bypass=off {
            parallel inner count=two oversample=4 { filter f in="in + s.plus + s.minus + p" size="p * two" width=sr }
        }
        output y in=outer
    "#;
    let graph = graph(patch, &[]);
    assert_eq!(run(&graph, &[&[1.0]]), [[22.0]]);
    let filter = "outer[2]/inner[1]/f";
    assert_eq!((setting(&graph, filter, "size"), setting(&graph, filter, "width")), (6.0, 384_000.0));
    let mut imported = paths(&graph);
    imported.retain(|path| path.starts_with("outer/") && path.ends_with(":outer"));
    imported.sort();
    assert_eq!(imported, ["outer/p:outer", "outer/s.minus:outer", "outer/s.plus:outer"]);
    assert_eq!(once(patch, &["off=on"], &[1.0]), [1.0]);
}

#[test]
fn bad_repetitions_are_refused_once() {
    for (line, place, phrase) in [
        ("series s in=x { math m in=in }", "series s in=x", "needs `count`"),
        ("series s cont=2 in=x { math m in=in }", "cont", "did you mean `count`?"),
        ("series s count=2 { math m in=in }", "series s count=2", "add `in=...`"),
        ("series s count=2 in=x", "series s count=2 in=x", "no block"),
        ("series s count=-1 in=x { math m in=in }", "-1", "whole number from 0"),
        ("series s count=x in=s { delay d in=in }", "x", "audio"),
        ("series s count=2 in=x { split p in=in }", "series s count=2 in=x", "1 input but 2 outputs"),
        ("parallel s count=2 { one a; one b }; math m in=s", "parallel s count=2", "no output"),
        ("parallel s count=2 { math m in=in }", "in", "is given `in=...`"),
        ("parallel s count=2 { one i }", "i", "index"),
        ("parallel s count=2 { param p 1; math m in=p }", "param", "move it out"),
        ("parallel s count=9 { filter f in=x size=\"i * 500\" }", "\"i * 500\"", "`s[3]/f`"),
        ("delay d in=x; parallel s count=2 oversample=2 { tap t line=d }", "d", "another rate"),
    ] {
        refuses_line(line, place, phrase);
    }
}
