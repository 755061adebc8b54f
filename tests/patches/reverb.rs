use crate::support::*;

/// T60 in seconds, from the fall between -5 and -35 dB of the energy that is still to come, in the octave at 1 kHz.
fn reverberation_time(effect: &Effect, response: &[f64]) -> f64 {
    let (mut above, mut below) =
        (butterworth(effect, "highpass", 707.0), butterworth(effect, "lowpass", 1414.0));
    let energies: Vec<f64> = response.iter().map(|&x| below(above(x)).powi(2)).collect();
    let total: f64 = energies.iter().sum();
    let reaches = |level: f64| {
        let mut left = total;
        let spend = |energy: &f64| {
            left -= energy;
            left < total * gain(2.0 * level)
        };
        energies.iter().position(spend).unwrap() as f64 / effect.rate
    };
    2.0 * (reaches(-35.0) - reaches(-5.0))
}

#[test]
fn schroeder_reverb_dies_in_its_decay_time() {
    for reverb in Effect::each(
        "schroeder-reverb",
        &["mix=1", "mix=1 decay=500", "mix=1 decay=1000", "mix=1 decay=5000"],
    ) {
        let decay = reverb.get("decay") / 1000.0;
        reverb.assert_near(
            reverberation_time(&reverb, &reverb.run(&reverb.impulse(decay + 0.1))),
            decay,
            0.15 * decay,
        );
    }
}

#[test]
fn schroeder_reverb_follows_its_equation() {
    for reverb in Effect::each("schroeder-reverb", &["", "decay=5000 mix=0.8"]) {
        let ([decay, mix], samples) =
            (reverb.all(["decay", "mix"]), |ms: f64| (ms * reverb.rate / 1000.0).round());
        let mut stages = [const { Vec::new() }; 5];
        let mut combs =
            [29.7, 37.1, 41.1, 43.7].map(|ms| (samples(ms), 10f64.powf(-3.0 * ms / decay), Vec::new()));
        reverb.assert_follows(&reverb.noise(0.2), -100.0, |n, x| {
            stages[0].push(x);
            for i in 1..5 {
                let delay = samples(100.0 / 3f64.powi(i as i32));
                let y = -0.7 * stages[i - 1][n]
                    + back(&stages[i - 1], n, delay, 1)
                    + 0.7 * back(&stages[i], n, delay, 1);
                stages[i].push(y);
            }
            let comb = |(delay, g, line): &mut (f64, f64, Vec<f64>)| {
                let out = back(line, n, *delay, 1);
                line.push(stages[4][n] + *g * out);
                (1.0 - *g * *g).sqrt() / 2.0 * out
            };
            (1.0 - mix) * x + mix * combs.iter_mut().map(comb).sum::<f64>()
        });
    }
}

#[test]
fn room_dies_as_sabine_says() {
    for (settings, expected) in [
        ("mix=1", 0.72),
        ("mix=1 absorption=0.08", 1.34),
        ("mix=1 width=12 length=9 height=5 absorption=0.1", 2.04),
    ] {
        for room in Effect::each("room", &[settings]) {
            for ear in room.run_channels(&[&room.impulse(expected)]) {
                room.assert_near(reverberation_time(&room, &ear), expected, 0.15 * expected);
            }
        }
    }
}

#[test]
fn room_begins_with_the_images_of_its_source_at_each_ear() {
    for room in Effect::each("room", &["", "source_x=1 source_y=0.7 listener_z=1.1 absorption=0.4 mix=0.8"]) {
        let (size, [absorption, mix]) =
            (room.all(["width", "length", "height"]), room.all(["absorption", "mix"]));
        let source = room.all(["source_x", "source_y", "source_z"]);
        let impulse = room.impulse(0.025);
        for (output, ear) in room.run_channels(&[&impulse]).iter().zip([-0.06, 0.06]) {
            let listener = [room.get("listener_x") + ear, room.get("listener_y"), room.get("listener_z")];
            let mut expected: Vec<f64> = impulse.iter().map(|x| (1.0 - mix) * x).collect();
            for code in 0..9 * 9 * 9 {
                // The image in the room that is `rooms` away along each axis is mirrored if that is odd.
                let rooms: [i32; 3] = [code % 9 - 4, code / 9 % 9 - 4, code / 81 - 4];
                let image = |k: usize| {
                    f64::from(rooms[k]) * size[k]
                        + if rooms[k] % 2 == 0 { source[k] } else { size[k] - source[k] }
                };
                let distance = (0..3).map(|k| (image(k) - listener[k]).powi(2)).sum::<f64>().sqrt();
                if let Some(sample) = expected.get_mut(room.len(distance / 343.0)) {
                    *sample += mix * (-(1.0 - absorption).sqrt()).powi(rooms.iter().map(|k| k.abs()).sum())
                        / distance;
                }
            }
            assert_close(output, &expected, -100.0, &room.label);
        }
    }
}

