//! Times the workloads on every side.

use std::time::{Duration, Instant};

use patchcord_runtime::Backend;

use crate::options::Options;
use crate::side::{Peer, Performance, Side, difference_db};
use crate::table::{self, figure, geometric_mean};
use crate::workload::{Knobs, SIX, Workload};
use crate::{Outcome, faust};

/// Two seconds, which is a whole sweep. Each stretch keeps its own least time, since one least time for all would
/// be that of the cheapest part of the sweep.
const STRETCHES: usize = 12;
const RUNS: usize = 30;
const PEAK: f32 = 0.5;
/// Faust's single-precision direct forms are themselves only this good at 31 Hz.
const AGREEMENT_DB: f64 = -60.0;

/// A workload with one kind of knobs, at one block size.
struct Case {
    name: &'static str,
    knobs: Knobs,
    block: usize,
    performance: Performance,
    /// Ours is the first.
    entrants: Vec<Entrant>,
}

struct Entrant {
    peer: Option<Peer>,
    side: Box<dyn Side>,
    least: [f64; STRETCHES],
    difference: f64,
}

pub fn report(options: &Options) -> Outcome {
    let mut cases = Vec::new();
    for name in &options.workloads {
        let workload = Workload::open(name)?;
        for &block in &options.blocks {
            for &knobs in &options.knobs {
                cases.push(Case::new(&workload, knobs, block, options)?);
            }
        }
    }
    // Every case has a turn in each run, so that a slow spell of the machine falls on all alike.
    for _ in 0..options.runs.unwrap_or(RUNS) {
        cases.iter_mut().for_each(Case::time);
    }
    let results = Results { options, cases };
    results.print_times();
    results.print_ratios();
    Ok(())
}

pub fn spin(options: &Options, time: Duration) -> Outcome {
    let (workload, knobs) = (Workload::open(options.workloads[0])?, options.knobs[0]);
    let mut engine = workload.engine(knobs, Backend::Tuned)?;
    let mut performance = Performance::new(&workload, knobs, options.blocks[0], PEAK);
    let (start, mut least) = (Instant::now(), f64::MAX);
    while start.elapsed() < time {
        least = least.min((0..STRETCHES).map(|_| performance.play(&mut engine)).sum());
    }
    println!("{}, {}: {:.2} ns a frame", workload.name, knobs.title(), least / STRETCHES as f64);
    Ok(())
}

impl Case {
    fn new(workload: &Workload, knobs: Knobs, block: usize, options: &Options) -> Outcome<Self> {
        let entrant = |peer, side| Entrant { peer, side, least: [f64::MAX; STRETCHES], difference: f64::MIN };
        let mut entrants = vec![entrant(None, Box::new(workload.engine(knobs, Backend::Tuned)?))];
        // Only Faust is in more than the first table.
        let is_first = (knobs, block) == (options.knobs[0], options.blocks[0]);
        for &peer in options.peers.iter().filter(|&&peer| is_first || peer == Peer::Faust) {
            let sides = match peer {
                Peer::Faust => faust::sides(workload, knobs)?,
                Peer::Portable => vec![Box::new(workload.engine(knobs, Backend::Portable)?) as _],
            };
            entrants.extend(sides.into_iter().map(|side| entrant(Some(peer), side)));
        }
        let performance = Performance::new(workload, knobs, block, PEAK);
        let mut case = Self { name: workload.name, knobs, block, performance, entrants };
        case.check()?;
        Ok(case)
    }

    fn check(&mut self) -> Outcome {
        let mut ours = Vec::new();
        for Entrant { peer, side, difference, .. } in &mut self.entrants {
            side.reset();
            let mut output = Vec::new();
            for _ in 0..STRETCHES {
                self.performance.play(&mut **side);
                output.extend(self.performance.output(&**side));
            }
            let Some(peer) = peer else {
                ours = output;
                continue;
            };
            *difference = difference_db(&ours, &output);
            if difference.is_nan() || *difference > AGREEMENT_DB {
                let case = format!("{} with {} at blocks of {}", self.name, self.knobs.title(), self.block);
                return Err(format!("{case}: {peer:?} differs from Patchcord by {difference:.0} dB").into());
            }
        }
        Ok(())
    }

    fn time(&mut self) {
        for Entrant { side, least, .. } in &mut self.entrants {
            side.reset();
            least.iter_mut().for_each(|least| *least = least.min(self.performance.play(&mut **side)));
        }
    }

