//! Puts the audio-rate ops in order, and decides how each loop runs.
//!
//! A loop runs its body in chunks no longer than its shortest delay. Where that would be only a few samples, the
//! loop is *tight*, and native code runs it sample by sample together with its neighbours.

use patchcord_ir::Frame;
use patchcord_ir::ops::{Kind, Program, Value};
use patchcord_ir::passes::loops::Components;
use patchcord_ir::passes::order::sample_order;
use rustc_hash::FxHashSet;

use super::recursion::Recursion;
use super::unit::{Joined, PlannedLoop, Unit, is_vectorisable};
use crate::schedule::MIN_CHUNK;

/// The shortest delay at which a vector loop beats a tight one. Below that, its loads keep waiting for its own stores.
const MIN_VECTOR_DELAY: usize = 12;
/// Tight loops are merged up to this many ops, so that the processor overlaps them without running out of registers.
const MERGED_OPS: usize = 40;
/// A chain of up to this many cheap ops between two tight loops is merged with them.
const BRIDGE: usize = 3;
/// How far back among the ready ops to look for one to merge. It keeps planning linear.
const SEARCH: usize = 32;

pub(super) fn plan(frame: &Frame, native: bool) -> Vec<Unit> {
    let Frame { program, sines, loops, .. } = frame;
    let needs_no_step =
        |value: Value| matches!(program[value].kind, Kind::Input(_)) || native && sines.is_inner(value);
    let components = loops.members.iter().filter(|members| !needs_no_step(members[0])).cloned().collect();
    Planner { frame, program, native }.arrange(&components, &FxHashSet::default())
}

struct Planner<'a> {
    frame: &'a Frame,
    program: &'a Program,
    native: bool,
}

/// A component waiting for its turn.
struct Task {
    unit: Option<Unit>,
    unmet: usize,
    readers: Vec<usize>,
    /// 0 for a tight loop with native code; else the number of cheap ops on the way to one, if that is few.
    distance: Option<usize>,
}

