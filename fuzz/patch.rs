//! Any bytes as a patch file.
#![no_main]

use patchcord_fuzz::{check_errors, load, outline};
use patchcord_graph::Source;
use patchcord_graph::internal::Encoding;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (text, encoding) = Encoding::decode(bytes);
    assert_eq!(encoding.encode(&text), bytes, "saving changed it");
    outline(&text);
    match Source::decode("fuzz.kdl".into(), None, bytes) {
        Ok(source) => _ = load(source),
        Err(error) => check_errors(&error.into()),
    }
});
