//! What each shipped effect costs, in stereo at 48 kHz in blocks of 128. `scripts/bench load [PATCH]...`
//!
//! The same two seconds of noise are played several times from the start, and each block is given its least time. That
//! removes the operating system's interruptions and keeps the patch's own bursts of work, which always fall in the
//! same blocks.

use std::time::Instant;

use patchcord_runtime::{Backend, Setup, compile};

const RATE: u32 = 48_000;
const BLOCK: usize = 128;
const BLOCKS: usize = 750;
const RUNS: usize = 25;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let chosen: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let (library, mut random) = (patchcord::library(), fastrand::Rng::with_seed(1));
    let input: Vec<f32> = (0..2 * BLOCK * BLOCKS).map(|_| (random.f32() - 0.5) * 0.5).collect();
    let deadline = BLOCK as f64 / f64::from(RATE);
    println!(
        "| Patch | Share of a core | Worst block, of its deadline | Latency, ms | Load and compile, ms |"
    );
    println!("|---|---|---|---|---|");
    let names = library.patches().iter().filter(|patch| !patch.is_part()).map(|patch| patch.name);
    for name in names.filter(|name| chosen.is_empty() || chosen.iter().any(|chosen| chosen == name)) {
        let (mut least, mut compiling, mut latency) = ([f64::MAX; BLOCKS], f64::MAX, 0);
        for _ in 0..RUNS {
            let start = Instant::now();
            let patch = library.open(name)?;
            let setup = Setup { rate: RATE, channels: 2, backend: Backend::Tuned };
            let mut engine = compile(&patch, &patch.defaults(), &setup, &library)?;
            (compiling, latency) = (compiling.min(start.elapsed().as_secs_f64()), engine.latency());
            let mut output = vec![0.0; BLOCK * engine.outputs()];
            for (block, least) in input.chunks(2 * BLOCK).zip(&mut least) {
                let start = Instant::now();
                engine.process(block, &mut output);
                *least = least.min(start.elapsed().as_secs_f64());
            }
        }
        let (mean, worst) =
            (least.iter().sum::<f64>() / BLOCKS as f64, least.into_iter().fold(0.0, f64::max));
        let [mean, worst] = [mean, worst].map(|seconds| 100.0 * seconds / deadline);
        let latency = 1000.0 * latency as f64 / f64::from(RATE);
        println!("| {name} | {mean:.3}% | {worst:.3}% | {latency:.1} | {:.1} |", 1000.0 * compiling);
    }
    Ok(())
}