impl Planner<'_> {
    /// Orders components by list scheduling, ignoring the lines behind the reads in `cut`.
    fn arrange(&self, components: &Components, cut: &FxHashSet<Value>) -> Vec<Unit> {
        let mut tasks = self.tasks(components, cut);
        let mut ready: [Vec<usize>; 3] = Default::default();
        let offer = |task: usize, tasks: &[Task], [kernels, vector, tight]: &mut [Vec<usize>; 3]| match &tasks
            [task]
        {
            Task { unmet: 1.., .. } => {}
            Task { distance: Some(0), .. } => tight.push(task),
            Task { unit: Some(unit), .. } if self.native && is_vectorisable(self.program, unit) => {
                vector.push(task)
            }
            _ => kernels.push(task),
        };
        (0..tasks.len()).rev().for_each(|task| offer(task, &tasks, &mut ready));

        // Each kind waits for the kinds before it, so that as many as possible are ready together and can be joined.
        let mut units: Vec<Unit> = Vec::new();
        let mut merging: Vec<Value> = Vec::new();
        loop {
            let take = |ready: &mut Vec<usize>, fits: &dyn Fn(&Task) -> bool| {
                let back = ready.iter().rev().take(SEARCH).position(|&task| fits(&tasks[task]))?;
                Some(ready.remove(ready.len() - 1 - back))
            };
            let [kernels, vector, tight] = &mut ready;
            let next = if merging.is_empty() {
                let last = units.last().filter(|&last| is_vectorisable(self.program, last));
                let follows = |last: &Unit| take(vector, &|task| self.runs_with(last.members(), task));
                last.and_then(follows)
                    .or_else(|| kernels.pop())
                    .or_else(|| vector.pop())
                    .or_else(|| tight.pop())
            } else {
                let room = |task: &Task| {
                    task.unit.iter().all(|unit| merging.len() + unit.members().len() <= MERGED_OPS)
                };
                let merges =
                    |task: &Task| task.distance.is_some() && room(task) && self.runs_with(&merging, task);
                take(tight, &merges).or_else(|| take(vector, &merges))
            };
            let Some(next) = next else {
                if merging.is_empty() {
                    return units;
                }
                units.push(self.tight(&std::mem::take(&mut merging)));
                continue;
            };
            match tasks[next].unit.take() {
                Some(unit) if tasks[next].distance == Some(0) || !merging.is_empty() => {
                    merging.extend(unit.members())
                }
                unit => units.extend(unit),
            }
            for reader in std::mem::take(&mut tasks[next].readers) {
                tasks[reader].unmet -= 1;
                offer(reader, &tasks, &mut ready);
            }
        }
    }

    /// Whether a task runs under the same guard as `others`, and at the same rate.
    fn runs_with(&self, others: &[Value], task: &Task) -> bool {
        task.unit
            .as_ref()
            .is_some_and(|unit| self.frame.guards.together(self.program, others[0], unit.members()[0]))
    }

    fn tasks(&self, components: &Components, cut: &FxHashSet<Value>) -> Vec<Task> {
        let (readers, unmet) = components.dependencies(self.program, follows(cut));
        let task = |(members, (readers, unmet)): (&Vec<Value>, _)| Task {
            unit: Some(self.unit(members, cut)),
            unmet,
            readers,
            distance: None,
        };
        let mut tasks: Vec<Task> =
            components.members.iter().zip(readers.into_iter().zip(unmet)).map(task).collect();
        for index in (0..tasks.len()).rev() {
            tasks[index].distance = match &tasks[index].unit {
                Some(Unit::Loop(inner)) if inner.native && inner.feedback_reads.is_empty() => Some(0),
                Some(Unit::Op(value)) if matches!(self.program[*value].kind, Kind::Math(math) if math.is_cheap()) =>
                {
                    let nearest =
                        tasks[index].readers.iter().filter_map(|&reader| tasks[reader].distance).min();
                    nearest.filter(|&distance| distance < BRIDGE).map(|distance| distance + 1)
                }
                _ => None,
            };
        }
        tasks
    }

    fn unit(&self, members: &[Value], cut: &FxHashSet<Value>) -> Unit {
        let program = self.program;
        if let &[value] = members {
            if let Some(sine) = self.frame.sines.get(value).filter(|_| self.native) {
                let body = sine.iter().copied().map(Unit::Op).collect();
                return Unit::Sine(Joined { body, members: sine.clone(), feedback_reads: Vec::new() });
            }
            return if program[value].operands.contains(&value) {
                self.tight(members)
            } else {
                Unit::Op(value)
            };
        }
        if let Some(recursion) = Recursion::of(program, members, &self.frame.readers).filter(|_| self.native)
        {
            return Unit::Recursion(recursion);
        }
        if !self.native {
            return self.chunked(members, cut, 2);
        }
        // Short chunks pay only where the whole loop can be a vector loop.
        let is_short = |&read: &Value| program.delay(read).high < MIN_CHUNK as f64;
        match self.chunked(members, cut, MIN_VECTOR_DELAY) {
            ref unit @ Unit::Loop(ref inner)
                if inner.feedback_reads.iter().any(is_short) && !is_vectorisable(program, unit) =>
            {
                self.chunked(members, cut, MIN_CHUNK)
            }
            unit => unit,
        }
    }

    /// A loop that is cut at every delay that can reach `least` samples.
    fn chunked(&self, members: &[Value], cut: &FxHashSet<Value>, least: usize) -> Unit {
        let (program, inside): (_, FxHashSet<Value>) = (self.program, members.iter().copied().collect());
        let mut feedback_reads = members.to_vec();
        feedback_reads.retain(|&value| {
            let Kind::Read { instant: false, .. } = program[value].kind else { return false };
            let (line, samples) = (program[value].operands[0], program[value].operands[1]);
            // A delay that is known before the loop runs can be measured afresh for each block.
            let reach =
                if inside.contains(&samples) { program.delay(value).low } else { program.delay(value).high };
            inside.contains(&line) && !cut.contains(&value) && reach >= least as f64
        });
        if feedback_reads.is_empty() {
            return self.tight(members);
        }
        let cut = feedback_reads.iter().copied().collect();
        let body = self.arrange(&Components::new(program, members, follows(&cut)), &cut);
        let can_be_short = feedback_reads.iter().any(|&read| program.delay(read).low < MIN_CHUNK as f64);
        let native = can_be_short && self.has_native_code(members);
        Unit::Loop(PlannedLoop { body, members: sample_order(program, members), feedback_reads, native })
    }

    fn tight(&self, members: &[Value]) -> Unit {
        let members = sample_order(self.program, members);
        let is_cell = |value: &Value| matches!(self.program[*value].kind, Kind::Previous(_));
        let (cells, others): (Vec<Value>, Vec<Value>) = members.iter().partition(|value| is_cell(value));
        let loads = cells.iter().copied().map(Unit::LoadCell);
        let body =
            loads.chain(others.into_iter().map(Unit::Op)).chain(cells.iter().copied().map(Unit::StoreCell));
        Unit::Loop(PlannedLoop {
            body: body.collect(),
            native: self.has_native_code(&members),
            members,
            feedback_reads: Vec::new(),
        })
    }

    fn has_native_code(&self, members: &[Value]) -> bool {
        self.native && members.iter().all(|&value| crate::jit::handles(&self.program[value].kind))
    }
}

/// Which operands count as dependencies: all but the lines of the reads in `cut`.
fn follows(cut: &FxHashSet<Value>) -> impl Fn(Value, usize) -> bool {
    |value, position| position != 0 || !cut.contains(&value)
}