    /// Nanoseconds a frame for a peer in its best mode, or for us.
    fn nanoseconds(&self, peer: Option<Peer>) -> Option<f64> {
        let modes = self.entrants.iter().filter(|entrant| entrant.peer == peer);
        modes.map(|mode| mode.least.iter().sum::<f64>() / STRETCHES as f64).reduce(f64::min)
    }

    fn ratio(&self) -> Option<f64> {
        Some(self.nanoseconds(None)? / self.nanoseconds(Some(Peer::Faust))?)
    }
}

struct Results<'a> {
    options: &'a Options,
    cases: Vec<Case>,
}

impl Results<'_> {
    fn case(&self, name: &str, knobs: Knobs, block: usize) -> Option<&Case> {
        self.cases.iter().find(|case| (case.name, case.knobs, case.block) == (name, knobs, block))
    }

    /// Every side's time, for each kind of knobs at the first block size.
    fn print_times(&self) {
        let Options { workloads, knobs, blocks, peers, .. } = self.options;
        let mut columns = Vec::new();
        for &kind in knobs {
            let others = peers.iter().filter(|&&peer| kind == knobs[0] || peer == Peer::Faust);
            columns.extend([None].into_iter().chain(others.copied().map(Some)).map(|peer| (kind, peer)));
        }
        let titles = columns.iter().map(|(knobs, peer)| match peer {
            Some(peer) => format!("{peer:?}"),
            None => format!("Patchcord, {}", knobs.title()),
        });
        let header = row("Workload", titles.chain(["Difference".to_owned()]));
        let rows = workloads.iter().map(|&name| {
            let times =
                columns.iter().map(|&(knobs, peer)| self.case(name, knobs, blocks[0])?.nanoseconds(peer));
            let entrants =
                self.cases.iter().filter(|case| case.name == name).flat_map(|case| &case.entrants[1..]);
            let difference = entrants.map(|entrant| entrant.difference).reduce(f64::max);
            row(
                name,
                times.map(figure).chain([difference.map_or("-".to_owned(), |db| format!("{db:.0} dB"))]),
            )
        });
        table::print(&format!("Nanoseconds a frame, at blocks of {}:", blocks[0]), &header, rows);
    }

    /// Our time over Faust's in every case, and what knobs at rest cost us.
    fn print_ratios(&self) {
        let Options { workloads, knobs, blocks, peers, .. } = self.options;
        let mut columns: Vec<(String, Vec<Option<f64>>)> = Vec::new();
        for &block in blocks.iter().filter(|_| peers.contains(&Peer::Faust)) {
            for &knobs in knobs {
                let ratios = workloads.iter().map(|name| self.case(name, knobs, block)?.ratio());
                columns.push((
                    format!("{block}, {}", knobs.title().trim_start_matches("knobs ")),
                    ratios.collect(),
                ));
            }
        }
        if knobs.contains(&Knobs::Constant) && knobs.contains(&Knobs::Rest) {
            let ours = |name, knobs| self.case(name, knobs, blocks[0])?.nanoseconds(None);
            let ratios =
                workloads.iter().map(|name| Some(ours(name, Knobs::Rest)? / ours(name, Knobs::Constant)?));
            columns.push(("Ours at rest, over constants".to_owned(), ratios.collect()));
        }
        if columns.is_empty() {
            return;
        }
        let mut rows: Vec<Vec<String>> = (workloads.iter().enumerate())
            .map(|(index, name)| row(name, columns.iter().map(|(_, ratios)| figure(ratios[index]))))
            .collect();
        let means = |title, names: &[&str]| {
            let mean = |ratios: &[Option<f64>]| {
                let chosen = workloads.iter().zip(ratios).filter(|(name, _)| names.contains(name));
                figure(geometric_mean(chosen.map(|(_, ratio)| *ratio)))
            };
            row(title, columns.iter().map(|(_, ratios)| mean(ratios)))
        };
        if workloads.len() > SIX.len() && workloads.starts_with(SIX) {
            rows.push(means("**Geometric mean, first six**", SIX));
        }
        if workloads.len() > 1 {
            rows.push(means("**Geometric mean**", workloads));
        }
        let header = row("Workload", columns.iter().map(|(title, _)| title.clone()));
        table::print("Patchcord's time over Faust's, by block size and knobs:", &header, rows);
    }
}

fn row(title: &str, cells: impl Iterator<Item = String>) -> Vec<String> {
    [title.to_owned()].into_iter().chain(cells).collect()
}
