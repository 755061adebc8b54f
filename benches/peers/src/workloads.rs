//! Times the workloads on every side.

use std::time::{Duration, Instant};

use patchcord_runtime::Backend;

use crate::contender::{Contender, Loaded, STRETCHES};
use crate::options::Options;
use crate::pd::PureData;
use crate::side::{Peer, Performance, agreement};
use crate::table::{self, figure, geometric_mean};
use crate::workload::{Knobs, SIX, Workload};
use crate::{Outcome, faust, fundsp};

const RUNS: usize = 30;
const PEAK: f32 = 0.5;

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
    contender: Box<dyn Contender>,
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
        cases.iter_mut().try_for_each(Case::time)?;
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

/// Faust is in every case, and the others only in the plainest.
fn takes_part(peer: Peer, knobs: Knobs, block: usize, options: &Options) -> bool {
    match peer {
        Peer::Faust => true,
        Peer::FunDsp | Peer::PureData => (knobs, block) == (Knobs::Constant, options.blocks[0]),
        Peer::Portable => (knobs, block) == (options.knobs[0], options.blocks[0]),
        Peer::Pedalboard | Peer::Sox => false,
    }
}

impl Case {
    /// Readies the sides, and checks that they agree.
    fn new(workload: &Workload, knobs: Knobs, block: usize, options: &Options) -> Outcome<Self> {
        let mut performance = Performance::new(workload, knobs, block, PEAK);
        let ours = |backend| workload.engine(knobs, backend).map(|engine| Loaded::boxed(Box::new(engine)));
        let mut contender = ours(Backend::Tuned)?;
        let expected = contender.record(&mut performance)?;
        let mut entrants = vec![Entrant { peer: None, contender, difference: f64::MIN }];
        for &peer in options.peers.iter().filter(|&&peer| takes_part(peer, knobs, block, options)) {
            let modes: Vec<Box<dyn Contender>> = match peer {
                Peer::Faust => faust::sides(workload, knobs)?.into_iter().map(Loaded::boxed).collect(),
                Peer::FunDsp => fundsp::side(workload)?.into_iter().map(Loaded::boxed).collect(),
                Peer::PureData => {
                    PureData::new(workload, &performance)?.into_iter().map(|pd| Box::new(pd) as _).collect()
                }
                _ => vec![ours(Backend::Portable)?],
            };
            let name =
                format!("{} on {} with {} at blocks of {block}", peer.title(), workload.name, knobs.title());
            for mut contender in modes {
                let difference = agreement(&name, &expected, &contender.record(&mut performance)?)?;
                entrants.push(Entrant { peer: Some(peer), contender, difference });
            }
        }
        Ok(Self { name: workload.name, knobs, block, performance, entrants })
    }

    fn time(&mut self) -> Outcome {
        self.entrants.iter_mut().try_for_each(|entrant| entrant.contender.time(&mut self.performance))
    }

    /// Nanoseconds a frame for a peer in its best mode, or for us.
    fn nanoseconds(&self, peer: Option<Peer>) -> Option<f64> {
        let modes = self.entrants.iter().filter(|entrant| entrant.peer == peer);
        modes.map(|mode| mode.contender.nanoseconds()).reduce(f64::min)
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
            let others = peers.iter().filter(|&&peer| takes_part(peer, kind, blocks[0], self.options));
            columns.extend([None].into_iter().chain(others.copied().map(Some)).map(|peer| (kind, peer)));
        }
        let titles = columns.iter().map(|(knobs, peer)| match peer {
            Some(peer) => peer.title().to_owned(),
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
