//! What the ports of `vocoder`, `convolve`, `sparse` and `player` make of their values.

use std::path::Path;
use std::sync::Arc;

use patchcord_graph::{Diagnostic, Loader, Patch, Source};
use patchcord_nodes::blocks::Design;
use patchcord_nodes::ops::Kind;
use patchcord_nodes::{Clip, Clips, lower, signatures};

const RATE: f64 = 48_000.0;

struct Files;

impl Loader for Files {
    fn shipped(&self, _: &str) -> Option<Source> {
        None
    }

    fn shipped_names(&self) -> Vec<String> {
        Vec::new()
    }

    fn read(&self, _: &Path) -> std::io::Result<Vec<u8>> {
        Err(std::io::ErrorKind::NotFound.into())
    }
}

impl Clips for Files {
    fn load(&self, path: &Path, _: f64) -> Result<Clip, String> {
        let channels = match path.file_name().and_then(|name| name.to_str()) {
            Some("mono.wav") => vec![vec![3.0, 4.0]],
            Some("stereo.wav") => vec![vec![1.0, 2.0], vec![3.0, 4.0]],
            Some("long.wav") => vec![vec![1.0; 31 * RATE as usize]],
            _ => return Err("there is no such file".into()),
        };
        Ok(Clip { channels, original_rate: RATE })
    }
}

/// The design that the node `n` gets on each channel of a stereo input.
fn designs(statement: &str, rate: f64) -> Result<Vec<Arc<dyn Design>>, Diagnostic> {
    let text = format!("input x\n{statement}\noutput y in=n\n");
    let patch = Patch::load(Source { name: "test".into(), path: None, text }, &Files, &signatures()).unwrap();
    let graph = patch.flatten(&patch.defaults(), rate).unwrap();
    let program = lower(&graph, rate, 2, &Files).map_err(|mut errors| errors.0.remove(0))?;
    let design = |kind| if let Kind::Block(_, design) = kind { Some(design) } else { None };
    Ok(program.ops.into_iter().filter_map(|op| design(op.kind)).collect())
}

fn design(statement: &str) -> Arc<dyn Design> {
    designs(statement, RATE).unwrap().remove(0)
}

/// The response to an impulse, for as long as the design says it lasts.
fn response(design: &dyn Design) -> Vec<f32> {
    let mut impulse = vec![0.0; design.memory()];
    let mut output = impulse.clone();
    impulse[0] = 1.0;
    design.build().process(&impulse, &vec![1.0; impulse.len()], &mut output);
    output
}

fn taps(statement: &str) -> Vec<f32> {
    response(&*design(statement))
}

fn energy(taps: &[f32]) -> f32 {
    taps.iter().map(|tap| tap * tap).sum()
}

fn first_heard(taps: &[f32]) -> usize {
    taps.iter().position(|tap| tap.abs() > 1e-4).unwrap()
}

#[test]
fn the_vocoder_follows_the_rate_unless_given_sizes() {
    for rate in [8000.0, 44_100.0, 48_000.0, 96_000.0, 192_000.0] {
        let seconds = designs("vocoder n in=x", rate).unwrap()[0].latency() as f64 / rate;
        assert!((0.06..0.081).contains(&seconds), "{seconds} s at {rate} Hz");
    }
    assert_eq!(design("vocoder n in=x size=1024").latency(), 1024 + 256);
    assert_eq!(design("vocoder n in=x size=1024 hop=64").latency(), 1024 + 64);
}

