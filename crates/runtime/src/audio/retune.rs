//! Resamples audio that is in memory, such as a loop when its device changes rate.

use std::io;

use super::reader::{BLOCK, Decode, Opened};
use super::{Depth, Error, Spec, invalid, resample};

struct Memory {
    samples: std::vec::IntoIter<f32>,
    channels: usize,
}

impl Decode for Memory {
    fn decode(&mut self, block: &mut Vec<f32>) -> io::Result<()> {
        block.clear();
        block.extend(self.samples.by_ref().take(BLOCK.next_multiple_of(self.channels)));
        Ok(())
    }
}

/// The same sound at another rate. `name` is what an error calls it.
pub(crate) fn retune(
    name: &str,
    samples: &[f32],
    channels: usize,
    from: u32,
    to: u32,
) -> Result<Vec<f32>, Error> {
    let convert = || {
        let decoder = Box::new(Memory { samples: Vec::from(samples).into_iter(), channels });
        let spec = Spec { rate: from, channels, depth: Depth::Float32 };
        let mut decoder =
            resample::open(Opened { spec, frames: None, decoder, metadata: Default::default() }, to)?.decoder;
        let (mut converted, mut block) = (Vec::new(), Vec::new());
        loop {
            decoder.decode(&mut block)?;
            if block.is_empty() {
                return Ok(converted);
            }
            converted.append(&mut block);
        }
    };
    convert().map_err(Error::reading(name))
}

impl Error {
    /// A file has one rate throughout.
    pub(crate) fn rate_changed(rate: u32) -> Self {
        Self::writing("the recording")(invalid(format!("the device now runs at {rate} Hz")))
    }
}
