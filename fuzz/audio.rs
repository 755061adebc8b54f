//! Any bytes as an audio file, and as a pipe.
#![no_main]

#[allow(dead_code, unused_imports)]
#[path = "../crates/runtime/src/audio/mod.rs"]
mod audio;

use std::io::Cursor;

use symphonia::core::io::{MediaSource, ReadOnlySource};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = Cursor::new(bytes.to_vec());
    let sources: [Box<dyn MediaSource>; 2] = [Box::new(file.clone()), Box::new(ReadOnlySource::new(file))];
    for source in sources {
        let Ok(mut reader) = audio::Reader::recognise("fuzz".into(), source) else { continue };
        let spec = reader.spec();
        assert!(audio::RATES.contains(&spec.rate) && (1..=audio::MAX_CHANNELS).contains(&spec.channels));
        let Ok(samples) = reader.read_up_to(1 << 12) else { continue };
        assert_eq!(samples.len() % spec.channels, 0);
        if matches!(bytes.get(..4), Some(b"RIFF" | b"RIFX" | b"RF64" | b"FORM")) {
            assert!(samples.len() < bytes.len(), "audio was invented");
        }
        reader.warning();
    }
});
