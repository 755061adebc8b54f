use super::{FFMPEG, FRAMES, find, name_of, packed, zeroed};
use crate::chunks::caf_chunk;
use crate::support::{Folder, assert_close};

/// The frames of priming that ffmpeg's encoder adds.
const PRIMING: usize = 1024;

fn mp4_box(kind: &[u8], body: &[u8]) -> Vec<u8> {
    [&(8 + body.len() as u32).to_be_bytes(), kind, body].concat()
}

/// Replaces the first box on `path`, and mends the sizes of those around it. The audio must come before it.
fn replaced(mp4: &[u8], path: &[&[u8; 4]], new: &[u8]) -> Vec<u8> {
    let moov = find(mp4, b"moov") - 4;
    let start = |kind: &[u8; 4]| moov + find(&mp4[moov..], kind) - 4;
    let size = |start: usize| u32::from_be_bytes(mp4[start..][..4].try_into().unwrap()) as usize;
    let (last, parents) = path.split_last().unwrap();
    let old = start(last)..start(last) + size(start(last));
    let mut bytes = [&mp4[..old.start], new, &mp4[old.end..]].concat();
    for at in parents.iter().map(|kind| start(kind)) {
        bytes[at..][..4].copy_from_slice(&((size(at) + new.len() - old.len()) as u32).to_be_bytes());
    }
    bytes
}

fn adts_frames(mut bytes: &[u8]) -> Vec<&[u8]> {
    let frame = || {
        let size = u32::from_be_bytes(bytes.get(2..6)?.try_into().unwrap()) >> 5 & 0x1fff;
        bytes.split_off(..size as usize)
    };
    std::iter::from_fn(frame).collect()
}

#[test]
fn aac_matches_ffmpeg_and_is_trimmed_to_the_recording() {
    let folder = Folder::new();
    folder.source(2);
    let outputs = [
        ("last.m4a", 2 * FRAMES),
        ("-b:a 32k -movflags faststart first.m4a", 2 * FRAMES),
        ("-ac 1 -c:a aac mono.3gp", FRAMES),
        ("-movflags empty_moov -frag_duration 100000 fragments.m4a", 2 * (PRIMING + FRAMES)),
        ("a.aac", 2 * (PRIMING + FRAMES).next_multiple_of(1024)),
    ];
    folder.encode(&outputs.map(|output| output.0));
    let video = "-c:v mpeg4 video.mov -c:v mpeg4 -movflags empty_moov+omit_tfhd_offset -frag_duration 200000 video.mp4";
    folder.shell(&format!("{FFMPEG} -f lavfi -i testsrc=d=1:s=32x32 -i in.wav {video}"));
    let outputs =
        [&outputs[..], &[("video.mov", 2 * FRAMES), ("video.mp4", 2 * (PRIMING + FRAMES))]].concat();
    let names: Vec<_> = outputs.iter().map(|output| name_of(output.0)).collect();
    for ((output, samples), expected) in outputs.iter().zip(folder.by_ffmpeg(&names)) {
        assert_close(&folder.whole(name_of(output)), &expected[..*samples], 2e-4);
    }
    assert!(folder.whole_bytes(folder.bytes("last.m4a").repeat(2)) == folder.whole("last.m4a").repeat(2));
}

#[test]
fn lossless_tracks_are_exact_and_in_wav_order() {
    for (channels, layout) in
        [(1, "mono"), (2, "stereo"), (3, "3.0"), (6, "5.1"), (7, "6.1(back)"), (8, "7.1(wide)")]
    {
        let folder = Folder::new();
        let source = folder.source(channels);
        let more =
            ["-c:a alac -sample_fmt s32p deep.mov", "-c:a alac a.caf", "-c:a flac -strict -2 flac.mp4"];
        let outputs = [&["-c:a alac a.m4a"], &more[..if channels == 2 { 3 } else { 0 }]].concat();
        let input = format!("-f f32le -ar 48000 -channel_layout '{layout}' -i in.raw");
        folder.shell(&format!("sox in.wav -t f32 -L in.raw; {FFMPEG} {input} {}", outputs.join(" ")));
        for name in outputs.into_iter().map(name_of) {
            assert!(folder.whole(name) == source, "{name} in {layout}");
        }
    }
}

