//! Block diagrams.

use patchcord_analysis::diagram;

use crate::open;
use crate::svg::{Svg, assert_legible, bounds, centre, holds, overlap};

fn drawn(patch: &str) -> String {
    let patch = open(patch);
    diagram(&patch, &patch.defaults(), &patchcord::library()).unwrap().svg()
}

fn counts(svg: &Svg) -> [usize; 6] {
    ["adder", "gain", "delay", "multiplier", "box", "branch"].map(|class| svg.of(class).count())
}

#[track_caller]
fn assert_tidy(name: &str, svg: &Svg) {
    assert_legible(name, svg);
    let classes = ["adder", "gain", "delay", "multiplier", "box"];
    let symbols: Vec<_> = classes.into_iter().flat_map(|class| svg.of(class)).map(bounds).collect();
    let pieces: Vec<_> = svg.of("wire").flat_map(|wire| wire.windows(2)).map(bounds).collect();
    for (index, &symbol) in symbols.iter().enumerate() {
        assert!(
            symbols[..index].iter().all(|&other| !overlap(other, symbol)),
            "{name}: two symbols at {symbol:?}"
        );
        assert!(pieces.iter().all(|&piece| !overlap(piece, symbol)), "{name}: a wire through {symbol:?}");
    }
    for (words, place) in &svg.texts {
        assert!(pieces.iter().all(|&piece| !overlap(piece, *place)), "{name}: a wire through `{words}`");
        // The sign of an adder stands in the corner between its circle and its square.
        let is_cut = symbols.iter().any(|&symbol| overlap(symbol, *place) && !holds(symbol, *place));
        assert!(!is_cut || ["+", "−"].contains(&words.as_str()), "{name}: `{words}` is across an outline");
    }
}

#[test]
fn echo_is_drawn_as_its_transfer_function_reads() {
    let svg = Svg::parse(&drawn("echo"));
    assert_eq!(counts(&svg), [2, 3, 1, 0, 0, 2]);
    let [x, delay, alpha, g, y, beta] =
        ["x", "z−N", "alpha", "g", "y", "beta"].map(|label| centre(svg.text(label)));
    assert!([x, delay, alpha, g, y].is_sorted_by_key(|place| place[0]));
    assert!(x[1] == y[1] && beta[1] > x[1], "the sound goes straight across, and comes back underneath");
    let faces_left = |triangle: &&[[f64; 2]]| triangle[1][0] < triangle[0][0];
    let backwards: Vec<_> =
        svg.of("gain").filter(faces_left).map(|triangle| centre(bounds(triangle))[0]).collect();
    assert!(backwards.len() == 1 && (backwards[0] - beta[0]).abs() < 0.1);
    svg.text("g = 1/(1 + alpha/(1 − alpha·beta))");
    svg.text("time = 200 ms, alpha = 0.6, beta = 0.6");
}

#[test]
fn formulas_are_opened_out_and_coefficients_are_not() {
    let svg = Svg::parse(&drawn(
        r#"param a 1; input x; input w; delay d in=x samples=3; output y in="(x * w - (a + 1) * d) / 2 + abs(w)""#,
    ));
    assert_eq!(counts(&svg)[..5], [2, 2, 1, 1, 1]);
    for label in ["a + 1", "1/2", "z−3", "abs(w)", "−"] {
        svg.text(label);
    }
}

#[test]
fn repetitions_show_their_copies_and_what_is_in_each() {
    let svg = Svg::parse(&drawn("schroeder-reverb"));
    let copies = |title: &str| {
        let boxes = svg.of("box").map(bounds);
        let titled =
            boxes.filter(|&outline| svg.texts.iter().any(|text| text.0 == title && holds(outline, text.1)));
        titled.map(centre).take(4).collect::<Vec<_>>()
    };
    let (row, column) = (copies("delay-allpass"), copies("combs"));
    assert!(row.len() == 4 && row.iter().all(|place| place[1] == row[0][1]));
    assert!(column.len() == 4 && column.iter().all(|place| place[0] == column[0][0]));
    svg.text("Each copy in combs");
    svg.text("g = 10^(−3·time/decay)");
}

#[test]
fn every_shipped_diagram_is_tidy_and_is_the_one_in_the_manual() {
    for shipped in patchcord::library().patches() {
        let (name, text) = (shipped.name, drawn(shipped.name));
        assert_tidy(name, &Svg::parse(&text));
        let path = format!("{}/docs/effects/figures/{name}-diagram.svg", env!("CARGO_MANIFEST_DIR"));
        let written = std::fs::read_to_string(&path).unwrap_or_default();
        assert!(written.replace('\r', "").starts_with(&text), "{path} is stale: run scripts/manual");
    }
}

#[test]
fn random_tangles_are_tidy() {
    for seed in 0..12 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut text = String::from("input n0\n");
        for node in 1..9 {
            let [a, b] = [(); 2].map(|()| random.usize(..node));
            text += &match random.usize(..6) {
                0 | 1 => format!("delay n{node} in=\"n{a} - 0.5 * n{}\" samples={node}\n", random.usize(..9)),
                2 => format!("mix n{node} a=n{a} b=n{b} c=\"-n0\" d=n{}\n", node - 1),
                3 => format!("gain n{node} in=n{a} gain=n{b}\n"),
                4 => format!("biquad n{node} in=n{a} freq=\"500 + n{b} + n0\" q=\"2 + n{}\"\n", node - 1),
                _ => format!("shaper n{node} in=n{a}\n"),
            };
        }
        text += "output y in=\"n8 + n7\"\noutput w in=n6\n";
        assert_tidy(&text, &Svg::parse(&drawn(&text)));
    }
}

#[test]
fn a_delay_may_feed_itself() {
    let svg = Svg::parse(&drawn(r#"input x; delay d in=d samples=1; output y in="x + d""#));
    assert_eq!(counts(&svg), [1, 0, 1, 0, 0, 1]);
    assert_tidy("a bare loop", &svg);
}

#[test]
fn a_patch_that_is_too_large_is_refused() {
    let stages: String = (1..400).map(|n| format!("onepole n{n} in=n{}\n", n - 1)).collect();
    let patch = open(&format!("input n0\n{stages}output y in=n399"));
    let error = diagram(&patch, &patch.defaults(), &patchcord::library()).unwrap_err();
    assert!(error.message.contains("too large"));
}
