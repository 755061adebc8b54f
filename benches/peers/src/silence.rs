//! Times the silence after a loud sound, in which states decay through the subnormal numbers, against more sound.

use patchcord_runtime::Backend;

use crate::options::Options;
use crate::side::{Performance, STRETCH};
use crate::table::{self, figure};
use crate::workload::{Knobs, Workload};
use crate::{Outcome, RATE};

/// A minute, by when the longest tail has fallen below the least normal number.
const STRETCHES: usize = 60 * RATE as usize / STRETCH;
const RUNS: usize = 10;

pub fn report(options: &Options) -> Outcome {
    let block = options.blocks[0];
    let mut rows = vec![vec!["Whole minute".to_owned()], vec!["Slowest stretch".to_owned()]];
    for name in &options.workloads {
        let workload = Workload::open(name)?;
        let mut sides = Vec::new();
        for peak in [1.0, 0.0] {
            let performance = Performance::new(&workload, Knobs::Rest, block, peak);
            sides.push((workload.engine(Knobs::Rest, Backend::Tuned)?, performance, [f64::MAX; STRETCHES]));
        }
        let mut loud = Performance::new(&workload, Knobs::Rest, block, 1.0);
        for _ in 0..options.runs.unwrap_or(RUNS) {
            for (engine, ..) in &mut sides {
                engine.reset();
                (0..6).for_each(|_| _ = loud.play(engine));
            }
            for stretch in 0..STRETCHES {
                for (engine, performance, least) in &mut sides {
                    least[stretch] = least[stretch].min(performance.play(engine));
                }
            }
        }
        let (sound, silence) = (&sides[0].2, &sides[1].2);
        let slowest = |times: &[f64]| times.iter().copied().fold(0.0, f64::max);
        rows[0].push(figure(Some(silence.iter().sum::<f64>() / sound.iter().sum::<f64>())));
        rows[1].push(figure(Some(slowest(silence) / slowest(sound))));
    }
    let header = [&[""], &options.workloads[..]].concat();
    table::print(&format!("The time of silence over that of sound, at blocks of {block}:"), &header, rows);
    Ok(())
}
