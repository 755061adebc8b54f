//! Mason's rule, and how it reads.

use patchcord_analysis::Notation;

use crate::support::*;

#[test]
fn echo_reads_as_in_a_textbook() {
    let transfer = transfer(&circuit("echo", &[]));
    assert_eq!(transfer.formula.to_string(), "g (1 + alpha z^-N / (1 - alpha beta z^-N))");
    assert_eq!(
        transfer.formula.write(Notation::Latex),
        r"g\,\left(1 + \frac{\alpha\,z^{-N}}{1 - \alpha\,\beta\,z^{-N}}\right)"
    );
    let lines: Vec<String> = transfer.definitions.iter().map(|line| line.write(Notation::Text)).collect();
    assert_eq!(
        lines[..2],
        ["g = 1 / (1 + alpha / (1 - alpha beta)) = 0.516129", "N = time fs / 1000 = 9600 samples"]
    );
    let stage = &transfer.stages[0];
    assert_eq!(stage.paths[0].nodes, ["x", "y"]);
    assert_eq!(stage.paths[1].nodes, ["x", "sum", "line", "repeats", "y"]);
    assert_eq!(stage.loops[0].nodes, ["line", "repeats", "sum"]);
    assert_eq!([&stage.determinant, &stage.paths[0].cofactor].map(ToString::to_string), ["1 - L1"; 2]);
    let w = delay(101.3, 9600.0);
    assert_near(transfer.formula.evaluate(101.3, RATE), (1.0 + 0.6 * w / (1.0 - 0.36 * w)) / 1.9375, 1e-9);
}

#[test]
fn a_knob_at_zero_keeps_its_place_and_an_instance_shows_the_outer_names() {
    let text = "use echo\nparam first 0 min=0 max=1\ninput x\necho e in=x alpha=first\noutput y in=e";
    let formula = transfer(&circuit(text, &[])).formula;
    assert_eq!(formula.to_string(), "e/g (1 + first z^-N / (1 - first e/beta z^-N))");
}

#[test]
fn the_working_and_the_where_lines_of_every_shipped_patch_add_up() {
    for shipped in patchcord::library().patches() {
        let circuit = circuit(shipped.name, &[]);
        let Ok(transfer) = circuit.transfer(&circuit.route(None, None).unwrap()) else { continue };
        let at = |term: &patchcord_analysis::Term| term.evaluate(777.7, RATE);
        for stage in &transfer.stages {
            let (whole, paths) = (at(&stage.formula), stage.paths.iter());
            let numerator: patchcord_analysis::Complex64 =
                paths.clone().map(|path| at(&path.gain) * at(&path.cofactor)).sum();
            assert_near(numerator / at(&stage.determinant), whole, 1e-9 * (1.0 + whole.norm()));
            assert_near(
                paths.map(|path| at(&path.term)).sum::<patchcord_analysis::Complex64>(),
                whole,
                1e-9 * (1.0 + whole.norm()),
            );
        }
        for line in &transfer.definitions {
            let (stated, meant) = (at(&line.symbol), line.formula.as_ref().map(at));
            let is_true = meant.is_none_or(|meant| (meant - stated).norm() < 1e-4 * (1.0 + stated.norm()));
            assert!(is_true, "{}: {} is {stated}, not {meant:?}", shipped.name, line.write(Notation::Text));
        }
    }
}

#[test]
fn loops_that_do_not_touch_multiply() {
    let text = "input x\ndelay a in=\"x + 0.5 * a + 0.1 * b\" samples=2\ndelay b in=\"a + 0.25 * b\" samples=3\noutput y in=b";
    let stage = &transfer(&circuit(text, &[])).stages[0];
    assert_eq!(stage.determinant.to_string(), "1 - L1 - L2 - L3 + L1 L2");
    assert_eq!(stage.loop_sets[3].nodes, ["a", "b"]);
    let (a, b) = (delay(500.0, 2.0), delay(500.0, 3.0));
    assert_near(
        stage.formula.evaluate(500.0, RATE),
        a * b / ((1.0 - 0.5 * a) * (1.0 - 0.25 * b) - 0.1 * a * b),
        1e-12,
    );
}

#[test]
fn too_many_loops_are_counted_and_still_have_a_response() {
    let all: Vec<String> = (0..6).map(|k| format!("d{k}")).collect();
    let lines =
        (0..6).map(|k| format!("delay d{k} in=\"x + 0.1 * ({})\" samples={}\n", all.join(" + "), k + 1));
    let circuit = circuit(&format!("input x\n{}output y in=d0", lines.collect::<String>()), &[]);
    let why = circuit.transfer(&circuit.route(None, None).unwrap()).unwrap_err();
    // There are C(6, k) (k - 1)! loops through k of the six lines, and 5! / k! paths that miss k of the other five.
    assert!(why.reason.contains("326 forward paths and 415 loops"), "{why}");
    assert_near(model(&circuit).at(0.0).value, 1.0 / (1.0 - 0.6), 1e-12);
}

#[test]
fn names_stay_text_in_latex() {
    let transfer =
        transfer(&circuit("param wet_mix 0.5 unit=\"%\"\ninput x\noutput y in=\"wet_mix * x\"", &[]));
    assert_eq!(transfer.definitions[0].write(Notation::Latex), r"\text{wet\_mix} = 0.5\ \text{\%}");
}
