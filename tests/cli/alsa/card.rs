//! The sound card of `card.c`, in a test's folder.

use std::fs;
use std::path::Path;
use std::process::Command;

/// As ALSA's own `default`: `plug` over dmix and dsnoop, which have one rate and one period.
pub const STOCK: &str = "pcm.default { type plug; slave.pcm { type mock; period 1024 } }";

/// Compiles C source to a shared library.
pub fn compile(source: &str, library: &Path) {
    let file = library.with_extension("c");
    fs::write(&file, source).unwrap();
    let mut compiler = Command::new("cc");
    compiler.args(["-shared", "-fPIC", "-o"]).args([library, &file]).args(["-lasound", "-lpthread", "-ldl"]);
    assert!(compiler.status().unwrap().success());
}

/// Writes `alsa.conf` with these devices, in which the card's type is `mock`.
pub fn install(folder: &Path, devices: &str) {
    let library = folder.join("card.so");
    if !library.exists() {
        compile(include_str!("card.c"), &library);
    }
    let settings = format!("pcm_type.mock.lib {library:?}\ndefaults.namehint.showall on\n{devices}\n");
    fs::write(folder.join("alsa.conf"), settings).unwrap();
}

/// One frame in the card's default format.
pub fn frame(samples: &[f32]) -> Vec<u8> {
    samples.iter().flat_map(|sample| ((sample * 32768.0) as i16).to_le_bytes()).collect()
}

/// Whether the last thing that the card of this name played was this frame.
pub fn has_played(folder: &Path, name: &str, frame: &[u8]) -> bool {
    fs::read(folder.join(format!("{name}.out"))).is_ok_and(|played| played.ends_with(frame))
}