#[test]
fn edit_lists_and_itunes_priming_choose_the_frames() {
    let folder = Folder::new();
    folder.source(1);
    folder.encode(&["a.m4a", "-use_editlist 0 bare.m4a", "-c:a libopus opus.mp4", "-c:a libmp3lame mp3.mp4"]);
    assert_eq!([folder.whole("opus.mp4").len(), folder.whole("mp3.mp4").len()], [FRAMES; 2]);
    let all = &folder.by_ffmpeg(&["bare.m4a"])[0][..PRIMING + FRAMES];
    // Each edit is its length in milliseconds and its start in frames.
    let edited = |edits: &[(u32, i32)]| {
        let rows = edits.iter().flat_map(|&(length, start)| [length, start as u32, 1 << 16]);
        let body: Vec<u8> =
            [0, edits.len() as u32].into_iter().chain(rows).flat_map(u32::to_be_bytes).collect();
        replaced(&folder.bytes("a.m4a"), &[b"moov", b"trak", b"edts", b"elst"], &mp4_box(b"elst", &body))
    };
    let expected = [&all[2112..][..4800], &all[20_000..][..2400]].concat();
    assert_close(&folder.whole_bytes(edited(&[(30, -1), (100, 2112), (50, 20_000)])), &expected, 2e-4);
    let reordered = folder.decode_bytes(edited(&[(50, 20_000), (100, 2112)]));
    assert!(reordered.warning.contains("edit list") && reordered.samples.len() == all.len());

    let text = format!("\0\0\0\x01\0\0\0\0 00000000 {:08X} {:08X} {:016X}", 2112, 1632, 28_000);
    let item = [
        mp4_box(b"mean", b"\0\0\0\0com.apple.iTunes"),
        mp4_box(b"name", b"\0\0\0\0iTunSMPB"),
        mp4_box(b"data", text.as_bytes()),
    ];
    let list = mp4_box(b"ilst", &mp4_box(b"----", &item.concat()));
    let tagged = replaced(&folder.bytes("bare.m4a"), &[b"moov", b"udta", b"meta", b"ilst"], &list);
    assert_close(&folder.whole_bytes(tagged), &all[2112..][..28_000], 2e-4);
}

#[test]
fn aac_in_caf_is_trimmed_by_its_packet_table() {
    let folder = Folder::new();
    folder.source(1);
    folder.encode(&["a.aac"]);
    let adts = folder.bytes("a.aac");
    let packets: Vec<_> = adts_frames(&adts).into_iter().map(|frame| &frame[7..]).collect();
    let format =
        packed([(48_000_f64.to_bits(), 64), (0x6161_6320, 32), (0, 64), (1024, 32), (1, 32), (0, 32)]);
    // The descriptors of the stream, of the decoder, and of AAC-LC in mono at 48 kHz.
    let cookie = [&[3, 22, 0, 0, 0, 4, 17, 0x40, 0x14][..], &[0; 11], &[5, 2, 0x11, 0x88]].concat();
    let padding = 1024 * packets.len() - PRIMING - FRAMES;
    let counts = [(packets.len(), 64), (FRAMES, 64), (PRIMING, 32), (padding, 32)];
    let sizes = packets.iter().flat_map(|packet| [(1, 1), (packet.len() >> 7, 7), (packet.len() & 0x7f, 8)]);
    let table = packed(counts.into_iter().chain(sizes).map(|(value, bits)| (value as u64, bits)));
    let data = [vec![0; 4], packets.concat()].concat();
    let chunks = [
        caf_chunk(b"desc", &format),
        caf_chunk(b"kuki", &cookie),
        caf_chunk(b"pakt", &table),
        caf_chunk(b"data", &data),
    ];
    let caf = [b"caff\0\x01\0\0".to_vec(), chunks.concat()].concat();
    assert_close(&folder.whole_bytes(&caf), &folder.by_ffmpeg(&["a.aac"])[0][PRIMING..][..FRAMES], 2e-4);
    assert!(folder.decode_bytes(&caf[..caf.len() - 999]).warning.contains(&format!("of {FRAMES} frames")));
}

