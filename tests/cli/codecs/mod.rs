//! Compressed formats. The references are ffmpeg, libFLAC, libvorbis and libopus, and what was encoded.
#![cfg(unix)]

mod flac;
mod mp4;
mod mpeg;
mod ogg;

use std::f32::consts::TAU;

use patchcord_runtime::audio::{Reader, Spec};

use crate::chunks::id3_v1;
use crate::support::{Folder, assert_close};

/// The frames and the rate of [`Folder::source`]. No codec's packets divide the length.
const FRAMES: usize = 30_011;
const RATE: u32 = 48_000;

const FFMPEG: &str = "ffmpeg -v error -nostdin -y";

struct Decoded {
    spec: Spec,
    samples: Vec<f32>,
    warning: String,
}

impl Decoded {
    /// The first frame and the number of frames that the warning says were replaced by silence.
    #[track_caller]
    fn lost(&self) -> (usize, usize) {
        let number = |before: &str| -> Option<usize> {
            self.warning.split_once(before)?.1.split([' ', ')']).next()?.parse().ok()
        };
        number("(frame ")
            .zip(number("is damaged: "))
            .unwrap_or_else(|| panic!("no loss in {:?}", self.warning))
    }
}

impl Folder {
    /// Writes `in.wav` with 16 bits. Each channel has its own tone, and bursts of noise that call for short blocks.
    fn source(&self, channels: usize) -> Vec<f32> {
        let mut random = fastrand::Rng::with_seed(3);
        let sample = |index: usize| {
            let (frame, channel) = (index / channels, index % channels);
            let tone = 0.3 * (TAU * (70.0 + 45.0 * channel as f32) * frame as f32 / RATE as f32).sin();
            let noise = (random.f32() - 0.5) * if frame % 7000 < 200 { 0.5 } else { 0.01 };
            ((tone + noise) * 32_768.0).round() / 32_768.0
        };
        let samples: Vec<f32> = (0..FRAMES * channels).map(sample).collect();
        self.write_audio("float.wav", RATE, channels, &samples);
        self.shell("sox -V1 -D float.wav -b 16 in.wav");
        samples
    }

    /// Makes several files in one run, as ffmpeg is slow to start. Each is options and then a name.
    #[track_caller]
    fn encode(&self, outputs: &[&str]) {
        self.shell(&format!("{FFMPEG} -i in.wav {}", outputs.join(" ")));
    }

    /// What ffmpeg decodes from each input, which is a name with any options before its `-i`.
    #[track_caller]
    fn by_ffmpeg(&self, inputs: &[&str]) -> Vec<Vec<f32>> {
        let input =
            |input: &&str| if input.contains("-i ") { input.to_string() } else { format!("-i {input}") };
        let outputs = (0..inputs.len()).map(|index| format!("-map {index}:a -f f32le {index}.raw"));
        self.shell(&format!(
            "{FFMPEG} {}",
            inputs.iter().map(input).chain(outputs).collect::<Vec<_>>().join(" ")
        ));
        (0..inputs.len()).map(|index| self.floats(&format!("{index}.raw"))).collect()
    }

    fn floats(&self, name: &str) -> Vec<f32> {
        self.bytes(name).as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect()
    }

    #[track_caller]
    fn decode(&self, name: &str) -> Decoded {
        let mut reader = Reader::open(&self.path(name)).unwrap();
        let samples = reader.read_up_to(usize::MAX).unwrap();
        Decoded { spec: reader.spec(), samples, warning: reader.warning().unwrap_or_default() }
    }

    #[track_caller]
    fn decode_bytes(&self, bytes: impl AsRef<[u8]>) -> Decoded {
        self.write("bytes", bytes);
        self.decode("bytes")
    }

    /// The samples of a file that must give no warning.
    #[track_caller]
    fn whole(&self, name: &str) -> Vec<f32> {
        let Decoded { samples, warning, .. } = self.decode(name);
        assert_eq!(warning, "", "{name}");
        samples
    }

    #[track_caller]
    fn whole_bytes(&self, bytes: impl AsRef<[u8]>) -> Vec<f32> {
        self.write("bytes", bytes);
        self.whole("bytes")
    }

