use patchcord_runtime::audio::Depth;

use super::{FFMPEG, FRAMES, crc, flipped, packed, without};
use crate::support::Folder;

/// A stereo stream of verbatim frames, with variable block size and no signature.
fn verbatim(rate: u32, bits: u32, samples: &[i32], blocks: &[usize]) -> Vec<u8> {
    let info = [
        (16, 16),
        (4096, 16),
        (0, 48),
        (rate.into(), 20),
        (1, 3),
        (u64::from(bits) - 1, 5),
        (samples.len() as u64 / 2, 36),
    ];
    let mut stream = [&b"fLaC\x80\0\0\x22"[..], &packed(info), &[0; 16]].concat();
    let mut start = 0;
    for &frames in blocks {
        let number = char::from_u32(start as u32).unwrap().to_string();
        let mut frame =
            [&[0xff, 0xf9, 0x70, 0x10], number.as_bytes(), &(frames as u16 - 1).to_be_bytes()].concat();
        frame.push(crc(&frame, 8, 0x07) as u8);
        let plane = |channel| {
            samples[2 * start + channel..].iter().step_by(2).take(frames).map(|&it| (it as u64, bits))
        };
        frame.extend(packed((0..2).flat_map(|channel| [(2, 8)].into_iter().chain(plane(channel)))));
        frame.extend((crc(&frame, 16, 0x8005) as u16).to_be_bytes());
        stream.extend(frame);
        start += frames;
    }
    stream
}

#[test]
fn every_depth_rate_and_block_size_is_exact() {
    let folder = Folder::new();
    let mut random = fastrand::Rng::with_seed(2);
    for (bits, rate) in
        [(4, 1_000), (8, 8_000), (12, 44_101), (17, 96_000), (24, 655_350), (31, 48_000), (32, 768_000)]
    {
        // Stretches in which the channels are alike, opposite or lopsided, so that each stereo mode gets used.
        let top = f64::from(u32::MAX >> (32 - bits) >> 1);
        let frame = |n: usize| {
            let (loud, soft) = (0.98 * (n as f64 / 9.0).sin(), 0.02 * (random.f64() - 0.5));
            [[loud + soft, loud - soft], [loud, -loud], [loud, loud + soft], [loud + soft, loud], [0.5, soft]]
                [n / 1024]
        };
        let integers: Vec<i32> = (0..5_000).flat_map(frame).map(|sample| (sample * top) as i32).collect();
        folder.write("in.flac", verbatim(rate, bits, &integers, &[100, 4096, 16, 787, 1]));
        folder.shell("flac -sf --lax -b 1024 -8 in.flac -o best.flac; flac -sf --lax -b 512 -l 32 in.flac -o long.flac");
        folder.shell("flac -sf --lax -b 256 -1 --ogg in.flac -o fixed.oga");
        let expected: Vec<f32> =
            integers.iter().map(|&integer| (f64::from(integer) / (top + 1.0)) as f32).collect();
        for name in ["in.flac", "best.flac", "long.flac", "fixed.oga"] {
            assert!(folder.whole(name) == expected, "{name} of {bits} bits");
            assert_eq!(folder.decode(name).spec.rate, rate);
        }
        if bits > 24 {
            folder.succeed("render wire.kdl best.flac out.wav");
            let bytes: Vec<u8> =
                integers.iter().flat_map(|integer| (integer << (32 - bits)).to_le_bytes()).collect();
            assert!(folder.bytes("out.wav").windows(bytes.len()).any(|audio| audio == bytes), "{bits} bits");
        }
    }
}

#[test]
fn no_frames_or_one_short_frame_is_a_whole_file() {
    let folder = Folder::new();
    let empty = folder.decode_bytes(verbatim(8_000, 16, &[], &[]));
    assert_eq!((empty.samples.len(), empty.spec.depth, &*empty.warning), (0, Depth::Int16, ""));
    assert_eq!(folder.whole_bytes(verbatim(8_000, 8, &[64, -32], &[1])), [0.5, -0.25]);
}

#[test]
fn damage_keeps_the_time_and_every_loss_is_told() {
    let folder = Folder::new();
    let source = folder.source(2);
    folder.shell(&format!(
        "flac -s -b 1024 in.wav; {FFMPEG} -i in.wav -frame_size 1024 -f flac - | cat > piped.flac"
    ));
    for name in ["in.flac", "piped.flac"] {
        let bytes = folder.bytes(name);
        assert!(folder.whole(name) == source);
        let middle = bytes.len() / 2;
        for damaged in [flipped(&bytes, middle), without(&bytes, middle, 9_000)] {
            folder.assert_keeps_time(name, &damaged, 0);
        }
        let cut = folder.decode_bytes(&bytes[..middle]);
        assert!(cut.warning.contains("truncated") && source.starts_with(&cut.samples), "{}", cut.warning);
        let tail = folder.decode_bytes(&bytes[middle..]);
        assert!(
            tail.warning.contains("begins part way") && source.ends_with(&tail.samples),
            "{}",
            tail.warning
        );
        // Only the frame that was cut in two is in neither.
        assert_eq!(cut.samples.len() + tail.samples.len(), 2 * (FRAMES - 1024));
    }
    let bytes = folder.bytes("in.flac");
    assert_eq!(
        folder.decode_bytes(flipped(&bytes, bytes.len() - 9)).lost(),
        (FRAMES - FRAMES % 1024, FRAMES % 1024)
    );
    let signed = folder.decode_bytes(flipped(&bytes, 30));
    assert!(signed.warning.contains("MD5") && signed.samples == source, "{}", signed.warning);
}
