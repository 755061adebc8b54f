//! What each package of the workspace depends on, as Cargo sees it.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde::Deserialize;

fn cargo(arguments: &str) -> String {
    let output = Command::new(env!("CARGO")).args(arguments.split(' ')).arg("--locked").output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// All that is compiled for a package, each as `name version features`.
fn build_of(package: &str) -> BTreeSet<String> {
    let tree =
        cargo(&format!("tree --edges normal,build --prefix none --format {{p}}[{{f}}] --package {package}"));
    tree.lines().map(|line| line.trim_end_matches(" (*)").to_owned()).collect()
}

#[test]
fn each_layer_keeps_clear_of_what_it_must_not_know() {
    const DEVICES: &str = "alsa alsa-sys cpal jack midir rosc";
    const FILES: &str = "flacenc notify symphonia-core tempfile patchcord-runtime";
    const ENGINE: &str = "cranelift-codegen patchcord-engine";
    const PROGRAM: &str = "clap indicatif patchcord-analysis patchcord-export";
    const WINDOWS: &str = "iced";
    for (package, forbidden) in [
        ("patchcord-graph", &[DEVICES, FILES, ENGINE, "realfft patchcord-ir"][..]),
        ("patchcord-ir", &[DEVICES, FILES, ENGINE, "patchcord-nodes"]),
        ("patchcord-nodes", &[DEVICES, FILES, ENGINE]),
        ("patchcord-engine", &[DEVICES, FILES]),
        ("patchcord-ide", &[DEVICES, FILES, ENGINE, WINDOWS]),
        ("patchcord-analysis", &[DEVICES, FILES, WINDOWS]),
        ("patchcord-export", &[DEVICES, FILES, ENGINE]),
        ("patchcord-runtime --no-default-features", &[DEVICES, PROGRAM]),
        ("patchcord --no-default-features", &[DEVICES, PROGRAM, WINDOWS]),
        ("patchcord-clap", &[DEVICES, PROGRAM, WINDOWS]),
    ] {
        let build = build_of(package);
        for name in forbidden.iter().flat_map(|names| names.split(' ')) {
            assert!(
                !build.iter().any(|line| line.starts_with(&format!("{name} v"))),
                "{package} needs {name}"
            );
        }
    }
}

/// Cargo compiles a crate again for other features, and with it all that depends on it.
#[test]
fn the_plug_in_reuses_the_programs_build_of_other_peoples_crates() {
    let program = build_of("patchcord");
    for line in build_of("patchcord-clap").difference(&program).filter(|line| !line.starts_with("patchcord"))
    {
        let (package, _) = line.split_once('[').unwrap();
        let other = program.iter().find(|other| other.starts_with(&format!("{package}[")));
        assert_eq!(other, None, "the plug-in builds {line}; see the end of crates/clap/Cargo.toml");
    }
}

#[derive(Deserialize)]
struct Metadata {
    packages: Vec<Package>,
}

#[derive(Deserialize)]
struct Package {
    name: String,
    dependencies: Vec<Dependency>,
    targets: Vec<Target>,
    metadata: Option<Notes>,
}

#[derive(Deserialize)]
struct Dependency {
    name: String,
    /// None for a dependency of the library or the program.
    kind: Option<String>,
}

#[derive(Deserialize)]
struct Target {
    kind: Vec<String>,
    src_path: PathBuf,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Notes {
    /// Dependencies that the package's own files do not name.
    used_indirectly: Vec<String>,
}

fn rust_under(path: &Path) -> String {
    match fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| rust_under(&entry.unwrap().path())).collect(),
        Err(_) if path.extension().is_some_and(|end| end == "rs") => fs::read_to_string(path).unwrap(),
        Err(_) => String::new(),
    }
}

#[test]
fn every_dependency_is_used() {
    let metadata: Metadata = serde_json::from_str(&cargo("metadata --no-deps --format-version 1")).unwrap();
    let mut unused = Vec::new();
    for package in &metadata.packages {
        let code = |kinds: &[&str]| -> String {
            let targets = package.targets.iter().filter(|target| kinds.contains(&&*target.kind[0]));
            targets.map(|target| rust_under(target.src_path.parent().unwrap())).collect()
        };
        let product = code(&["lib", "cdylib", "bin"]);
        let all = code(&["test", "bench"]) + &product;
        for Dependency { name, kind } in &package.dependencies {
            let (code, path) = (if kind.is_none() { &product } else { &all }, name.replace('-', "_"));
            let starts_path =
                |(at, _)| !code[..at].ends_with(|c: char| c.is_alphanumeric() || "_:".contains(c));
            let is_named = code.match_indices(&format!("{path}::")).any(starts_path)
                || code.contains(&format!("use {path} as"));
            let is_excused =
                package.metadata.as_ref().is_some_and(|notes| notes.used_indirectly.contains(name));
            if !is_excused && !is_named {
                unused.push(format!("{} of {}", name, package.name));
            }
        }
    }
    assert_eq!(unused, [""; 0]);
}