    /// Checks that `damaged` has the length of the file `name`, and differs from it only in the silence that the warning
    /// tells of and within `margin` frames of that.
    #[track_caller]
    fn assert_keeps_time(&self, name: &str, damaged: &[u8], margin: usize) {
        let (whole, decoded) = (self.whole(name), self.decode_bytes(damaged));
        let ((start, count), channels) = (decoded.lost(), decoded.spec.channels);
        assert_eq!(decoded.samples.len(), whole.len(), "{name}: {}", decoded.warning);
        assert!(decoded.samples[channels * start..][..channels * count].iter().all(|&sample| sample == 0.0));
        let (before, after) = (channels * start.saturating_sub(margin), channels * (start + count + margin));
        assert!(after + 1000 < whole.len(), "{name}: {}", decoded.warning);
        assert_close(&decoded.samples[..before], &whole[..before], 0.0);
        assert_close(&decoded.samples[after..], &whole[after..], 2e-3);
    }
}

/// The name of a file that [`Folder::encode`] makes.
fn name_of(output: &str) -> &str {
    output.rsplit(' ').next().unwrap()
}

fn find(bytes: &[u8], pattern: &[u8]) -> usize {
    bytes.windows(pattern.len()).position(|window| window == pattern).unwrap()
}

fn flipped(bytes: &[u8], at: usize) -> Vec<u8> {
    [&bytes[..at], &[!bytes[at]], &bytes[at + 1..]].concat()
}

fn zeroed(bytes: &[u8], at: usize, count: usize) -> Vec<u8> {
    [&bytes[..at], &vec![0; count], &bytes[at + count..]].concat()
}

fn without(bytes: &[u8], at: usize, count: usize) -> Vec<u8> {
    [&bytes[..at], &bytes[at + count..]].concat()
}

/// A CRC of `bits` bits that takes the highest bit first and starts from zero, as in FLAC and Ogg.
fn crc(bytes: &[u8], bits: u32, polynomial: u64) -> u64 {
    bytes.iter().fold(0, |crc, &byte| {
        let step = |crc: u64, _| ((crc << 1) ^ ((crc >> (bits - 1)) * polynomial)) % (1 << bits);
        (0..8).fold(crc ^ u64::from(byte) << (bits - 8), step)
    })
}

/// Packs numbers, each with its width in bits, and fills the last byte with zeros.
fn packed(fields: impl IntoIterator<Item = (u64, u32)>) -> Vec<u8> {
    let bits = |(value, width): (u64, u32)| (0..width).rev().map(move |bit| (value >> bit & 1) as u8);
    let bits: Vec<u8> = fields.into_iter().flat_map(bits).collect();
    bits.chunks(8).map(|byte| byte.iter().zip((0..8).rev()).map(|(bit, place)| bit << place).sum()).collect()
}

/// A tag with a title, and `picture` as its cover.
fn id3v2(title: &str, picture: &[u8]) -> Vec<u8> {
    let frame = |id: &[u8], body: &[u8]| [id, &(body.len() as u32).to_be_bytes(), &[0, 0], body].concat();
    let frames = [
        frame(b"TIT2", format!("\0{title}").as_bytes()),
        frame(b"APIC", &[b"\0image/png\0\x03\0", picture].concat()),
    ];
    let size = frames.concat().len();
    [&b"ID3\x03\0\0"[..], &[21, 14, 7, 0].map(|shift| (size >> shift & 0x7f) as u8), &frames.concat()]
        .concat()
}

/// A tag of one item. Version 1 has no header.
fn ape(key: &str, value: &[u8], has_header: bool) -> Vec<u8> {
    let item = [&(value.len() as u32).to_le_bytes()[..], &[0; 4], key.as_bytes(), &[0], value].concat();
    let version = if has_header { 2000 } else { 1000 };
    let mark = |flags: u32| {
        let words = [version, item.len() as u32 + 32, 1, flags, 0, 0].map(u32::to_le_bytes);
        [b"APETAGEX", words.as_flattened()].concat()
    };
    if has_header {
        [mark(0xa000_0000), item.clone(), mark(0x8000_0000)].concat()
    } else {
        [item.clone(), mark(0)].concat()
    }
}

const STREAMS: [&str; 5] = ["a.flac", "a.mp3", "a.aac", "a.ogg", "a.opus"];

