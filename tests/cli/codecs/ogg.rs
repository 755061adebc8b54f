use super::{FFMPEG, FRAMES, crc, find, flipped, name_of};
use crate::support::{Folder, assert_close};

fn pages(mut bytes: &[u8]) -> Vec<Vec<u8>> {
    let page = || {
        let segments = usize::from(*bytes.get(26)?);
        let body: usize = bytes[27..][..segments].iter().map(|&size| usize::from(size)).sum();
        bytes.split_off(..27 + segments + body).map(<[u8]>::to_vec)
    };
    std::iter::from_fn(page).collect()
}

fn mend_crc(page: &mut [u8]) {
    page[22..26].fill(0);
    let crc = crc(page, 32, 0x04c1_1db7) as u32;
    page[22..26].copy_from_slice(&crc.to_le_bytes());
}

fn granule(page: &[u8]) -> i64 {
    i64::from_le_bytes(page[6..14].try_into().unwrap())
}

fn shift_granules(pages: &mut [Vec<u8>], frames: i64) {
    for page in pages {
        let shifted = granule(page) + frames;
        page[6..14].copy_from_slice(&shifted.to_le_bytes());
        mend_crc(page);
    }
}

#[test]
fn vorbis_matches_libvorbis_in_wav_order() {
    let folder = Folder::new();
    folder.source(9);
    let script =
        "for n in {1..9}; do sox in.wav a.wav remix $(seq $n) trim 0 9001s; oggenc -Q a.wav -o $n.ogg; done";
    folder.shell(script);
    // Stereo that is not coupled is as hard as surround.
    folder.shell(
        "sox in.wav a.wav remix 1 2; oggenc -Q --advanced-encode-option disable_coupling a.wav -o apart.ogg",
    );
    let names =
        ["1.ogg", "2.ogg", "3.ogg", "4.ogg", "5.ogg", "6.ogg", "7.ogg", "8.ogg", "9.ogg", "apart.ogg"];
    for (name, in_wav_order) in names.into_iter().zip(folder.by_ffmpeg(&names)) {
        let (samples, channels) = (folder.whole(name), folder.decode(name).spec.channels);
        assert_close(&samples[..8_000 * channels], &in_wav_order[..8_000 * channels], 1e-5);
        // SoX decodes with libvorbis and leaves the channels in Vorbis's order, so each frame is sorted.
        let sorted = |mut samples: Vec<f32>| {
            samples.chunks_mut(channels).for_each(|frame| frame.sort_by(f32::total_cmp));
            samples
        };
        folder.shell(&format!("sox {name} -t f32 a.raw"));
        assert_close(&sorted(samples), &sorted(folder.floats("a.raw")), 4e-5);
    }
}

#[test]
fn opus_matches_libopus_in_every_mode_and_mapping() {
    let folder = Folder::new();
    folder.source(2);
    let outputs = [
        "music.opus",
        "-ac 1 -b:a 8k -application voip -frame_duration 60 silk.opus",
        "-b:a 24k -application voip hybrid.opus",
        "-mapping_family 255 -frame_duration 40 -vbr off equal.opus",
        "-mapping_family 255 -frame_duration 120 long.opus",
        "-t 0.2 -af 'pan=5.1|c0=c0|c1=c1|c2=-0.5*c0|c3=0.3*c1|c4=0.7*c0|c5=-1*c1' -frame_duration 40 six.opus",
    ];
    folder.encode(&outputs);
    let mut pages = pages(&folder.bytes("music.opus"));
    pages[0][28 + 16..][..2].copy_from_slice(&i16::to_le_bytes(-6 * 256));
    mend_crc(&mut pages[0]);
    folder.write("gain.opus", pages.concat());
    let inputs = outputs.map(|output| format!("-c:a libopus -request_sample_fmt flt -i {}", name_of(output)));
    for (input, expected) in inputs.iter().zip(folder.by_ffmpeg(&inputs.each_ref().map(String::as_str))) {
        assert_close(&folder.whole(name_of(input)), &expected, 1e-5);
    }
    let music = folder.whole("music.opus");
    assert_eq!(music.len(), 2 * FRAMES);
    let softer: Vec<f32> = music.iter().map(|sample| sample * 10_f32.powf(-6.0 / 20.0)).collect();
    assert_close(&folder.whole("gain.opus"), &softer, 1e-6);
}

