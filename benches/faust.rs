//! Runs each workload as a patch and as Faust's C++, turn about in one process, and compares outputs and times.
//!
//! `scripts/bench faust [WORKLOAD]...`. `FAUST_WORKLOADS` names another folder to take the `.dsp` files from.

use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use patchcord_runtime::{Backend, Engine, Setup, realtime};

const WORKLOADS: [&str; 6] = ["eq", "phaser", "flanger", "schroeder", "drive", "compressor"];
const MODES: [&[&str]; 3] = [&[], &["-vec", "-vs", "32"], &["-vec", "-lv", "1", "-vs", "128"]];
const RATE: u32 = 48_000;
const BLOCK: usize = 128;
/// The samples of one timed run. They fit in the cache, so memory is not what is measured.
const RUN: usize = 64 * BLOCK;
const RUNS: usize = 1000;
/// Faust's single-precision direct forms are themselves only this good at 31 Hz.
const AGREEMENT_DB: f64 = -60.0;

type Failure = Box<dyn std::error::Error>;
type Side = Box<dyn FnMut(&[f32], &mut [f32])>;

fn main() -> Result<(), Failure> {
    let chosen: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/workloads");
    let mut random = fastrand::Rng::with_seed(1);
    let input: Vec<f32> = (0..12 * RUN).map(|_| random.f32() - 0.5).collect();
    let mut ratios = Vec::new();
    println!("| Workload | Faust, ns a sample | Patchcord | Ratio | Portable executor | Difference |");
    println!("|---|---|---|---|---|---|");
    for name in
        WORKLOADS.into_iter().filter(|name| chosen.is_empty() || chosen.iter().any(|chosen| chosen == name))
    {
        let patch = folder.join(name).with_extension("kdl");
        let mut sides = vec![ours(&patch, Backend::Tuned)?, ours(&patch, Backend::Portable)?];
        for (index, mode) in MODES.iter().enumerate() {
            sides.push(faust(&folder, name, index, mode)?);
        }
        let outputs: Vec<Vec<f32>> = sides.iter_mut().map(|side| run(side, &input).0).collect();
        let difference =
            outputs[1..].iter().map(|other| difference_db(&outputs[0], other)).fold(f64::MIN, f64::max);
        if difference.is_nan() || difference > AGREEMENT_DB {
            return Err(format!("the outputs of {name} differ by {difference:.0} dB").into());
        }
        let mut least = vec![f64::MAX; sides.len()];
        for _ in 0..RUNS {
            for (side, least) in sides.iter_mut().zip(&mut least) {
                *least = least.min(run(side, &input[..RUN]).1);
            }
        }
        let (tuned, portable, faust) =
            (least[0], least[1], least[2..].iter().copied().fold(f64::MAX, f64::min));
        ratios.push(tuned / faust);
        println!(
            "| {name} | {faust:.2} | {tuned:.2} | {:.2} | {portable:.1} | {difference:.0} dB |",
            tuned / faust
        );
    }
    let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
    println!("\nGeometric mean: {mean:.2} of Faust's time");
    Ok(())
}

/// The output, and the nanoseconds that each sample took.
fn run(side: &mut Side, input: &[f32]) -> (Vec<f32>, f64) {
    let mut output = input.to_vec();
    let start = Instant::now();
    realtime(|| input.chunks(BLOCK).zip(output.chunks_mut(BLOCK)).for_each(|(x, y)| side(black_box(x), y)));
    (output, start.elapsed().as_secs_f64() * 1e9 / input.len() as f64)
}

fn difference_db(a: &[f32], b: &[f32]) -> f64 {
    let error: f64 = a.iter().zip(b).map(|(a, b)| f64::from(a - b).powi(2)).sum();
    10.0 * (error / b.iter().map(|&b| f64::from(b).powi(2)).sum::<f64>()).log10()
}

fn ours(path: &Path, backend: Backend) -> Result<Side, Failure> {
    let library = patchcord::library();
    let patch = library.open(path)?;
    let mut engine: Engine = patchcord_runtime::compile(
        &patch,
        &patch.defaults(),
        &Setup { rate: RATE, channels: 1, backend },
        &library,
    )?;
    Ok(Box::new(move |input, output| engine.process(input, output)))
}

fn faust(folder: &Path, name: &str, index: usize, mode: &[&str]) -> Result<Side, Failure> {
    let sources = std::env::var_os("FAUST_WORKLOADS").map_or(folder.into(), PathBuf::from);
    let stem = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}-{index}"));
    let (source, object) = (stem.with_extension("cpp"), stem.with_extension("so"));
    let program = sources.join(name).with_extension("dsp");
    execute(
        Command::new("faust")
            .args(mode)
            .arg("-a")
            .arg(folder.join("host.cpp"))
            .arg(program)
            .arg("-o")
            .arg(&source),
    )?;
    let flags = [
        "-O3",
        "-march=native",
        "-ffast-math",
        "-shared",
        "-fPIC",
        "-Wl,-Bsymbolic",
        "-fno-semantic-interposition",
    ];
    execute(Command::new("g++").args(flags).arg(&source).arg("-o").arg(&object))?;
    // SAFETY: the library was just built from `host.cpp`, which gives these functions these types, and is never closed.
    unsafe {
        let library = Box::leak(Box::new(libloading::Library::new(&object)?));
        library.get::<extern "C" fn(i32)>(b"start")?(RATE as i32);
        let process = *library.get::<extern "C" fn(i32, *const f32, *mut f32)>(b"process")?;
        Ok(Box::new(move |input, output| process(input.len() as i32, input.as_ptr(), output.as_mut_ptr())))
    }
}

fn execute(command: &mut Command) -> Result<(), Failure> {
    match command.status() {
        Ok(status) if status.success() => Ok(()),
        outcome => Err(format!("{command:?} failed: {outcome:?}").into()),
    }
}