#[test]
fn tags_at_either_end_and_between_joined_files_cost_no_audio() {
    let folder = Folder::new();
    folder.source(1);
    folder.encode(&STREAMS.map(|name| if name == "a.aac" { "-aac_pns 0 a.aac" } else { name }));
    for name in STREAMS {
        let (bytes, whole) = (folder.bytes(name), folder.whole(name));
        // A picture that holds real frames must not be taken for audio.
        let picture = bytes.repeat(200_000 / bytes.len() + 1);
        let lyrics = b"LYRICSBEGININD0000210000021LYRICS200".to_vec();
        let front = [id3v2("one", &picture), id3v2("two", b""), vec![0; 700]].concat();
        let ends = [
            id3_v1("end"),
            [ape("Cover", &picture, true), lyrics, id3_v1("end")].concat(),
            [ape("Title", &[b'x'; 900], false), id3_v1("one"), id3_v1("two")].concat(),
            id3v2("end", &picture),
        ];
        for end in &ends {
            assert!(folder.whole_bytes([&front[..], &bytes, end].concat()) == whole, "{name}");
        }
        let joined = folder.whole_bytes([&bytes[..], &ends[1], &front, &bytes, &bytes].concat());
        // ADTS has no mark between files, so the overlap runs on from one to the next.
        assert_close(&joined, &whole.repeat(3), if name == "a.aac" { 0.02 } else { 0.0 });
    }
}

#[test]
fn a_pipe_gives_what_the_file_gives() {
    let folder = Folder::new();
    folder.source(1);
    let outputs = [&STREAMS[..], &["a.m4a", "-c:a alac b.m4a", "-c:a libmp3lame a.wav"]].concat();
    folder.encode(&outputs);
    for name in outputs.into_iter().map(name_of) {
        assert_eq!(folder.shell(&format!("cat {name} | $patchcord render wire.kdl - out.wav")).stderr, "");
        assert!(folder.audio("out.wav").1 == folder.whole(name), "{name}");
    }
}

#[test]
fn a_change_of_rate_or_channels_is_converted_and_told() {
    let folder = Folder::new();
    let tone =
        |rate: u32, frames: u32| (0..frames).map(move |n| 0.5 * (TAU * 500.0 * n as f32 / rate as f32).sin());
    folder.write_audio("in.wav", 16_000, 1, &tone(16_000, 8_000).collect::<Vec<_>>());
    let kinds = ["flac", "mp3", "ogg"];
    let outputs =
        kinds.map(|kind| format!("-q:a 4 -ar 32000 -af 'pan=stereo|c0=c0|c1=c0' a.{kind} -q:a 4 b.{kind}"));
    folder.encode(&outputs.each_ref().map(String::as_str));
    for kind in kinds {
        let [first, second] = ["a", "b"].map(|name| folder.bytes(&format!("{name}.{kind}")));
        let Decoded { spec, samples, warning } = folder.decode_bytes([&first[..], &second, &first].concat());
        assert!(warning.contains("changes to mono at 16000 Hz at 0.50 s (frame 16000)"), "{warning}");
        assert_eq!((spec.rate, spec.channels, samples.len()), (32_000, 2, 6 * 16_000), "{kind}");
        let expected: Vec<f32> = tone(32_000, 16_000).flat_map(|sample| [sample; 2]).collect();
        for part in samples.chunks(2 * 16_000) {
            assert_close(&part[4_000..28_000], &expected[4_000..28_000], 0.05);
        }
    }
}

#[test]
fn a_file_of_another_format_joined_on_is_told_of() {
    let folder = Folder::new();
    folder.source(1);
    folder.encode(&[&STREAMS[..], &["a.m4a"]].concat());
    for name in STREAMS.into_iter().chain(["a.m4a"]) {
        let decoded = folder.decode_bytes([folder.bytes(name), folder.bytes("in.wav")].concat());
        let place = format!("(frame {})", decoded.samples.len());
        assert!(decoded.warning.contains("cannot be decoded") && decoded.warning.contains(&place), "{name}");
        assert!(decoded.samples == folder.whole(name), "{name}");
    }
}

#[test]
fn other_formats_are_refused_by_name_with_a_way_to_convert_them() {
    let folder = Folder::new();
    folder.source(2);
    let encoded = [
        ("a.wma", "WMA"),
        ("a.wv", "WavPack"),
        ("a.ac3", "AC-3"),
        ("a.webm", "WebM"),
        ("-c:a libmp3lame a.mka", "Matroska"),
        ("-ar 16000 a.spx", "Speex"),
        ("a.au", "Sun AU"),
        ("a.tta", "TTA"),
        ("-c:a mp2 a.ts", "transport stream"),
        ("-c:a mp2 a.mpg", "program stream"),
        ("a.flv", "FLV"),
        ("-c:a aac a.latm", "LATM"),
        ("-c:a ac3 ac3.mp4", "AC-3 in an MP4"),
        ("-c:a pcm_s16le pcm.mov", "PCM in an MP4 or QuickTime"),
        ("-profile:a aac_main main.aac", "AAC Main"),
        ("-ac 6 -t 0.1 six.m4a", "AAC in a layout other than mono or stereo"),
    ];
    folder.encode(&encoded.map(|row| row.0));
    let marks = [("MAC \x01", "APE"), ("#!AMR\n", "AMR"), ("DSD \x1c", "DSD")];
    marks.iter().for_each(|(mark, name)| folder.write(name, format!("{mark:\0<99}")));
    for (file, name) in encoded.into_iter().chain(marks.map(|(_, name)| (name, name))) {
        folder.fail(&format!("render wire.kdl {} out.wav", name_of(file)), 1, &[name, "ffmpeg -i"]);
    }
    folder.write("song", b"MThd\0\0\0\x06\0\0\0\x01\0\x60");
    folder.fail("render wire.kdl song out.wav", 1, &["MIDI", "fluidsynth"]);
    // Quiet samples with no header are full of what look like MPEG's sync words.
    folder.shell("sox -R -r 8000 -n -b 16 quiet.raw synth 3 sine 100 vol 0.0001");
    folder.fail("render wire.kdl quiet.raw out.wav", 1, &["not WAV", "ffmpeg -i"]);
}