#[test]
fn he_aac_is_refused_whether_it_is_announced_or_not() {
    let folder = Folder::new();
    folder.source(1);
    folder.encode(&["-ar 24000 a.aac", "-ar 24000 a.m4a"]);
    let mp4 = folder.bytes("a.m4a");
    let config = find(&mp4, &[0x13, 0x08, 0x56, 0xe5, 0x00]);
    for announced in [[0x2b, 0x09, 0x88, 0, 0], [0x13, 0x08, 0x56, 0xe5, 0x98]] {
        folder.write("he", [&mp4[..config], &announced, &mp4[config + 5..]].concat());
        folder.fail("render wire.kdl he out.wav", 1, &["HE-AAC", "ffmpeg -i"]);
    }
    // Before each packet's end mark go a fill element of SBR data, one of padding, and ancillary data.
    let with_sbr = |frame: &[u8]| {
        let bit = |at: usize| (u64::from(frame[at / 8] >> (7 - at % 8) & 1), 1);
        let end = (0..8 * frame.len()).rfind(|&at| bit(at).0 == 1).unwrap() - 2;
        let added =
            [(6, 3), (5, 4), (13, 4), (0, 36), (6, 3), (2, 4), (0, 16), (4, 3), (1, 13), (9, 8), (7, 3)];
        let size = (end as u64 + u64::from(added.iter().map(|field| field.1).sum::<u32>())).div_ceil(8);
        packed((0..30).map(bit).chain([(size, 13)]).chain((43..end).map(bit)).chain(added))
    };
    folder
        .write("he", adts_frames(&folder.bytes("a.aac")).into_iter().flat_map(with_sbr).collect::<Vec<_>>());
    folder.fail("render wire.kdl he out.wav", 1, &["HE-AAC", "ffmpeg -i"]);
}

#[test]
fn damage_keeps_the_time_and_every_loss_is_told() {
    let folder = Folder::new();
    folder.source(2);
    folder.encode(&[
        "-aac_pns 0 -movflags faststart a.m4a",
        "-c:a alac alac.m4a",
        "-aac_pns 0 -movflags empty_moov+default_base_moof -frag_duration 150000 parts.m4a",
        "-aac_pns 0 a.aac",
    ]);
    for (name, margin) in [("a.m4a", 2048), ("alac.m4a", 4096)] {
        let bytes = folder.bytes(name);
        folder.assert_keeps_time(name, &zeroed(&bytes, bytes.len() / 2, 1500), margin);
    }
    let parts = folder.bytes("parts.m4a");
    let starts: Vec<_> = (0..parts.len()).filter(|&at| parts[at..].starts_with(b"moof")).collect();
    folder.assert_keeps_time("parts.m4a", &[&parts[..starts[1] - 4], &parts[starts[2] - 4..]].concat(), 1024);
    let adts = folder.bytes("a.aac");
    let frames = adts_frames(&adts);
    folder.assert_keeps_time("a.aac", &zeroed(&adts, frames[..12].concat().len(), 2), 1024);

    let bytes = folder.bytes("a.m4a");
    let cut = folder.decode_bytes(&bytes[..bytes.len() / 2]);
    assert!(
        cut.warning.contains(&format!("after {} of {FRAMES} frames", cut.samples.len() / 2)),
        "{}",
        cut.warning
    );
    assert!(folder.decode_bytes(&parts[..starts[2] + 20]).warning.contains("truncated"));
    let bytes = folder.bytes("alac.m4a");
    folder.write("unfinished", &bytes[..bytes.len() / 2]);
    folder.fail("render wire.kdl unfinished out.wav", 1, &["no index", "not finished"]);
}
