//! Writes WAV and FLAC.

mod destination;
mod flac;
mod flac_tags;
pub(super) mod precision;
pub(super) mod quantize;
mod temp_file;
pub(super) mod wav;
mod wav_tags;

use std::io::{self, Write};
use std::path::Path;

use self::destination::Destination;
use self::flac::FlacEncoder;
use self::quantize::{Clipping, Quantizer};
use self::wav::WavEncoder;
use super::bytes::{fill, pack};
use super::tags::Metadata;
use super::{Depth, Error, Reader, Spec, invalid};

/// An audio file being written: FLAC if its name ends in `.flac`, otherwise WAV. `-` is standard output.
///
/// Integer samples are clipped, and dithered at 16 bits and fewer. Floats are written as they are.
pub struct Writer {
    name: String,
    spec: Spec,
    destination: Destination,
    format: Encoder,
    /// What is being carried over from an input, if anything is.
    metadata: Option<Metadata>,
    quantizer: Quantizer,
    bytes: Vec<u8>,
    frames: u64,
}

enum Encoder {
    Wav(WavEncoder),
    Flac(Box<FlacEncoder>),
}

/// A reader's metadata, as it applies to what a patch makes of the audio.
fn metadata_for(spec: Spec, reader: &Reader) -> Metadata {
    reader.metadata().normalised(spec.rate).remixed(reader.spec().channels, spec.channels)
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

impl Writer {
    /// Starts a file that appears, or replaces an existing one, only on [`finish`](Self::finish).
    pub fn create(path: &Path, spec: Spec) -> Result<Self, Error> {
        Self::new(path, spec, None, Destination::atomic)
    }

    /// Like [`create`](Self::create), for audio made from `reader` at its rate. It gets the tags, time stamp, markers,
    /// loops and speaker layout, and [`notes`](Self::notes) tells of any that it does not.
    pub fn with_metadata_of(path: &Path, spec: Spec, reader: &Reader) -> Result<Self, Error> {
        Self::new(path, spec, Some(metadata_for(spec, reader)), Destination::atomic)
    }

    /// Starts a file in its final place. It plays up to the last [`checkpoint`](Self::checkpoint), even if
    /// the program is killed.
    pub fn record(path: &Path, spec: Spec) -> Result<Self, Error> {
        Self::new(path, spec, None, Destination::direct)
    }

    /// The depth nearest to `wanted` that a file of this name can have.
    pub fn nearest_depth(path: &Path, wanted: Depth) -> Depth {
        if extension(path) == "flac" && wanted.bytes() > 3 { Depth::Int24 } else { wanted }
    }

    fn new(
        path: &Path,
        spec: Spec,
        mut metadata: Option<Metadata>,
        open: fn(&Path) -> io::Result<Destination>,
    ) -> Result<Self, Error> {
        let name = if path == Path::new("-") { "standard output".into() } else { path.display().to_string() };
        let mut start = || {
            let (spec, none) = (spec.checked()?, &mut Metadata::default());
            let metadata = metadata.as_mut().unwrap_or(none);
            let format = match extension(path).as_str() {
                "flac" => Encoder::Flac(Box::new(FlacEncoder::new(spec, metadata)?)),
                "wav" | "wave" | "rf64" | "bwf" | "" => Encoder::Wav(WavEncoder::new(spec, metadata)),
                _ => return Err(invalid("only WAV and FLAC are written; end the name in .wav or .flac")),
            };
            let mut destination = open(path)?;
            destination.write_all(&match &format {
                Encoder::Wav(wav) => wav.header(None),
                Encoder::Flac(flac) => flac.header(false),
            })?;
            Ok((format, destination))
        };
        let (format, destination) = start().map_err(Error::writing(&name))?;
        let (quantizer, bytes) = (Quantizer::default(), Vec::new());
        Ok(Self { name, spec, destination, format, metadata, quantizer, bytes, frames: 0 })
    }

    /// Adds the metadata that `reader` found after its audio, if this file copies the reader's metadata.
    pub(crate) fn update_metadata(&mut self, reader: &Reader) {
        let Some(carried) = &mut self.metadata else { return };
        let (mut all, can_rewrite) = (metadata_for(self.spec, reader), self.destination.is_seekable());
        let is_taken = match &mut self.format {
            Encoder::Wav(wav) => wav.replace_metadata(&mut all, can_rewrite),
            Encoder::Flac(flac) => flac.replace_metadata(&mut all, can_rewrite),
        };
        if !is_taken {
            all.note_dropped("the tags or markers after the audio (they came too late for this output)");
        }
        *carried = all;
    }

    /// Sentences for the user on what the file lacks of its input, and on what some players may refuse in it.
    pub fn notes(&self) -> Vec<String> {
        let none = Metadata::default();
        let (name, metadata) = (&self.name, self.metadata.as_ref().unwrap_or(&none));
        let mut notes = Vec::new();
        if !metadata.dropped.is_empty() {
            notes.push(format!("not carried over to {name}: {}", metadata.dropped.join(", ")));
        }
        if let (Encoder::Flac(_), Some(cause)) = (&self.format, flac::outside_subset(self.spec, metadata)) {
            notes.push(format!(
                "with {cause}, {name} is outside FLAC's streamable subset; for a player that refuses it, write WAV"
            ));
        }
        notes
    }

    /// Appends whole frames.
    pub fn write(&mut self, samples: &[f32]) -> Result<(), Error> {
        self.write_with(samples, None)
    }

    /// Appends whole frames. `precise` is the same samples in `f64`, for a file of 32-bit integers or 64-bit floats.
    fn write_with(&mut self, samples: &[f32], precise: Option<&[f64]>) -> Result<(), Error> {
        self.encode(samples, precise).map_err(Error::writing(&self.name))?;
        self.frames += (samples.len() / self.spec.channels) as u64;
        Ok(())
    }

    fn encode(&mut self, samples: &[f32], precise: Option<&[f64]>) -> io::Result<()> {
        let (file, bytes) = (&mut self.destination, &mut self.bytes);
        match self.spec.depth {
            Depth::Float64 if let Some(precise) = precise => fill(precise, bytes, f64::to_le_bytes),
            Depth::Int32 if let Some(precise) = precise => {
                self.quantizer.count_clipping(samples);
                fill(precise, bytes, |sample| quantize::to_32_bits(sample).to_le_bytes());
            }
            Depth::Float32 => fill(samples, bytes, f32::to_le_bytes),
            Depth::Float64 => fill(samples, bytes, |sample| f64::from(sample).to_le_bytes()),
            depth => {
                let integers = self.quantizer.quantize(samples, 8 * depth.bytes());
                match &mut self.format {
                    Encoder::Flac(flac) => return flac.write(integers, file),
                    _ if depth == Depth::Int8 => fill(integers, bytes, |n| [(n + 128) as u8]),
                    _ => pack(integers, depth.bytes(), bytes),
                }
            }
        }
        file.write_all(bytes)
    }

    /// The rate, channels and depth.
    pub fn spec(&self) -> Spec {
        self.spec
    }

    /// The frames written so far.
    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// Brings the header up to date with what has been written.
    pub fn checkpoint(&mut self) -> Result<(), Error> {
        let Encoder::Wav(wav) = &self.format else { return Ok(()) };
        self.destination.rewrite_header(&wav.header(Some(self.frames))).map_err(Error::writing(&self.name))
    }

    /// Completes the file, and tells whether anything was clipped.
    pub fn finish(self) -> Result<Option<Clipping>, Error> {
        let Self { name, mut destination, format, quantizer, frames, .. } = self;
        let close = || {
            match format {
                Encoder::Flac(mut flac) => {
                    flac.flush_pending(&mut destination)?;
                    destination.rewrite_header(&flac.header(true))?;
                }
                Encoder::Wav(wav) if destination.is_seekable() => {
                    destination.write_all(&wav.trailer(frames))?;
                    destination.rewrite_header(&wav.header(Some(frames)))?;
                }
                Encoder::Wav(_) => {}
            }
            destination.commit()
        };
        close().map_err(Error::writing(&name))?;
        Ok(Some(quantizer.clipping).filter(|clipping| clipping.samples > 0))
    }
}
