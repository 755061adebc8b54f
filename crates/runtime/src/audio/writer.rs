//! Writes WAV and FLAC.

use std::io::{self, Write};
use std::path::Path;

use super::destination::Destination;
use super::flac::Flac;
use super::quantize::{self, Clipping, Quantizer};
use super::{Depth, Error, Spec, invalid, wav_out};

/// An audio file being written: FLAC if its name ends in `.flac`, otherwise WAV. `-` is standard output.
///
/// Integer samples are clipped, and dithered at 16 bits and fewer. Floats are written as they are.
pub struct Writer {
    name: String,
    spec: Spec,
    destination: Destination,
    flac: Option<Flac>,
    quantizer: Quantizer,
    bytes: Vec<u8>,
    frames: u64,
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

impl Writer {
    /// Starts a file that appears, or replaces an existing one, only on [`finish`](Self::finish).
    pub fn create(path: &Path, spec: Spec) -> Result<Self, Error> {
        Self::new(path, spec, Destination::atomic)
    }

    /// Starts a file in its final place. It plays up to the last [`checkpoint`](Self::checkpoint), even if
    /// the program is killed.
    pub fn record(path: &Path, spec: Spec) -> Result<Self, Error> {
        Self::new(path, spec, Destination::direct)
    }

    /// The depth nearest to `wanted` that a file of this name can have.
    pub fn nearest_depth(path: &Path, wanted: Depth) -> Depth {
        if extension(path) == "flac" && wanted.bytes() > 3 { Depth::Int24 } else { wanted }
    }

    fn new(path: &Path, spec: Spec, open: fn(&Path) -> io::Result<Destination>) -> Result<Self, Error> {
        let name = if path == Path::new("-") { "standard output".into() } else { path.display().to_string() };
        let start = || {
            let spec = spec.checked()?;
            let flac = match extension(path).as_str() {
                "flac" => Some(Flac::new(spec)?),
                "wav" | "wave" | "rf64" | "" => None,
                _ => return Err(invalid("only WAV and FLAC are written; end the name in .wav or .flac")),
            };
            let mut destination = open(path)?;
            let header = flac.as_ref().map_or_else(|| wav_out::header(spec, None), |flac| flac.header(false));
            destination.file.write_all(&header)?;
            Ok((flac, destination))
        };
        let (flac, destination) = start().map_err(Error::writing(&name))?;
        Ok(Self {
            name,
            spec,
            destination,
            flac,
            quantizer: Quantizer::default(),
            bytes: Vec::new(),
            frames: 0,
        })
    }

    /// Appends whole frames.
    pub fn write(&mut self, samples: &[f32]) -> Result<(), Error> {
        self.encode(samples).map_err(Error::writing(&self.name))?;
        self.frames += (samples.len() / self.spec.channels) as u64;
        Ok(())
    }

    /// The same for 32-bit integers and 64-bit floats, given the samples in full as well.
    pub(super) fn write_in_full(&mut self, samples: &[f32], full: &[f64]) -> Result<(), Error> {
        if self.spec.depth == Depth::Float64 {
            quantize::fill(full, &mut self.bytes, f64::to_le_bytes);
        } else {
            self.quantizer.count_clipping(samples);
            quantize::fill(full, &mut self.bytes, |sample| quantize::to_32_bits(sample).to_le_bytes());
        }
        self.destination.file.write_all(&self.bytes).map_err(Error::writing(&self.name))?;
        self.frames += (samples.len() / self.spec.channels) as u64;
        Ok(())
    }

    fn encode(&mut self, samples: &[f32]) -> io::Result<()> {
        let (file, bytes) = (&mut self.destination.file, &mut self.bytes);
        match self.spec.depth {
            Depth::Float32 => quantize::fill(samples, bytes, f32::to_le_bytes),
            Depth::Float64 => quantize::fill(samples, bytes, |sample| f64::from(sample).to_le_bytes()),
            depth => {
                let integers = self.quantizer.quantize(samples, 8 * depth.bytes());
                match &mut self.flac {
                    Some(flac) => return flac.write(integers, file),
                    None if depth == Depth::Int8 => quantize::fill(integers, bytes, |n| [(n + 128) as u8]),
                    None => quantize::pack(integers, depth.bytes(), bytes),
                }
            }
        }
        file.write_all(bytes)
    }

    /// Its rate, channels and depth.
    pub fn spec(&self) -> Spec {
        self.spec
    }

    /// The frames written so far.
    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// Brings the header up to date with what has been written.
    pub fn checkpoint(&mut self) -> Result<(), Error> {
        if self.flac.is_some() {
            return Ok(());
        }
        let header = wav_out::header(self.spec, Some(self.frames));
        self.destination.rewrite_header(&header).map_err(Error::writing(&self.name))
    }

    /// Completes the file, and tells whether anything was clipped.
    pub fn finish(self) -> Result<Option<Clipping>, Error> {
        let Self { name, spec, mut destination, flac, quantizer, frames, .. } = self;
        let close = || {
            if let Some(mut flac) = flac {
                flac.write_waiting(&mut destination.file)?;
                destination.rewrite_header(&flac.header(true))?;
            } else {
                // In a stream of unknown length the pad byte would be taken for audio.
                let odd = frames * (spec.channels * spec.depth.bytes()) as u64 % 2 == 1;
                if odd && destination.is_seekable() {
                    destination.file.write_all(&[0])?;
                }
                destination.rewrite_header(&wav_out::header(spec, Some(frames)))?;
            }
            destination.commit()
        };
        close().map_err(Error::writing(&name))?;
        Ok(Some(quantizer.clipping).filter(|clipping| clipping.samples > 0))
    }
}
