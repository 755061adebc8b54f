//! These run on a test thread's stack of 2 MB.

use crate::support::*;

#[track_caller]
fn is_too_much(text: &str, phrase: &str) {
    let errors = load_with(text, &[]).unwrap_err().to_string();
    assert!(errors.contains(phrase), "{errors}");
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (1..=count).map(|n| line(n) + "\n").collect()
}

#[test]
fn what_would_overwhelm_the_kdl_parser_is_read_or_refused() {
    is_too_much(&"a {".repeat(100_000), "nested too deeply");
    is_too_much(&"}".repeat(10_000), "closes nothing");
    is_too_much(&"/*".repeat(100_000), "never ends");
    load(&format!("/*{}*/ {}{}\n{HALF}", "*".repeat(100_000), "/*".repeat(5000), "*/".repeat(5000)));
    load(&format!("/- {}{}\n{HALF}", "a /-{".repeat(60), "}".repeat(60)));
    is_too_much(&";".repeat(600_000), "too long");
    is_too_much(&" ".repeat(5 << 20), "4 MiB");
}

#[test]
fn formulas_have_a_depth() {
    let patch = |formula: String| format!("input x; output y in=\"{formula}\"");
    assert_eq!(once(&patch(format!("{}x{}", "abs(".repeat(250), ")".repeat(250))), &[], &[-2.0]), [2.0]);
    for step in ["(", "-", "x + ", "x ^ ", "sin("] {
        is_too_much(&patch(step.repeat(100_000) + "x"), "too deep");
    }
}

#[test]
fn long_values_are_read_up_to_a_limit() {
    let list = "1,\n".repeat(20_000);
    assert_eq!(once(&format!("output y in=\"\"\"\nmax({list}2)\n\"\"\""), &[], &[]), [2.0]);
    is_too_much(&format!("output y in=\"{}x\"", "x,".repeat(500_000)), "too long from here on");
    is_too_much(&format!("title \"{}\"", "\\n".repeat(200_000)), "too much text with escapes");
    is_too_much(&"title 1ms\n".repeat(100_000), "at least 950 more errors");
}

#[test]
fn long_chains_need_no_stack() {
    let chain = lines(10_000, |n| format!("math m{n} in=\"m{} + 1\"", n - 1));
    let graph = graph(&format!("param m0 0\n{chain}filter f in=m10000 width=m10000; output y in=f"), &[]);
    assert_eq!((setting(&graph, "f", "width"), run(&graph, &[&[]])[0][0]), (10_000.0, 10_000.0));
    is_too_much(&format!("math m0 in=m10000\n{chain}output y in=m0"), "m9 -> (9990 more) -> m10000 -> m0");
    for (kind, formula) in [("series", "in + i"), ("parallel", "i")] {
        let patch = format!("{kind} r count=10000 in=0 {{ math m in=\"{formula}\" }}; output y in=r");
        assert_eq!(once(&patch, &[], &[]), [10_000.0 * 10_001.0 / 2.0]);
    }
}

#[test]
fn instances_have_a_depth() {
    let tower = |levels: usize, order: fn(usize, usize) -> usize| {
        let level = |n| format!("define d{n} {{ d{} inner; output y in=inner }}", n - 1);
        let base = format!("define d0 {{ output y in=\"{}1{}\" }}", "abs(".repeat(250), ")".repeat(250));
        format!("{}{base}\nd{levels} top; output y in=top", lines(levels, |n| level(order(n, levels))))
    };
    for order in [(|n, _| n) as fn(usize, usize) -> usize, |n, levels| levels + 1 - n] {
        assert_eq!(once(&tower(60, order), &[], &[]), [1.0]);
        is_too_much(&tower(2000, order), "nested too deeply");
    }
}

#[test]
fn expansion_has_a_size() {
    is_too_much(&lines(1025, |n| format!("output y{n} in=0")), "too many outputs");
    let doubling = lines(40, |n| format!("define d{n} {{ d{0} a; d{0} b; output y in=\"a + b\" }}", n - 1));
    is_too_much(&format!("define d0 {{ output y in=1 }}\n{doubling}d40 top; output y in=top"), "too large");
    is_too_much("parallel a count=100000 { parallel b count=100000 { one o } }; output y in=a", "too large");
    let wide = format!("max({}1)", "i, ".repeat(10_000));
    is_too_much(&format!("parallel a count=100000 {{ math m in=\"{wide}\" }}; output y in=a"), "too large");
}