#[test]
fn room_s_tail_differs_between_the_ears_and_loses_its_treble() {
    for room in Effect::each("room", &["mix=1"]) {
        let ears = room.run_channels(&[&room.impulse(0.7)]);
        let [left, right] = [0, 1].map(|side| &ears[side][room.len(0.15)..]);
        let alike = left.iter().zip(right).map(|(a, b)| a * b).sum::<f64>() / left.len() as f64;
        assert!(alike.abs() < 0.2 * rms(left) * rms(right), "{}", room.label);
        let treble = |part: &[f64]| {
            rms(&part.iter().copied().map(butterworth(&room, "highpass", 10_000.0)).collect::<Vec<_>>())
                / rms(part)
        };
        assert!(treble(&left[room.len(0.3)..]) < 0.6 * treble(&left[..room.len(0.1)]), "{}", room.label);
    }
}

/// A mono, 32-bit float WAV file.
pub fn wav(rate: u32, samples: &[f64]) -> tempfile::NamedTempFile {
    let size = 4 * samples.len() as u32;
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<u8>>();
    let data: Vec<u32> = samples.iter().map(|&x| (x as f32).to_bits()).collect();
    let format = words(&[16, 3 | 1 << 16, rate, 4 * rate, 4 | 32 << 16]);
    let bytes =
        [b"RIFF", &words(&[36 + size])[..], b"WAVEfmt ", &format, b"data", &words(&[size]), &words(&data)]
            .concat();
    let file = tempfile::NamedTempFile::with_suffix(".wav").unwrap();
    std::fs::write(&file, bytes).unwrap();
    file
}

pub fn with_file(file: &tempfile::NamedTempFile, settings: &str, rate: f64) -> Effect {
    let mut convolver = Effect::new("convolver", settings, rate);
    convolver.patch.assign(&mut convolver.values, &format!("file={}", file.path().display())).unwrap();
    convolver
}

#[test]
fn convolver_equals_direct_convolution() {
    let mut random = fastrand::Rng::with_seed(3);
    let kernel: Vec<f64> = (0..1500).map(|n| f64::from(random.f32() - 0.5) * 0.998f64.powi(n)).collect();
    for rate in RATES {
        let file = wav(rate as u32, &kernel);
        let convolver = with_file(&file, "mix=0.7 level=-6", rate);
        let input = convolver.noise(3000.0 / rate);
        convolver.assert_follows(&input, -100.0, |n, x| {
            0.3 * x
                + 0.7
                    * gain(-6.0)
                    * kernel.iter().zip(input[..=n].iter().rev()).map(|(h, x)| h * x).sum::<f64>()
        });
    }
}

#[test]
fn convolver_keeps_a_response_s_level_at_any_rate() {
    let mut kernel = vec![0.0; 1000];
    (kernel[300], kernel[348]) = (0.5, 0.25);
    let file = wav(48_000, &kernel);
    for rate in RATES {
        let convolver = with_file(&file, "", rate);
        let response = convolver.run(&convolver.impulse(0.05));
        for (hertz, expected) in [(1000.0, 0.75), (1500.0, 0.25), (10_000.0, 0.75)] {
            convolver.assert_near(convolver.transform(&response, hertz).norm(), expected, 0.005);
        }
    }
}

#[test]
fn convolver_with_no_file_has_a_response_of_its_own() {
    for convolver in Effect::each("convolver", &["", "decay=700 damping=20000"]) {
        let decay = convolver.get("decay") / 1000.0;
        convolver.assert_near(
            reverberation_time(&convolver, &convolver.run(&convolver.impulse(decay))),
            decay,
            0.15 * decay,
        );
    }
}
