//! Written FLAC, with libFLAC as the judge.
#![cfg(unix)]

use patchcord_runtime::audio::{Depth, Reader, Spec, Writer};

use crate::support::Folder;

/// Writes a file, expects libFLAC and our own reader to give its samples back, and returns the notes on it.
#[track_caller]
fn round_trip(folder: &Folder, spec: Spec, frames: usize, level: f64) -> Vec<String> {
    let bytes =
        [Depth::Int8, Depth::Int16, Depth::Int24].iter().position(|&depth| depth == spec.depth).unwrap() + 1;
    let (scale, mut random) = (f64::from(1 << (8 * bytes - 1)), fastrand::Rng::with_seed(4));
    let integers: Vec<i32> =
        (0..frames * spec.channels).map(|_| (level * scale * (2.0 * random.f64() - 1.0)) as i32).collect();
    let samples: Vec<f32> = integers.iter().map(|&integer| (f64::from(integer) / scale) as f32).collect();
    let mut writer = Writer::create(&folder.path("a.flac"), spec).unwrap();
    writer.write(&samples).unwrap();
    let notes = writer.notes();
    writer.finish().unwrap();

    folder.shell("flac -sdf --force-raw-format --endian=little --sign=signed a.flac");
    let packed: Vec<u8> =
        integers.iter().flat_map(|integer| integer.to_le_bytes().into_iter().take(bytes)).collect();
    assert!(folder.bytes("a.raw") == packed, "{spec:?}, {frames} frames");
    let mut reader = Reader::open(&folder.path("a.flac")).unwrap();
    assert!(reader.read_up_to(usize::MAX).unwrap() == samples, "{spec:?}, {frames} frames");
    assert_eq!((reader.spec(), reader.warning()), (spec, None), "{frames} frames");
    notes
}

#[test]
fn every_frame_tells_its_rate_wherever_libflac_can_and_a_note_tells_where_not() {
    let folder = Folder::new();
    let rates = [
        1000, 8000, 11_025, 44_100, 65_535, 65_537, 88_200, 95_999, 96_000, 96_001, 100_000, 176_400,
        192_000, 352_800, 384_000, 655_350, 655_360, 705_600, 768_000,
    ];
    for rate in rates {
        let notes = round_trip(&folder, Spec { rate, channels: 1, depth: Depth::Int16 }, 4100, 0.01);
        // Without `--lax`, libFLAC encodes only what is in the streamable subset.
        let is_allowed = folder.shell("flac -sf a.flac -o b.flac && echo yes || true").stdout == "yes\n";
        assert_eq!(notes.is_empty(), is_allowed, "{rate}: {notes:?}");
        if is_allowed {
            // A player that joins the stream late has no header.
            folder.write("late.flac", &folder.bytes("a.flac")[42..]);
            let frames = folder.shell("flac -saF late.flac -o - || true").stdout;
            assert_eq!(frames.matches(&format!("sample_rate={rate}\t")).count(), 2, "{rate}");
        }
    }
}

#[test]
fn any_length_and_depth_can_be_read_back() {
    let folder = Folder::new();
    let shapes = [(44_100, 1, Depth::Int8), (192_000, 2, Depth::Int16), (384_000, 3, Depth::Int24)];
    for frames in [0, 1, 2, 15, 16, 31, 64, 65, 192, 256, 257, 576, 4095, 4096, 4097] {
        for (rate, channels, depth) in shapes {
            assert!(round_trip(&folder, Spec { rate, channels, depth }, frames, 0.1).is_empty());
        }
    }
}

#[test]
fn noise_of_24_bits_takes_no_more_room_than_its_samples() {
    let folder = Folder::new();
    for level in [0.01, 0.05, 0.2, 1.0] {
        round_trip(&folder, Spec { rate: 48_000, channels: 2, depth: Depth::Int24 }, 4096, level);
        assert!(folder.bytes("a.flac").len() < 4096 * 6 + 100, "{level}");
    }
}
