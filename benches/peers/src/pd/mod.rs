//! Runs a workload in Pure Data's batch mode, in a patch that times each stretch itself.

mod canvas;
mod workloads;

use std::fs;
use std::process::Command;

use self::canvas::{Canvas, Object};
use crate::cache::Scratch;
use crate::contender::{Contender, Least, STRETCHES};
use crate::side::{Performance, STRETCH};
use crate::workload::Workload;
use crate::{Outcome, RATE, cache, wave};

pub struct PureData {
    folder: Scratch,
    /// With the workload, and with a bare wire in its place.
    patches: [(&'static str, Least); 2],
}

impl PureData {
    pub fn new(workload: &Workload, performance: &Performance) -> Outcome<Option<Self>> {
        let wired =
            harness(workload.channels, |canvas, inputs| workloads::build(workload.name, canvas, inputs));
        let bare = harness(workload.channels, |_, inputs| Some(inputs.to_vec()));
        let (Some(wired), Some(bare)) = (wired, bare) else { return Ok(None) };
        let folder = Scratch::new()?;
        fs::write(folder.join("wired.pd"), wired)?;
        fs::write(folder.join("bare.pd"), bare)?;
        let frames = STRETCHES * STRETCH;
        wave::write(&folder.join("in.wav"), wave::FLOAT, workload.channels, performance.input(), frames)?;
        Ok(Some(Self { folder, patches: [("wired.pd", Least::default()), ("bare.pd", Least::default())] }))
    }

    /// The nanoseconds a frame of each stretch.
    fn play(&self, patch: &str) -> Outcome<Vec<f64>> {
        let mut command = Command::new("pd");
        command.args(["-batch", "-noprefs", "-nosound", "-nomidi", "-nrt", "-r", &RATE.to_string(), "-open"]);
        let printed = String::from_utf8(cache::output(command.arg(self.folder.join(patch)))?.stderr)?;
        let milliseconds =
            printed.lines().filter_map(|line| line.strip_prefix("took: ")?.parse::<f64>().ok());
        // The first is printed as the clock starts.
        let times: Vec<f64> = milliseconds.skip(1).map(|time| time * 1e6 / STRETCH as f64).collect();
        if times.len() == STRETCHES {
            Ok(times)
        } else {
            Err(format!("Pure Data printed:\n{printed}").into())
        }
    }
}

impl Contender for PureData {
    fn record(&mut self, _: &mut Performance) -> Outcome<Vec<f32>> {
        self.play(self.patches[0].0)?;
        wave::read(&self.folder.join("out.wav"), usize::MAX)
    }

    fn time(&mut self, _: &mut Performance) -> Outcome {
        for index in 0..self.patches.len() {
            let times = self.play(self.patches[index].0)?;
            self.patches[index].1.take(times);
        }
        Ok(())
    }

    fn nanoseconds(&self) -> f64 {
        self.patches[0].1.mean() - self.patches[1].1.mean()
    }
}

/// A patch that plays `in.wav` through `body` into `out.wav`, prints the ms that each stretch took, and quits.
fn harness(
    channels: usize,
    body: impl FnOnce(&mut Canvas, &[Object]) -> Option<Vec<Object>>,
) -> Option<String> {
    let mut canvas = Canvas::default();
    let frames = STRETCHES * STRETCH;
    let [ins, outs] =
        ["in", "out"].map(|name| (0..channels).map(|k| format!("{name}{k}")).collect::<Vec<_>>());
    ins.iter().chain(&outs).for_each(|table| _ = canvas.add(&format!("table {table} {frames}"), &[]));
    let start = canvas.add("r start", &[]);
    let inputs: Vec<Object> =
        ins.iter().map(|table| canvas.add(&format!("tabplay~ {table}"), &[start])).collect();
    for (table, output) in outs.iter().zip(body(&mut canvas, &inputs)?) {
        let recorder = canvas.add(&format!("tabwrite~ {table}"), &[output]);
        canvas.wire(start, 0, recorder, 0);
    }

    let metronome = canvas.add(&format!("metro {STRETCH} 1 samp"), &[start]);
    let order = canvas.add("t b b", &[metronome]);
    let clock = canvas.add("realtime", &[order]);
    canvas.wire(order, 1, clock, 1);
    canvas.add("print took", &[clock]);

    let files = canvas.add("r files", &[]);
    canvas.add("soundfiler", &[files]);
    let loaded = canvas.add("loadbang", &[]);
    canvas.message(&format!("; files read in.wav {}; pd dsp 1; start bang", ins.join(" ")), loaded);
    let end = canvas.add(&format!("delay {} 1 samp", frames + STRETCH / 2), &[start]);
    canvas.message(&format!("; files write -bytes 4 out.wav {}; pd quit", outs.join(" ")), end);
    Some(canvas.text())
}
