use std::f64::consts::TAU;
use std::fs;
use std::path::Path;

use super::write::{quantize, wav};
use super::*;

fn read(path: &Path) -> (Spec, Vec<f32>, Option<String>) {
    let mut reader = Reader::open(path).unwrap();
    let samples = reader.read_up_to(usize::MAX).unwrap();
    (reader.spec(), samples, reader.warning())
}

fn read_bytes(bytes: &[u8]) -> Result<(Vec<f32>, Option<String>), Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("prüfung.MP3");
    fs::write(&path, bytes).unwrap();
    let mut reader = Reader::open(&path)?;
    Ok((reader.read_up_to(usize::MAX)?, reader.warning()))
}

fn write(path: &Path, spec: Spec, samples: &[f32]) -> Option<Clipping> {
    let mut writer = Writer::create(path, spec).unwrap();
    samples.chunks(1000 * spec.channels).for_each(|block| writer.write(block).unwrap());
    writer.finish().unwrap()
}

fn mono(depth: Depth) -> Spec {
    Spec { rate: 48_000, channels: 1, depth }
}

fn header(spec: Spec, frames: Option<u64>) -> Vec<u8> {
    wav::WavEncoder::new(spec, &mut Default::default()).header(frames)
}

fn chunk(name: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [name, &(body.len() as u32).to_le_bytes(), body].concat()
}

fn riff(chunks: &[&[u8]]) -> Vec<u8> {
    chunk(b"RIFF", &[b"WAVE", &chunks.concat()[..]].concat())
}

/// Mono at 8 kHz.
fn format(tag: u16, frame: u16, bits: u16, extension: &[u16]) -> Vec<u8> {
    let fields = [&[tag, 1, 8000, 0, 8000 * frame, 0, frame, bits], extension].concat();
    chunk(b"fmt ", &fields.iter().flat_map(|field| field.to_le_bytes()).collect::<Vec<_>>())
}

#[test]
fn odd_headers_give_the_same_samples_as_a_clean_one() {
    let plain = format(1, 2, 16, &[]);
    let data = chunk(b"data", &[0x00, 0x40, 0x00, 0xc0, 0x01, 0x00]);
    let extensible = |valid| format(0xfffe, 4, 32, &[22, valid, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0]);
    let high = chunk(b"data", &[0, 0, 0, 0x40, 0, 0, 0, 0xc0, 0, 0, 1, 0]);
    let low = chunk(b"data", &[0, 0, 0x40, 0, 0, 0, 0xc0, 0, 0, 1, 0, 0]);
    let unsized_data = |size: u32| [&b"data"[..], &size.to_le_bytes(), &data[8..]].concat();
    let streamed =
        |size: u32| [&b"RIFF"[..], &size.to_le_bytes(), b"WAVE", &plain, &unsized_data(size)].concat();
    let sizes = chunk(b"ds64", [0_u64, 6, 3].map(u64::to_le_bytes).as_flattened());
    let forms = [
        ("clean", riff(&[&plain, &data])),
        ("oversized format", riff(&[&format(1, 2, 16, &[7; 40]), &data])),
        ("odd format", riff(&[&chunk(b"fmt ", &[&plain[8..], &[0]].concat()), &[0], &data])),
        ("wrong frame size", riff(&[&format(1, 0, 16, &[]), &data])),
        ("other chunks", riff(&[&chunk(b"bext", b"abc"), &[0], &plain, &data, &chunk(b"LIST", b"abcd")])),
        ("missing pad", riff(&[&plain, &chunk(b"note", b"abc"), &data])),
        ("letter as pad", riff(&[&plain, &chunk(b"note", b"abc"), b"x", &data])),
        ("data first", riff(&[&data, &plain])),
        ("24 bits high in 4 bytes", riff(&[&extensible(24), &high])),
        ("24 bits low in 4 bytes", riff(&[&format(1, 4, 24, &[]), &low])),
        ("no valid bits", riff(&[&extensible(0), &high])),
        ("ID3 tag in front", [&b"ID3\x03\0\0\0\0\x01\x02"[..], &[0; 130], &riff(&[&data, &plain])].concat()),
        ("size never filled in", streamed(0)),
        ("piped by ffmpeg", streamed(u32::MAX)),
        ("piped by sox", streamed(0x7fff_f000)),
        (
            "RF64",
            [&b"RF64\xff\xff\xff\xffWAVE"[..], &sizes, &plain, &unsized_data(u32::MAX), b"LIST"].concat(),
        ),
    ];
    for (form, bytes) in forms {
        assert_eq!(read_bytes(&bytes).unwrap(), (vec![0.5, -0.5, 1.0 / 32_768.0], None), "{form}");
    }
    let low = riff(&[&extensible(24), &chunk(b"data", &[0xa0, 0xff, 0xff, 0, 0, 0, 0x40, 0])]);
    assert_eq!(read_bytes(&low).unwrap().0, [-96.0 / 8_388_608.0, 0.5]);
    let empty = riff(&[&plain, &chunk(b"data", &[]), &chunk(b"LIST", b"abcd")]);
    assert_eq!(read_bytes(&empty).unwrap(), (vec![], None));
}

