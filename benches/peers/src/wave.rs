//! The audio files that go to and from other programs.

use std::fs::File;
use std::io::Write;
use std::path::Path;

use patchcord_runtime::audio::Reader;

use crate::{Outcome, RATE};

/// The bits of a float sample. Fewer are an integer's.
pub const FLOAT: usize = 32;

/// Writes `frames` frames of WAV, going round `samples` as often as that takes.
pub fn write(path: &Path, bits: usize, channels: usize, samples: &[f32], frames: usize) -> Outcome {
    let (width, mut file) = (bits / 8, File::create(path)?);
    let encode =
        |sample: f32| if bits == FLOAT { sample.to_bits() } else { (sample * 2_f32.powi(31)) as i32 as u32 };
    let round: Vec<u8> =
        samples.iter().flat_map(|&sample| encode(sample).to_le_bytes().into_iter().skip(4 - width)).collect();
    let (frame, rate) = (channels * width, RATE as usize);
    let mut left = frames * frame;
    let tag = |name: &[u8; 4]| u32::from_le_bytes(*name) as usize;
    let format = (if bits == FLOAT { 3 } else { 1 }) | channels << 16;
    let riff = [tag(b"RIFF"), 36 + left, tag(b"WAVE")];
    let description = [tag(b"fmt "), 16, format, rate, rate * frame, frame | bits << 16];
    for word in riff.into_iter().chain(description).chain([tag(b"data"), left]) {
        file.write_all(&u32::try_from(word)?.to_le_bytes())?;
    }
    while left > 0 {
        let count = left.min(round.len());
        file.write_all(&round[..count])?;
        left -= count;
    }
    Ok(())
}

/// The last `most` samples of a file.
pub fn read(path: &Path, most: usize) -> Outcome<Vec<f32>> {
    let (mut reader, mut samples) = (Reader::open(path)?, Vec::new());
    loop {
        let more = reader.read()?;
        samples.extend_from_slice(more);
        if more.is_empty() || samples.len() / 4 > most {
            samples.drain(..samples.len().saturating_sub(most));
        }
        if more.is_empty() {
            return Ok(samples);
        }
    }
}
