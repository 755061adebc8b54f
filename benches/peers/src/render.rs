//! `patchcord render` as a whole process: its time beside SoX, and its memory.

use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::time::Instant;

use crate::cache::{self, Scratch, execute};
use crate::options::Options;
use crate::side::{Peer, agreement, noise};
use crate::table::{self, figure};
use crate::{Outcome, RATE, wave, workload};

const MINUTE: usize = 60 * RATE as usize;
const CHANNELS: usize = 2;
const RUNS: usize = 3;

pub fn report_time(options: &Options) -> Outcome {
    let (program, folder) = (program(options)?, Scratch::new()?);
    let mut rows = Vec::new();
    // With one band, reading and writing are nearly all of the work.
    for (bands, bits) in [(0..10, 16), (5..6, 16), (5..6, 24), (5..6, wave::FLOAT)] {
        write_input(&folder, bits, 10 * MINUTE)?;
        let (mut ours, mut sox) = (Command::new(&program), Command::new("sox"));
        ours.args(["render", "eq.kdl", "in.wav", "ours.wav", "--tail", "0"]);
        sox.args(["in.wav", "sox.wav"]);
        let mut patch = format!("input b{}\noutput y in=b{}\n", bands.start, bands.end);
        for band in bands.clone() {
            let (freq, db) = (31.25 * f64::from(1 << band), 3 - 6 * (band % 2));
            patch += &format!("biquad b{} in=b{band} type=peak freq={freq} q=1 db={db}\n", band + 1);
            sox.args(format!("equalizer {freq} 1q {db}").split(' '));
        }
        fs::write(folder.join("eq.kdl"), patch)?;

        let mut sides = vec![(ours, folder.join("ours.wav"), f64::MAX)];
        sides.extend(options.peers.contains(&Peer::Sox).then(|| (sox, folder.join("sox.wav"), f64::MAX)));
        for _ in 0..options.runs.unwrap_or(RUNS) {
            for (command, output, least) in &mut sides {
                // Some file systems write a file out at once when it replaces another.
                let _ = fs::remove_file(output);
                let start = Instant::now();
                cache::output(command.current_dir(&*folder))?;
                *least = least.min(start.elapsed().as_secs_f64());
            }
        }
        let end = |side: usize| wave::read(&sides[side].1, CHANNELS * MINUTE / 6);
        let (ours, sox) = (sides[0].2, sides.get(1).map(|side| side.2));
        let difference = match sox {
            Some(_) => format!("{:.0} dB", agreement("SoX", &end(0)?, &end(1)?)?),
            None => "-".to_owned(),
        };
        let format = if bits == wave::FLOAT { "float".to_owned() } else { format!("{bits}-bit") };
        let [ratio, ours, sox] = [sox.map(|sox| ours / sox), Some(ours), sox].map(figure);
        rows.push(vec![bands.len().to_string(), format, ours, sox, ratio, difference]);
    }
    let header = ["Bands", "Samples", "Patchcord", "SoX", "Ratio", "Difference"];
    table::print("Seconds to equalise ten minutes of stereo WAV:", &header, rows);
    Ok(())
}

pub fn report_memory(options: &Options) -> Outcome {
    let (program, folder) = (program(options)?, Scratch::new()?);
    let mut row = vec!["Peak resident memory, MB".to_owned()];
    for minutes in [1, 60] {
        write_input(&folder, 16, minutes * MINUTE)?;
        let mut command = Command::new("time");
        command.args(["--format=%M", "--output=peak"]).arg(&program).arg("render");
        command.arg(workload::folder().join("rack.kdl")).args(["in.wav", "out.wav"]);
        cache::output(command.current_dir(&*folder))?;
        let kibibytes: f64 = fs::read_to_string(folder.join("peak"))?.trim().parse()?;
        row.push(format!("{:.1}", kibibytes * 1024.0 / 1e6));
    }
    table::print("Rendering 16-bit stereo through `rack`:", &["", "A minute", "An hour"], [row]);
    Ok(())
}

fn write_input(folder: &Scratch, bits: usize, frames: usize) -> Outcome {
    wave::write(&folder.join("in.wav"), bits, CHANNELS, &noise(CHANNELS * MINUTE / 60, 0.3), frames)
}

/// The `patchcord` program. It is built beside this one, without the editor.
fn program(options: &Options) -> Outcome<PathBuf> {
    if let Some(program) = &options.program {
        return Ok(fs::canonicalize(program)?);
    }
    let arguments = ["--package", "patchcord", "--no-default-features", "--features", "cli"];
    execute(cache::cargo_build(cache::root()).args(arguments))?;
    Ok(std::env::current_exe()?.with_file_name("patchcord"))
}
