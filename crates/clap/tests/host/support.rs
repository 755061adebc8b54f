//! The library, the user's folder, and what `render` gives.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::{env, fs};

use clack_host::prelude::PluginEntry;
use patchcord_runtime::audio::{Depth, Reader, Spec, Writer};
use patchcord_runtime::render::{self, Options, Tail};
use patchcord_runtime::{Backend, Setup, compile};

pub const RATE: u32 = 48_000;
pub const GAIN: &str = "param level 1 min=0 max=16\ninput x\noutput y in=\"level * x\"\n";

/// Cargo leaves it beside this program.
pub fn library_path() -> PathBuf {
    env::current_exe().unwrap().with_file_name("libpatchcord_clap.so")
}

/// The user's data folder, emptied for each run.
pub fn data() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("clap")
}

pub fn load_library(path: &Path) -> PluginEntry {
    // SAFETY: it is the plug-in that was just built.
    unsafe { PluginEntry::load(path) }.unwrap()
}

pub fn entry() -> &'static PluginEntry {
    static ENTRY: LazyLock<PluginEntry> = LazyLock::new(|| {
        let _ = fs::remove_dir_all(data());
        fs::create_dir_all(data().join("patchcord/patches")).unwrap();
        // SAFETY: every test waits here before it runs any code but that of `std`, which locks the environment.
        unsafe {
            env::set_var("XDG_DATA_HOME", data());
            env::remove_var("PATCHCORD_PATH");
        }
        load_library(&library_path())
    });
    &ENTRY
}

/// A file in the user's patch folder.
pub fn path(name: &str) -> PathBuf {
    entry();
    data().join("patchcord/patches").join(name)
}

pub fn save(name: &str, text: impl AsRef<[u8]>) {
    fs::create_dir_all(path(name).parent().unwrap()).unwrap();
    fs::write(path(name), text).unwrap();
}

/// Stereo.
pub fn noise(frames: usize) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(8);
    (0..2 * frames).map(|_| random.f32() - 0.5).collect()
}

pub fn write_audio(path: &Path, channels: usize, samples: &[f32]) {
    let mut writer = Writer::create(path, Spec { rate: RATE, channels, depth: Depth::Float32 }).unwrap();
    writer.write(samples).unwrap();
    writer.finish().unwrap();
}

/// What `patchcord render` writes for stereo input, as stereo.
pub fn rendered(patch: &str, settings: &[&str], input: &[f32], tail: Tail) -> Vec<f32> {
    entry();
    let (library, folder) = (patchcord::library(), tempfile::tempdir().unwrap());
    let patch = library.open(patch).unwrap();
    let mut values = patch.defaults();
    settings.iter().for_each(|setting| _ = patch.assign(&mut values, setting).unwrap());
    let setup = Setup { rate: RATE, channels: 2, backend: Backend::default() };
    let mut engine = compile(&patch, &values, &setup, &library).unwrap();

    let (from, to, channels) =
        (folder.path().join("in.wav"), folder.path().join("out.wav"), engine.outputs());
    write_audio(&from, 2, input);
    let mut writer = Writer::create(&to, Spec { rate: RATE, channels, depth: Depth::Float32 }).unwrap();
    let (mut reader, options) = (Reader::open(&from).unwrap(), Options { tail, ..Options::default() });
    render::render(&mut engine, &mut reader, &mut writer, options, |_| ControlFlow::Continue(())).unwrap();
    writer.finish().unwrap();
    let samples = Reader::open(&to).unwrap().read_up_to(usize::MAX).unwrap();
    samples.into_iter().flat_map(|sample| std::iter::repeat_n(sample, 2 / channels)).collect()
}

/// To -100 dB of full scale, which is what any split into blocks is held to.
#[track_caller]
pub fn assert_same(heard: &[f32], expected: &[f32], what: &str) {
    assert_eq!(heard.len(), expected.len(), "{what}");
    assert!(expected.iter().any(|sample| sample.abs() > 1e-3), "{what}: silence proves nothing");
    for (index, (heard, expected)) in heard.iter().zip(expected).enumerate() {
        assert!((heard - expected).abs() <= 1e-5, "{what}: sample {index} is {heard}, not {expected}");
    }
}
