//! Any bytes as an audio file, and as a pipe.
#![no_main]

#[allow(dead_code, unexpected_cfgs, unused_imports)]
#[path = "../crates/runtime/src/audio/mod.rs"]
mod audio;

use std::io::Cursor;
use std::sync::LazyLock;

use symphonia::core::io::{MediaSource, ReadOnlySource};

static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

/// Whatever metadata it has, at its own rate or another, must make sound files.
fn write_metadata(reader: audio::Reader, faster: bool) {
    let rate = if faster && reader.spec().rate == 8000 { 16_000 } else { reader.spec().rate };
    let Ok(reader) = reader.resampled(rate) else { return };
    let spec = audio::Spec { rate, channels: reader.spec().channels.min(8), depth: audio::Depth::Int16 };
    for name in ["out.wav", "out.flac"] {
        let path = FOLDER.path().join(name);
        let mut writer = audio::Writer::with_metadata_of(&path, spec, &reader).unwrap();
        writer.write(&vec![0.5; spec.channels]).unwrap();
        writer.notes();
        writer.finish().unwrap();
        let mut written = audio::Reader::open(&path).unwrap();
        assert_eq!(written.read_up_to(64).unwrap(), vec![0.5; spec.channels]);
        assert_eq!(written.warning(), None);
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = Cursor::new(bytes.to_vec());
    let sources: [Box<dyn MediaSource>; 2] = [Box::new(file.clone()), Box::new(ReadOnlySource::new(file))];
    for source in sources {
        let Ok(mut reader) = audio::Reader::from_source("fuzz".into(), source) else { continue };
        let spec = reader.spec();
        assert!(audio::RATES.contains(&spec.rate) && (1..=audio::MAX_CHANNELS).contains(&spec.channels));
        // Between rates with no common factor, a resampler takes as long to make as a thousand runs.
        if !spec.rate.is_multiple_of(25) {
            continue;
        }
        let Ok(samples) = reader.read_up_to(1 << 14) else { continue };
        assert_eq!(samples.len() % spec.channels, 0);
        // ADPCM has two samples to a byte. MP3 in WAV counts as float, and CAF or a joined file may hold anything.
        let count = |name: &[u8]| bytes.windows(4).filter(|window| *window == name).count();
        let is_one_file = count(b"WAVE") + count(b"wave") + count(b"FORM") + count(b"caff") == 1;
        let is_plain = is_one_file && spec.depth != audio::Depth::Float32;
        if is_plain && matches!(bytes.get(..4), Some(b"RIFF" | b"RIFX" | b"RF64" | b"riff" | b"FORM")) {
            assert!(samples.len() < 2 * bytes.len(), "audio was invented");
        }
        reader.warning();
        if bytes.len() % 3 == 0 {
            write_metadata(reader, bytes.len() % 8 == 0);
        }
    }
});
