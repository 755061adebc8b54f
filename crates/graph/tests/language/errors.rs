use crate::support::*;

#[test]
fn an_error_shows_its_place_its_line_and_what_to_do() {
    let errors = load_with("param gain 1\r\noutput é in=\"2 * gian\"\r\n", &[]).unwrap_err();
    let expected = [
        "error: nothing is called `gian`",
        " --> test.kdl:2:18",
        "  |",
        "2 | output é in=\"2 * gian\"",
        "  |                  ^^^^",
        "  |",
        "  = help: did you mean `gain`?",
    ];
    assert_eq!(errors.to_string(), expected.join("\n"));
}

#[test]
fn errors_of_every_pass_come_together_in_the_order_of_the_text() {
    let patch =
        "input x\nmix a a=b b=nothing\ngain b in=a by=3dB\nwobble w\nfilter f in=w size=0\noutput y in=f";
    let errors = load_with(patch, &[]).unwrap_err();
    let places: Vec<_> = errors.0.iter().map(marked).collect();
    assert_eq!(places, ["mix a a=b b=nothing", "nothing", "3dB", "wobble", "0"]);
}

#[test]
fn long_lines_and_floods_are_cut_short() {
    let padding = " ".repeat(50_000);
    let text = load_with(&format!("output y{padding}in=wrong{padding}"), &[]).unwrap_err().to_string();
    assert!(text.len() < 1000 && text.contains("test.kdl:1:50012") && text.contains("^^^^^"), "{text}");
    let text = load_with(&format!("output y in={}", "w".repeat(50_000)), &[]).unwrap_err().to_string();
    assert!(text.len() < 1500, "{text}");
    let text = load_with(&"wobble\n".repeat(20_000), &[]).unwrap_err().to_string();
    assert!(text.len() < 20_000 && text.ends_with("more errors"));
}

#[test]
fn a_mangled_patch_gives_a_sound_graph_or_located_errors() {
    let patch =
        r#"use half; param n 2 min=0 max=4 step=1; param m low choices="low high"; param f "" type=file
        define box { param g 1 max=2; input x; delay d in="x + d * g"; output y in=x; preset p g=2 }
        define pair { input l; input r; split s in=l; output a in=s.plus; output b in=r }
        input x /* é */
        series s count=n in=x oversample=2 bypass="m == 'low'" { half h in="in * n"; output o in=h }
        parallel p count=2 { pair q in="s ^ i" }
        select c by=m low=p.a high=t; tap t line=d; delay d in=c
        filter e in=c type=m size="max(n, 1)" points="1, 2" file=f
        output y in=e; layout { c 1 2 }"#
            .replace(" bypass=x", "");
    load(&patch);
    let pieces: Vec<_> = patch.split_inclusive(|c: char| !c.is_alphanumeric()).collect();
    let strays = [
        "\"", "{", "}", "\\", "/-", "/*", "#", "\"\"\"\n", "=", "“", "\r", "\u{85}", "r#\"", "\\u{e9}", "-",
        "0 ", "\t",
    ];
    let mut random = fastrand::Rng::with_seed(2);
    let mut loaded = 0;
    for _ in 0..2000 {
        let mut mangled = pieces.clone();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..mangled.len());
            match random.u8(..4) {
                0 => _ = mangled.remove(at),
                1 => mangled.insert(at, random.choice(strays).unwrap()),
                _ => mangled[at] = pieces[random.usize(..pieces.len())],
            }
        }
        match load_with(&mangled.concat(), &[]) {
            Ok(patch) => {
                build(&patch, &[]);
                loaded += 1;
            }
            Err(errors) => {
                assert!(errors.to_string().contains("test.kdl:"));
                errors.0.iter().for_each(|error| _ = marked(error));
            }
        }
    }
    assert!(loaded > 25);
}