#[test]
fn a_stream_loses_its_pad_byte_and_is_known_to_be_cut_inside_a_frame() {
    let stream = |format: Vec<u8>, audio: &[u8]| {
        read_bytes(&[b"RIFF\xff\xff\xff\xffWAVE", &format[..], b"data\0\xf0\xff\x7f", audio].concat())
            .unwrap()
    };
    assert_eq!(stream(format(1, 1, 8, &[]), &[0xc0, 0, 0x80, 0]), (vec![0.5, -1.0, 0.0], None));
    assert_eq!(stream(format(1, 1, 8, &[]), &[0xc0, 0, 0]), (vec![0.5, -1.0, -1.0], None));
    assert_eq!(stream(format(1, 3, 24, &[]), &[0, 0, 0x40, 0]), (vec![0.5], None));
    assert!(stream(format(1, 3, 24, &[]), &[0, 0, 0x40, 1, 1]).1.unwrap().contains("truncated"));
}

#[test]
#[cfg(unix)]
fn a_wav_whose_sizes_wrapped_past_four_gigabytes_has_its_whole_length() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let bytes = riff(&[&format(1, 2, 16, &[]), &chunk(b"data", &[0; 6]), &chunk(b"LIST", b"abcd")]);
    fs::write(&file, &bytes).unwrap();
    file.as_file().set_len(bytes.len() as u64 + (1 << 32)).unwrap();
    assert_eq!(Reader::open(file.path()).unwrap().frames(), Some(3 + (1 << 31)));
}

#[test]
fn a_header_cannot_make_the_resampler_huge() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for (rate, channels, to) in [(767_999, 64, 48_000), (1001, 1, 16 * 192_000)] {
        fs::write(&file, header(Spec { rate, channels, depth: Depth::Int16 }, Some(0))).unwrap();
        let error = Reader::open(file.path()).unwrap().resampled(to).err().unwrap();
        assert!(error.to_string().contains("too much memory"), "{error}");
    }
}

#[test]
fn a_truncated_file_gives_what_it_has_and_a_warning() {
    let folder = tempfile::tempdir().unwrap();
    let samples: Vec<f32> = (0..40_000).map(|n| (n * 37 % 2001 - 1000) as f32 / 32_768.0).collect();
    for name in ["cut.wav", "cut.flac"] {
        let path = folder.path().join(name);
        write(&path, mono(Depth::Int16), &samples);
        let bytes = fs::read(&path).unwrap();
        let (kept, warning) = read_bytes(&bytes[..bytes.len() / 2 + 1]).unwrap();
        assert!(kept.len() > 12_000 && samples.starts_with(&kept), "{name}: {}", kept.len());
        assert!(warning.unwrap().contains("truncated"), "{name}");
    }
}

#[test]
fn damaged_headers_never_panic_or_invent_audio() {
    let mut random = fastrand::Rng::with_seed(3);
    let clean = [header(Spec { channels: 3, ..mono(Depth::Int24) }, Some(4)), vec![1; 36]].concat();
    for _ in 0..1000 {
        let mut bytes = clean.clone();
        for _ in 0..3 {
            bytes[random.usize(4..clean.len())] = random.choice([0, 1, 4, 0x7f, 0xff]).unwrap();
        }
        bytes.truncate(random.usize(4..2 * clean.len()));
        assert!(read_bytes(&bytes).map_or(0, |(samples, _)| samples.len()) < bytes.len());
    }
}

#[test]
fn samples_at_their_own_depth_come_back_exactly() {
    let folder = tempfile::tempdir().unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    let all = [Depth::Int8, Depth::Int16, Depth::Int24, Depth::Int32, Depth::Float32, Depth::Float64];
    for (name, depths, most) in [("a.wav", &all[..], 64), ("a.flac", &all[..3], 8)] {
        let path = folder.path().join(name);
        for &depth in depths {
            for (rate, channels, frames) in [(44_100, 1, 4097), (192_000, 2, 9001), (8_000, most, 5)] {
                let scale = 1 << (8 * depth.bytes().min(3) - 1);
                let samples: Vec<f32> =
                    (0..frames * channels).map(|_| random.i32(-scale..scale) as f32 / scale as f32).collect();
                let spec = Spec { rate, channels, depth };
                assert_eq!(write(&path, spec, &samples), None);
                assert!(read(&path) == (spec, samples, None), "{name} {spec:?}");
            }
        }
    }
}

#[test]
fn dither_keeps_the_mean_and_has_the_power_of_triangular_noise() {
    let mut quantizer = quantize::Quantizer::default();
    for steps in [0.1, 0.5, -7.3] {
        let integers = quantizer.quantize(&vec![steps / 32_768.0; 100_000], 16);
        let errors = integers.iter().map(|&integer| f64::from(integer) - f64::from(steps));
        let (mean, power) = errors.fold((0.0, 0.0), |(mean, power), e| (mean + e / 1e5, power + e * e / 1e5));
        // 1/6 of a step squared from the dither and 1/12 from rounding, whatever the signal.
        assert!(mean.abs() < 0.01 && (power - 0.25).abs() < 0.01, "{steps}: {mean} {power}");
    }
}

