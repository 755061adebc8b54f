//! What `inspect` and `plot` share: a patch, its values, a route through it and a time.

use clap::Args;
use patchcord_analysis::{Circuit, Route};
use patchcord_graph::{Diagnostic, Patch, Values};
use patchcord_runtime::Library;
use patchcord_runtime::audio::DEFAULT_RATE;

use crate::messages::Failure;
use crate::options::{PatchOptions, rate, seconds};

#[derive(Args)]
pub struct Subject {
    #[command(flatten)]
    pub patch: PatchOptions,
    /// The sample rate
    #[arg(long, value_name = "HZ", value_parser = rate, default_value_t = DEFAULT_RATE)]
    pub rate: u32,
    /// The input to start from [default: the first]
    #[arg(long, value_name = "INPUT")]
    from: Option<String>,
    /// The output or wire to end at, as in `line` or `echo/line` [default: the first output]
    #[arg(long, value_name = "WIRE")]
    to: Option<String>,
    /// The moment at which modulation is frozen
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "0", allow_negative_numbers = true)]
    time: f64,
}

impl Subject {
    pub fn circuit(&self, patch: &Patch, values: &Values, library: &Library) -> Result<Circuit, Failure> {
        let mut circuit = Circuit::new(patch, values, self.rate, library)?;
        circuit.freeze(self.time);
        Ok(circuit)
    }

    /// A wrong name is bad usage. The inner error is that the patch has no route at all.
    pub fn route(&self, circuit: &Circuit) -> Result<Result<Route, Diagnostic>, Failure> {
        let (from, to) = (self.from.as_deref(), self.to.as_deref());
        match circuit.route(from, to) {
            Err(error) if from.or(to).is_some() => Err(Failure::usage(error)),
            route => Ok(route),
        }
    }
}