#[test]
fn tags_and_speakers_reach_the_output() {
    let folder = Folder::new();
    folder.source(1);
    let names = [&STREAMS[..2], &STREAMS[3..], &["a.m4a", "a.mov", "-c:a flac a.oga"]].concat();
    let tagged: Vec<_> =
        names.iter().map(|name| format!("-metadata title=Größe -metadata artist=Us {name}")).collect();
    folder.encode(&tagged.iter().map(String::as_str).collect::<Vec<_>>());
    let comments = |input: &str| {
        folder
            .shell(&format!("{input} out.flac; metaflac --no-utf8-convert --export-tags-to=- out.flac"))
            .stdout
    };
    for name in names.into_iter().map(name_of) {
        let comments = comments(&format!("$patchcord render wire.kdl {name}"));
        assert!(comments.contains("TITLE=Größe\n") && comments.contains("ARTIST=Us\n"), "{name}: {comments}");
    }
    folder.write("end.mp3", [folder.bytes("a.mp3"), ape("Album", b"Live", false), id3_v1("Short")].concat());
    let comments = comments("$patchcord render wire.kdl end.mp3");
    assert!(
        comments.contains("ALBUM=Live") && comments.contains("TITLE=Größe") && !comments.contains("Short")
    );

    let layouts = [
        ("2.1", "a.flac", 0xb),
        ("5.1", "a.ogg", 0x3f),
        ("quad", "a.opus", 0x33),
        ("4.0", "-c:a alac a.m4a", 0x107),
    ];
    let outputs =
        layouts.map(|(layout, output, _)| format!("-t 0.05 -af aformat=channel_layouts={layout} {output}"));
    folder.encode(&outputs.each_ref().map(String::as_str));
    for (layout, output, mask) in layouts {
        folder.succeed(&format!("render wire.kdl {} out.wav", name_of(output)));
        let wav = folder.bytes("out.wav");
        assert_eq!(wav[find(&wav, b"fmt ") + 28..][..4], u32::to_le_bytes(mask), "{layout}");
    }
}

#[test]
fn a_cut_file_is_told_of_and_mutated_bytes_never_panic() {
    let folder = Folder::new();
    folder.source(1);
    let more = ["-movflags faststart a.m4a", "-c:a alac -frag_duration 40000 b.m4a", "-c:a flac a.oga"];
    let outputs: Vec<_> = STREAMS.iter().chain(&more).map(|name| format!("-ar 8000 -t 0.3 {name}")).collect();
    folder.encode(&outputs.iter().map(String::as_str).collect::<Vec<_>>());
    let mut random = fastrand::Rng::with_seed(11);
    let read = |bytes: &[u8]| {
        folder.write("bytes", bytes);
        let mut reader = Reader::open(&folder.path("bytes")).ok()?;
        Some((reader.read_up_to(1 << 20).unwrap(), reader.warning()))
    };
    for name in outputs.iter().map(|output| name_of(output)) {
        let (bytes, whole) = (folder.bytes(name), folder.whole(name));
        for _ in 0..15 {
            let at = random.usize(..bytes.len());
            // A cut between two frames or fragments cannot be seen where nothing gives the length.
            if let Some((samples, None)) = read(&bytes[..at]).filter(|_| !matches!(name, "a.aac" | "b.m4a")) {
                assert!(samples == whole, "{name} cut at {at}");
            }
            read(&flipped(&bytes, at % 700));
            if let Some((samples, None)) =
                read(&flipped(&bytes, at)).filter(|_| name.contains(".o") || name == "a.flac")
            {
                assert!(samples == whole, "{name} flipped at {at}");
            }
        }
    }
}
