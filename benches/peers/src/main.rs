//! Measures Patchcord beside its peers, checks that their outputs agree, and prints the tables of
//! `docs/performance.md`.
//!
//! `scripts/bench peers [WORD]... [--runs N] [--loop SECONDS]`
//!
//! Each word narrows one choice, and a choice that no word narrows is taken whole.
//!
//! | Choice | Words |
//! |---|---|
//! | Table | `workloads`, `silence`. Without one, a word from the rows below means `workloads`. |
//! | Workload | `eq phaser flanger schroeder drive compressor`, or `six` for those; `ladder resonator wah network chorus rack` |
//! | Knobs | `constant`, `rest`, `moving` |
//! | Block | `32`, `128`, `1024`, or any other power of two below that |
//! | Side, beside ours | `faust`, `portable`; or `alone` |
//!
//! - `--runs N` is the number of times that each thing is timed.
//! - `--loop SECONDS` only runs our side of the first workload, knobs and block chosen, for `perf record`.
//!
//! So `peers wah rest 128 faust` times one case. Peers are built when first needed, and kept in `target/peers`.

mod cache;
mod faust;
mod foreign;
mod options;
mod side;
mod silence;
mod table;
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
        return workloads::spin(options, time);
    }
    options.tables.iter().try_for_each(|table| match table {
        Table::Workloads => workloads::report(options),
        Table::Silence => silence::report(options),
    })
}
