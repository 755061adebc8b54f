//! What a device's change of rate does to the audio that is being looped or recorded.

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

/// The same sound at another rate.
pub(crate) fn retune(samples: &[f32], channels: usize, from: u32, to: u32) -> Result<Vec<f32>, Error> {
    let convert = || {
        let decoder = Box::new(Memory { samples: Vec::from(samples).into_iter(), channels });
        let spec = Spec { rate: from, channels, depth: Depth::Float32 };
        let mut decoder = resample::open(Opened { spec, frames: None, decoder }, to)?.decoder;
        let (mut converted, mut block) = (Vec::new(), Vec::new());
        loop {
            decoder.decode(&mut block)?;
            if block.is_empty() {
                return Ok(converted);
            }
            converted.append(&mut block);
        }
    };
    convert().map_err(Error::reading("the looped audio"))
}

impl Error {
    /// A file has one rate throughout.
    pub(crate) fn rate_changed(rate: u32) -> Self {
        Self::writing("the recording")(invalid(format!("the device now runs at {rate} Hz")))
    }
}
