//! Measures Patchcord beside its peers, checks that their outputs agree, and prints the tables behind
//! `docs/performance.md`.
//!
//! `scripts/bench peers [WORD]... [--runs N] [--loop SECONDS] [--program PATH]`
//!
//! Each word narrows one choice, and a choice that no word narrows is taken whole.
//!
//! | Choice | Words |
//! |---|---|
//! | Table | `workloads silence spectral render memory scale`. Without one, a shape means `scale`, and any other word `workloads`. |
//! | Workload | `eq phaser flanger schroeder drive compressor`, or `six` for those; `ladder resonator wah network chorus rack` |
//! | Knobs | `constant`, `rest`, `moving` |
//! | Block | `32`, `128`, `1024`, or any other power of two below that |
//! | Side, beside ours | `faust fundsp pd portable pedalboard sox`; or `alone` |
//! | Shape of patch | `chain bank loops ring knobs pedals` |
//!
//! - `--runs N` is the number of times that each thing is timed.
//! - `--loop SECONDS` only runs our side of the first workload, knobs and block chosen, for `perf record`. With
//!   `scale` it compiles the first shape at its largest instead.
//! - `--program PATH` is a `patchcord` to render with, in place of building one.
//!
//! So `peers wah rest 128 faust` times one case. Peers are built when first needed, and kept in `target/peers`.

mod cache;
mod clock;
mod contender;
mod faust;
mod foreign;
mod fundsp;
mod options;
mod pd;
mod render;
mod scale;
mod side;
mod silence;
mod spectral;
mod table;
mod wave;
mod workload;
mod workloads;

use std::process::ExitCode;

use options::{Options, Table};

const RATE: u32 = 48_000;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

fn main() -> ExitCode {
    match Options::parse(std::env::args().skip(1)).and_then(|options| run(&options)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(options: &Options) -> Outcome {
    if let Some(time) = options.spin {
        return match options.tables[0] {
            Table::Scale => scale::spin(options.shapes[0], time),
            _ => workloads::spin(options, time),
        };
    }
    options.tables.iter().try_for_each(|table| match table {
        Table::Workloads => workloads::report(options),
        Table::Silence => silence::report(options),
        Table::Spectral => spectral::report(options),
        Table::Render => render::report_time(options),
        Table::Memory => render::report_memory(options),
        Table::Scale => scale::report(options),
    })
}
