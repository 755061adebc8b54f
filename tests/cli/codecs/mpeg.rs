use super::{FRAMES, ape, find, flipped, name_of, packed, without, zeroed};
use crate::support::{Folder, assert_close};

/// The bytes of a frame of 128 kbit/s at 48 kHz.
const FRAME: usize = 384;

#[test]
fn every_version_and_layer_matches_ffmpeg() {
    let folder = Folder::new();
    folder.source(2);
    let outputs = [
        "-q:a 2 variable.mp3",
        "-ar 22050 -ac 1 mpeg2.mp3",
        "-ar 8000 mpeg25.mp3",
        "-write_xing 0 bare.mp3",
        "-ac 1 -b:a 384k mono.mp2",
        "-c:a libtwolame -error_protection 1 -mode joint_stereo -b:a 128k joint.mp2",
        "-c:a libtwolame -error_protection 1 -ar 44100 -b:a 256k high.mp2",
        "-c:a libtwolame -error_protection 1 -b:a 64k low.mp2",
        "-c:a libtwolame -error_protection 1 -ar 24000 -b:a 96k mpeg2.mp2",
        "-c:a libmp3lame mp3.wav",
    ];
    folder.encode(&outputs);
    folder.shell("lame --quiet -p in.wav crc.mp3");
    // Layer I at 256 kbit/s in mono: 4 bits for each sample of each subband, after the allocations and scale factors.
    let mut random = fastrand::Rng::with_seed(4);
    let mut frame = |_| {
        let head = [(0xffff_84c0, 32)].into_iter().chain([(3, 4); 32]).chain([(20, 6); 32]);
        packed(head.chain((0..384).map(|_| (random.u64(..15), 4))).chain([(0, 32); 5]))
    };
    folder.write("one.mp1", (0..30).flat_map(&mut frame).collect::<Vec<_>>());
    let names = [&outputs.map(name_of)[..], &["crc.mp3", "one.mp1"]].concat();
    for (name, expected) in names.iter().zip(folder.by_ffmpeg(&names)) {
        // ffmpeg decodes layers I and II in 16 bits.
        assert_close(&folder.whole(name), &expected, 1e-4);
    }
    assert_eq!(folder.whole("variable.mp3").len(), 2 * FRAMES);
}

#[test]
fn free_format_matches_lame() {
    let folder = Folder::new();
    folder.source(2);
    folder.shell(
        "lame --quiet --resample 44.1 --freeformat -b 410 in.wav a.mp3; lame --quiet --decode a.mp3 a.wav",
    );
    assert_close(&folder.whole("a.mp3"), &folder.audio("a.wav").1, 1e-4);
}

#[test]
fn a_count_never_cuts_off_the_frames_after_it() {
    let folder = Folder::new();
    folder.source(1);
    folder.shell("lame --quiet -b 128 in.wav a.mp3");
    let (mut bytes, whole) = (folder.bytes("a.mp3"), folder.whole("a.mp3"));
    let count = find(&bytes, b"Info") + 11;
    bytes[count] = 10;
    assert!(folder.decode_bytes(&bytes).samples.starts_with(&whole));

    // Fraunhofer's VBRI frame is no audio either, and its count is checked.
    let frames = bytes.len() / FRAME - 1;
    let vbri = [&b"VBRI\0\x01\0\0\0\0\0\0\0\0"[..], &(frames as u32).to_be_bytes()].concat();
    let bytes = [&bytes[..4], &[0; 32], &vbri, &[0; FRAME - 54], &bytes[FRAME..]].concat();
    assert_eq!(folder.whole_bytes(&bytes).len(), 1152 * frames);
    let warning = folder.decode_bytes(&bytes[..11 * FRAME]).warning;
    assert!(warning.contains(&format!("ends after 11520 of {} frames", 1152 * frames)), "{warning}");
}

#[test]
fn damage_keeps_the_time_and_every_loss_is_told() {
    let folder = Folder::new();
    folder.source(2);
    folder.shell("lame --quiet -V2 in.wav variable.mp3; lame --quiet -p -t -b 128 in.wav bare.mp3");
    let (variable, bare) = (folder.bytes("variable.mp3"), folder.bytes("bare.mp3"));
    // Frames have even sizes, so nothing that is cut here can seem to end where a frame begins.
    let at = (variable.len() / 3) | 1;
    // The frames on either side share the bit reservoir and the filter bank's overlap with the lost ones.
    let margin = 2 * 1152;
    folder.assert_keeps_time("variable.mp3", &zeroed(&variable, at, 1500), margin);
    folder.assert_keeps_time("variable.mp3", &without(&variable, at, 1500), margin);
    folder.assert_keeps_time("bare.mp3", &zeroed(&bare, 8 * FRAME + 99, 1500), margin);
    folder.assert_keeps_time("bare.mp3", &flipped(&bare, 8 * FRAME), margin);
    assert_eq!(folder.decode_bytes(flipped(&bare, 8 * FRAME + 20)).lost().0, 8 * 1152, "the frame's CRC");

    let edited = flipped(&variable, variable.len() - 2);
    assert!(folder.decode_bytes(&edited).warning.contains("fails its checksum"));
    folder.whole_bytes([edited, ape("MP3GAIN_UNDO", b"+001,+001,N", true)].concat());

    let whole = folder.whole("variable.mp3");
    let joined = folder.decode_bytes([&variable[..at], &variable].concat());
    assert!(joined.warning.contains(&format!("of {FRAMES} frames")), "{}", joined.warning);
    assert!(
        joined.samples.ends_with(&whole)
            && whole.starts_with(&joined.samples[..joined.samples.len() - whole.len()])
    );

    let (whole, tail) = (folder.whole("bare.mp3"), folder.decode_bytes(&bare[8 * FRAME + 99..]));
    assert!(tail.warning.contains("begins part way"), "{}", tail.warning);
    assert_close(&tail.samples[2 * 4 * 1152..], &whole[2 * 13 * 1152..], 1e-6);
    assert!(
        folder
            .decode_bytes(&bare[..8 * FRAME + 99])
            .warning
            .contains("truncated: it breaks off at 0.19 s (frame 9216)")
    );
}