#[test]
fn streams_may_be_multiplexed_or_start_at_any_granule() {
    let folder = Folder::new();
    folder.source(1);
    folder.shell(&format!(
        "{FFMPEG} -f lavfi -i testsrc=d=1:s=32x32 -i in.wav -page_duration 100000 video.ogv \
         -map 1 -page_duration 100000 a.ogg -map 1 -map 1 two.ogg"
    ));
    let whole = folder.whole("a.ogg");
    assert!(whole.len() == FRAMES && folder.whole("video.ogv") == whole);
    let two = folder.decode("two.ogg");
    assert!(two.samples == whole && two.warning.contains("only the first"), "{}", two.warning);

    // Granules from before zero mark samples to drop.
    for (shift, dropped) in [(1 << 33, 0), (-100, 100)] {
        let mut pages = pages(&folder.bytes("a.ogg"));
        shift_granules(&mut pages[2..], shift);
        assert!(folder.whole_bytes(pages.concat()) == whole[dropped..], "{shift}");
    }
    let pages = pages(&folder.bytes("a.ogg"));
    let radio = folder.decode_bytes([&pages[..2], &pages[4..]].concat().concat());
    assert!(
        radio.warning.contains("begins part way") && whole.ends_with(&radio.samples),
        "{}",
        radio.warning
    );
    // The first packet only primes the overlap, and lasts 1024 frames at most.
    assert!((0..=1024).contains(&(FRAMES as i64 - granule(&pages[3]) - radio.samples.len() as i64)));
}

#[test]
fn damage_keeps_the_time_and_every_loss_is_told() {
    let folder = Folder::new();
    folder.source(2);
    let outputs = ["a.ogg", "a.opus", "-c:a flac -frame_size 1024 a.oga"]
        .map(|name| format!("-page_duration 60000 {name}"));
    folder.encode(&outputs.each_ref().map(String::as_str));
    // Opus predicts each packet's energy from the last, and takes a while to forget a loss.
    for (name, margin) in [("a.ogg", 2048), ("a.opus", 9600), ("a.oga", 0)] {
        let (bytes, whole) = (folder.bytes(name), folder.whole(name));
        let mut pages = pages(&bytes);
        let start = find(&bytes, &pages[4]);
        for at in [start, start + 7, start + 15, start + 27, start + pages[4].len() - 20] {
            folder.assert_keeps_time(name, &flipped(&bytes, at), margin);
        }
        folder.assert_keeps_time(name, &[&pages[..4], &pages[5..]].concat().concat(), margin);

        let cut = folder.decode_bytes([pages[..5].concat(), bytes.clone()].concat());
        let kept = cut.samples.len() - whole.len();
        assert!(cut.warning.contains("truncated") && cut.warning.contains(&format!("(frame {})", kept / 2)));
        assert!(cut.samples == [&whole[..kept], &whole].concat(), "{name}");

        shift_granules(&mut pages[5..], 24_000);
        assert_eq!(folder.decode_bytes(pages.concat()).lost(), (kept / 2, 24_000), "{name}");
    }
}

#[test]
fn a_codebook_cannot_claim_memory() {
    let folder = Folder::new();
    folder.source(1);
    folder.shell("oggenc -Q in.wav");
    let mut pages = pages(&folder.bytes("in.ogg"));
    let book = find(&pages[1], b"BCV");
    pages[1][book + 3..][..5].fill(0xff);
    mend_crc(&mut pages[1]);
    folder.write("in.ogg", pages.concat());
    folder.fail("render wire.kdl in.ogg out.wav", 1, &["header is damaged"]);
}
