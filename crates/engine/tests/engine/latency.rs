//! Alignment of parallel paths, and oversampling.

use crate::support::*;

const WIRE: &str = "define wire { input x; output y in=x; }\n";

/// The output without its latency, beside the input cut to match.
fn aligned(text: &str, input: &[f32]) -> (Vec<f32>, Vec<f32>) {
    let mut engine = build(text);
    let (output, latency) = (run(&mut engine, input), engine.latency());
    assert!(latency > 0 && engine.faults() == 0);
    (output[latency + 500..].to_vec(), input[500..input.len() - latency].to_vec())
}

#[test]
fn an_oversampled_path_lines_up_with_a_plain_one() {
    for factor in [2, 4, 8, 16] {
        let text = format!(
            "{WIRE}{}",
            around(&format!("wire w in=x oversample={factor}\nmath n in=\"(w + x) / 2\""))
        );
        let (output, input) = aligned(&text, &sine(9000.0, 0.5, 2000));
        assert_close(&output, &input, -50.0, &text);
    }
}

#[test]
fn nested_oversampling_and_lookahead_inside_it_come_to_whole_samples() {
    let outer = "define outer { input x; wire w in=x oversample=4; lookahead l in=x samples=3; output y in=\"w + (l > 9)\"; }\n";
    let (output, input) =
        aligned(&format!("{WIRE}{outer}{}", around("outer n in=x oversample=2")), &sine(9000.0, 0.5, 2000));
    assert_close(&output, &input, -45.0, outer);
}

#[test]
fn times_and_frequencies_keep_their_meaning_when_oversampled() {
    let part = "param t 1 min=0 max=2\ninput x\ndelay d in=x time=t\nlfo l freq=300\noutput y in=\"d + l * sr / 192000\"";
    let text = format!(
        "define part {{\n{part}\n}}\nparam t 0.5 min=0 max=2\n{}",
        around("part n in=x t=t oversample=4")
    );
    let (input, tone) = (sine(1000.0, 0.5, 3000), sine(300.0, 1.0, 3000));
    let expected: Vec<f32> = delayed(&input, 24).iter().zip(tone).map(|(a, b)| a + b).collect();
    let output = aligned(&text, &input).0;
    assert_close(&output, &expected[500..500 + output.len()], -50.0, &text);
}

#[test]
fn oversampling_removes_the_alias_of_a_harmonic() {
    let cube = |factor| {
        let text = format!(
            "define cube {{ input x; output y in=\"x^3\"; }}\n{}",
            around(&format!("cube n in=x oversample={factor}"))
        );
        amplitude(&run(&mut build(&text), &sine(13_000.0, 1.0, 9600))[4800..], 9000.0)
    };
    assert!((cube(1) - 0.25).abs() < 1e-4 && cube(2) < 2.5e-5, "{} and {}", cube(1), cube(2));
}

#[test]
fn lookahead_delays_every_other_path_and_every_output() {
    let mut engine =
        build("input x\nlookahead soon in=x samples=5\noutput a in=\"soon + 2 * x\"\noutput b in=x");
    assert_eq!(engine.latency(), 5);
    let output = run(&mut engine, &impulse(7));
    assert_eq!(output, [1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 2.0, 1.0, 0.0, 0.0]);
}

#[test]
fn a_late_delay_time_makes_the_delay_wait() {
    let nodes = "lookahead soon in=x samples=5\ndelay n in=x samples=\"3 + (soon > 9)\"";
    assert_eq!(through(nodes, &impulse(12)), delayed(&impulse(12), 8));
}

#[test]
fn a_signal_that_waits_starts_at_its_idle_value() {
    let text = around("lookahead soon in=x samples=50\nlfo l freq=3\nmath n in=\"soon / (2 + l)\"");
    assert_eq!(run(&mut build(&text), &[1.0; 50]), [0.5; 50]);
}

#[test]
fn latency_in_a_loop_is_an_error_that_names_the_loop() {
    let message =
        error(&around("mix n a=x b=line\nlookahead soon in=n samples=5\ndelay line in=soon time=10"));
    assert!(message.contains("`soon` has latency, and cannot be inside a loop (line, n, soon)"), "{message}");
    let message =
        error(&format!("{WIRE}{}", around("wire n in=\"x + line\" oversample=2\ndelay line in=n time=10")));
    assert!(message.contains("oversampling has latency"), "{message}");
}
