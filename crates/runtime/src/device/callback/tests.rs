//! The output callback, with the ring and a patch behind it, against the same patch run offline.

use patchcord_graph::{Patch, Source};

use super::*;
use crate::device::bridge::{Clocks, bridge};
use crate::{Backend, Engine, Library, Player, Setup, compile, live};

const RATE: u32 = 48_000;
const LARGEST: usize = 96_000;

/// A tight loop, a loop of pieces, a swept filter, a filter at rest and a block kernel.
const PATCH: &str = r#"
    input x
    lfo sweep freq=3
    delay before in=tight samples=1
    math tight in="x + 0.5 * before"
    delay line in="tight + 0.6 * line" time="3 + sweep"
    biquad swept in=line type=lowpass freq="2000 + 1000 * sweep"
    biquad still in=swept type=highpass freq=100
    vocoder shifted in=x semitones=0
    output y in="0.2 * (still + shifted)"
"#;

impl Process for Player {
    fn process(&mut self, captured: &[f32], output: &mut [f32]) {
        Player::process(self, captured, output);
    }
}

fn engine() -> Engine {
    let (source, library) =
        (Source { name: "test".into(), path: None, text: PATCH.into() }, Library::default());
    let patch = Patch::load(source, &library, &patchcord_nodes::signatures()).unwrap();
    compile(&patch, &patch.defaults(), &Setup { rate: RATE, channels: 1, backend: Backend::Tuned }, &library)
        .unwrap()
}

/// Plays noise in callbacks of these sizes, with the input `lead` frames ahead at the start.
fn assert_plays_as_offline(sizes: &[usize], lead: usize) {
    let frames: usize = sizes.iter().sum();
    let mut random = fastrand::Rng::with_seed(1);
    let input: Vec<f32> = (0..lead + frames).map(|_| random.f32() - 0.5).collect();
    let (mut writer, reader) = bridge(RATE, 1, Clocks::Shared);
    let health = Arc::<Health>::default();
    let mut callback = OutputCallback::new(live(engine(), 1).1, Some(reader), [1, 1], health.clone());
    let (mut source, mut heard) = (input.iter().copied(), Vec::new());
    writer.write(lead, source.by_ref().take(lead));
    for &size in sizes {
        writer.write(size, source.by_ref().take(size));
        let mut data = vec![0.0_f32; size];
        callback.fill(size, CallbackTiming::default(), |first, frames| {
            data[first..].iter_mut().zip(frames).for_each(|(to, from)| *to = from[0]);
        });
        heard.extend(data);
    }

    // The ring's interpolator delays the input by two frames.
    let (delayed, mut offline) = ([&[0.0; 2], &input[..frames - 2]].concat(), vec![0.0; frames]);
    engine().process(&delayed, &mut offline);
    let error = heard.iter().zip(&offline).fold(0.0_f32, |most, (a, b)| most.max((a - b).abs()));
    assert!(error < 1e-5 && offline.iter().any(|y| y.abs() > 0.1), "{error} with {:?}", &sizes[..2]);
    assert_eq!(health.dropouts.load(Relaxed), 0);
}

#[test]
fn callbacks_of_any_one_size_give_the_offline_result() {
    for size in [1, 2, 7, 127, 128, 129, MAX_BLOCK - 1, MAX_BLOCK + 1, 44_100, LARGEST] {
        assert_plays_as_offline(&vec![size; (30_000 / size).max(3)], size);
    }
}

#[test]
fn callbacks_of_changing_size_give_the_offline_result() {
    let mut random = fastrand::Rng::with_seed(4);
    let small: Vec<_> = (0..300).map(|_| 2048_f64.powf(random.f64()) as usize).collect();
    assert_plays_as_offline(&[&[1, 2048][..], &small, &[LARGEST, 1], &small, &[LARGEST; 2]].concat(), 2048);
}