#[test]
fn a_file_gives_the_channel_asked_for_or_the_one_being_run() {
    for kind in ["convolve n in=x", "player n"] {
        let sides = |ports: &str| -> Vec<Vec<f32>> {
            designs(&format!("{kind} {ports}"), RATE)
                .unwrap()
                .iter()
                .map(|design| response(&**design))
                .collect()
        };
        assert_eq!(sides(r#"file="stereo.wav""#), [[1.0, 2.0], [3.0, 4.0]]);
        assert_eq!(sides(r#"file="stereo.wav" channel=2"#), [[3.0, 4.0]; 2]);
        assert_eq!(sides(r#"file="mono.wav" channel=2"#), [[3.0, 4.0]; 2]);
    }
    assert!(designs(r#"player n file="""#, RATE).unwrap().is_empty());
}

#[test]
fn a_file_can_be_normalised_and_cut() {
    assert_eq!(taps(r#"convolve n in=x file="mono.wav" normalise=#true"#), [0.6, 0.8]);
    let cut = taps(r#"convolve n in=x file="long.wav" length=2"#);
    assert_eq!((cut.len(), cut[85]), (96, 1.0));
    assert!(cut[95] < 0.11);
}

#[test]
fn generated_noise_stands_in_for_an_empty_file_name() {
    assert_eq!(taps(r#"convolve n in=x file="mono.wav" decay=100"#), [3.0, 4.0]);
    let tail = taps(r#"convolve n in=x file="" channel=2 normalise=#true decay=100 damping=5000"#);
    assert_eq!(tail.len(), 4800);
    assert!((energy(&tail) - 1.0).abs() < 1e-4);
}

#[test]
fn a_curve_declares_the_delay_that_it_has() {
    for (phase, latency) in [("minimum", 0), ("linear", 7936)] {
        let design = design(&format!(r#"convolve n in=x freqs="100, 1000" db="-20, -20" phase={phase}"#));
        let taps = response(&*design);
        assert_eq!((taps.len(), design.latency(), first_heard(&taps)), (15_873, latency, latency));
        assert!((taps[latency] - 0.1).abs() < 1e-6);
    }
}

#[test]
fn listed_taps_fall_on_the_nearest_sample() {
    assert_eq!(taps(r#"sparse n in=x times="0.06, 0" gains="2, -1""#), [-1.0, 0.0, 0.0, 2.0]);
    assert_eq!(taps(r#"sparse n in=x samples="1, 2, 2" gains="3, 1, 3" normalise=#true"#), [0.0, 0.6, 0.8]);
}

#[test]
fn velvet_taps_fill_their_stretch() {
    let taps = taps("sparse n in=x density=1000 start=10 length=50");
    assert!((480..528).contains(&first_heard(&taps)) && (2833..=2880).contains(&taps.len()));
    assert_eq!(energy(&taps), 50.0);
}

#[test]
fn a_room_is_heard_from_the_chosen_ear() {
    let room = |ports: &str| {
        taps(&format!(r#"sparse n in=x room="6, 4, 3" source="3, 2, 1.5" listener="2.44, 2, 1.5" {ports}"#))
    };
    // The last path is by the floor or the ceiling.
    for (ports, metres) in [("ear=left", 0.62), ("ear=right", 0.5), ("paths=reflected", 0.56f64.hypot(3.0))] {
        assert_eq!(first_heard(&room(ports)), (metres / 343.0 * RATE).round() as usize);
    }
    assert!((energy(&room("normalise=#true")) - 1.0).abs() < 1e-4);
    assert!((energy(&room("normalise=#true count=1 ear=right")).sqrt() - 0.56 / 0.5).abs() < 1e-4);
    assert_eq!(energy(&room("normalise=#true absorption=1 paths=reflected")), 0.0);
}

#[test]
fn errors_point_at_the_port_at_fault() {
    let cases = [
        ("vocoder n in=x size=1024 hop=600", "600", "from 32 to 512"),
        ("convolve n in=x", "n", "has no kernel"),
        (r#"convolve n in=x file="lost.wav""#, "lost.wav", "no such file"),
        (r#"convolve n in=x file="long.wav""#, "long.wav", "31000 ms long"),
        (r#"convolve n in=x file="stereo.wav" channel=3"#, "3", "has 2 channels"),
        (r#"convolve n in=x freqs="1, 2" db="7""#, "7", "2, not 1"),
        (r#"convolve n in=x freqs="0, 2" db="7, 7""#, "0, 2", "above 0 Hz"),
        (r#"convolve n in=x freqs="2, 2" db="7, 7""#, "2, 2", "must rise"),
        (r#"convolve n in=x freqs="2, -1" db="7, 7""#, "2, -1", "must rise"),
        (r#"convolve n in=x freqs="2" db="700""#, "700", "from -200 to 100"),
        (r#"convolve n in=x freqs="2" db="7" decay=99"#, "99", "do not go together"),
        ("sparse n in=x", "n", "has no taps"),
        (r#"sparse n in=x times="1, 2""#, "n", "`gains` needs"),
        (r#"sparse n in=x times="-1" gains="2""#, "-1", "0 or more"),
        (r#"sparse n in=x times="40000" gains="2""#, "40000", "30000 ms"),
        ("sparse n in=x density=10 start=20000 length=15000", "15000", "35000 ms long"),
        ("sparse n in=x density=10 ear=left", "left", "do not go together"),
        (r#"sparse n in=x room="6, 4""#, "6, 4", "needs 3 numbers"),
        (r#"sparse n in=x room="6, 0, 3""#, "6, 0, 3", "not 0"),
        (r#"sparse n in=x room="6, 4, 3""#, "n", "`source` needs"),
    ];
    for (statement, place, words) in cases {
        let error = designs(statement, RATE).expect_err(statement);
        let location = error.location.as_ref().unwrap();
        assert!(location.source.text[location.span.clone()].contains(place), "{error}");
        assert!(error.message.contains(words), "{error}");
    }
}