#[test]
fn dither_is_the_same_however_the_signal_is_split() {
    let samples = [0.3 / 32_768.0; 5000];
    let mut quantizer = quantize::Quantizer::default();
    let split: Vec<i32> =
        samples.chunks(77).flat_map(|piece| quantizer.quantize(piece, 16).to_vec()).collect();
    assert!(split == quantize::Quantizer::default().quantize(&samples, 16));
}

#[test]
fn integers_clip_and_floats_do_not() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("loud.wav");
    let samples = [1.0, -1.0, 1.5, -4.0];
    for (depth, top) in [(Depth::Int16, 1.0 - 0.5_f32.powi(15)), (Depth::Int24, 1.0 - 0.5_f32.powi(23))] {
        assert_eq!(write(&path, mono(depth), &samples), Some(Clipping { samples: 2, peak: 4.0 }));
        assert_eq!(read(&path).1, [top, -1.0, top, -1.0]);
    }
    assert_eq!(write(&path, mono(Depth::Float32), &samples), None);
    assert_eq!(read(&path).1, samples);
}

#[test]
fn past_four_gigabytes_the_header_becomes_rf64_in_place() {
    let (small, large) = (2_147_483_000, 3_000_000_000_u64);
    let [before, after] = [small, large].map(|frames| header(mono(Depth::Int16), Some(frames)));
    assert_eq!((&before[..4], &after[..4], before.len()), (&b"RIFF"[..], &b"RF64"[..], after.len()));
    let sizes = [2 * large + after.len() as u64 - 8, 2 * large, large].map(u64::to_le_bytes);
    assert_eq!(after[12..44], [b"ds64\x1c\0\0\0", sizes.as_flattened()].concat());
    assert!(read_bytes(&after).unwrap().1.unwrap().contains("0 of 3000000000 frames"));
}

#[test]
fn an_unfinished_file_leaves_the_old_one_and_an_unfinished_recording_plays() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["take.wav", "take.flac"] {
        let path = folder.path().join(name);
        write(&path, mono(Depth::Int16), &[0.5]);
        Writer::create(&path, mono(Depth::Int16)).unwrap().write(&[0.25; 8192]).unwrap();
        assert_eq!(read(&path).1, [0.5]);

        let mut recording = Writer::record(&path, mono(Depth::Int16)).unwrap();
        recording.write(&[0.25; 8192]).unwrap();
        recording.checkpoint().unwrap();
        assert!(read(&path).1 == [0.25; 8192], "{name}");
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[test]
fn resampling_keeps_a_tone_in_amplitude_and_phase_and_drops_one_that_would_alias() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("tone.wav");
    let tone = |hz: f64, rate: u32, n: usize| (0.5 * (TAU * hz * n as f64 / f64::from(rate)).sin()) as f32;
    for (from, to, hz, gain) in
        [(44_100, 48_000, 15e3, 1.0), (96_000, 11_025, 1e3, 1.0), (48_000, 8_000, 5e3, 0.0)]
    {
        let samples: Vec<f32> = (0..from as usize).map(|n| tone(hz, from, n)).collect();
        write(&path, Spec { rate: from, ..mono(Depth::Float32) }, &samples);
        let heard = Reader::open(&path).unwrap().resampled(to).unwrap().read_up_to(usize::MAX).unwrap();
        assert_eq!(heard.len(), to as usize);
        for (n, sample) in heard.iter().enumerate().take(6000).skip(2000) {
            assert!((sample - gain * tone(hz, to, n)).abs() < 1e-4, "{from} to {to} at {n}");
        }
    }
}

#[test]
fn built_in_sources_are_audible_and_within_full_scale_at_any_rate() {
    for (source, rate) in Builtin::ALL.into_iter().flat_map(|source| [(source, 8_000), (source, 44_100)]) {
        let samples = Reader::builtin(source, rate).read_up_to(usize::MAX).unwrap();
        assert_eq!(samples.len(), 4 * rate as usize);
        assert!(samples.iter().all(|x| x.abs() <= 1.0) && samples.iter().any(|x| x.abs() > 0.2));
    }
}

#[test]
fn the_sweep_follows_its_closed_form() {
    for (rate, top) in [(8_000, 3_600.0_f64), (48_000, 20_000.0), (192_000, 20_000.0)] {
        let samples = Reader::builtin(Builtin::Sweep, rate).read_up_to(usize::MAX).unwrap();
        let growth = (top / 20.0).ln() / 4.0;
        for (n, &sample) in samples.iter().enumerate() {
            let time = n as f64 / f64::from(rate);
            let phase = TAU * 20.0 * (growth * time).exp_m1() / growth;
            let expected = 0.5 * phase.sin() * ((4.0 - time) / 0.005).min(1.0);
            assert!((f64::from(sample) - expected).abs() < 1e-7, "{rate} Hz at {n}");
        }
    }
}
