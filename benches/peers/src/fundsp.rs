//! Builds the package in `benches/peers/fundsp`.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::fs;

use crate::Outcome;
use crate::cache::{self, execute};
use crate::foreign::Foreign;
use crate::side::Side;
use crate::workload::Workload;

const FILES: [&str; 4] = ["Cargo.toml", "Cargo.lock", "src/lib.rs", "src/workloads.rs"];
const FLAGS: &str = "-C target-cpu=native";

pub fn side(workload: &Workload) -> Outcome<Option<Box<dyn Side>>> {
    let (package, target) = (cache::root().join("benches/peers/fundsp"), cache::folder().join("fundsp"));
    let sources = FILES.map(|file| fs::read(package.join(file)).ok());
    let library = cache::library("fundsp", (sources, FLAGS), |folder| {
        execute(cache::cargo_build(&package).env("RUSTFLAGS", FLAGS).arg("--target-dir").arg(&target))?;
        fs::copy(
            target.join(format!("release/{DLL_PREFIX}fundsp_side{DLL_SUFFIX}")),
            folder.join("side.so"),
        )?;
        Ok(())
    })?;
    Foreign::open(&library, workload.name, workload.channels)
}
