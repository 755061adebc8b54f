//! Builds a workload's `.dsp` file in each of Faust's modes.

use std::fmt::Write;
use std::fs;
use std::process::Command;
use std::sync::LazyLock;

use crate::Outcome;
use crate::cache::{self, execute};
use crate::foreign::Foreign;
use crate::side::Side;
use crate::workload::{self, Knob, Knobs, Workload};

const MODES: [&str; 3] = ["-scal", "-vec -vs 32", "-vec -lv 1 -vs 128"];
const FLAGS: &str = "-O3 -march=native -ffast-math -shared -fPIC -Wl,-Bsymbolic -fno-semantic-interposition";
const HOST: &str = include_str!("../faust.cpp");

static VERSIONS: LazyLock<[Option<String>; 2]> =
    LazyLock::new(|| ["faust", "g++"].map(|tool| execute(Command::new(tool).arg("--version")).ok()));

pub fn sides(workload: &Workload, knobs: Knobs) -> Outcome<Vec<Box<dyn Side>>> {
    let mut program = fs::read_to_string(workload::folder().join(workload.name).with_extension("dsp"))?;
    let common = fs::read_to_string(workload::folder().join("common.lib"))?;
    writeln!(program, "variant = {};", knobs as usize)?;
    for (index, Knob { name, default, min, max }) in workload.knobs.iter().enumerate() {
        writeln!(program, "{name} = knob({index}, {default:?}, {min:?}, {max:?});")?;
    }
    let name = format!("faust-{}-{}", workload.name, knobs as usize);
    let library = cache::library(&name, (&program, &common, HOST, MODES, FLAGS, &*VERSIONS), |folder| {
        for (name, text) in [("program.dsp", &*program), ("common.lib", &common), ("host.cpp", HOST)] {
            fs::write(folder.join(name), text)?;
        }
        let run =
            |tool, words: String| execute(Command::new(tool).current_dir(folder).args(words.split(' ')));
        for (index, mode) in MODES.iter().enumerate() {
            run("faust", format!("{mode} -cn mode{index} program.dsp -o mode{index}.h"))?;
        }
        run("g++", format!("{FLAGS} host.cpp -o side.so")).map(drop)
    })?;
    let open = |mode: usize| Foreign::open(&library, &mode.to_string(), workload.channels).transpose();
    (0..MODES.len()).filter_map(open).collect()
}
