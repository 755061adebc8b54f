//! Audio files and built-in sources. Everything streams, in interleaved `f32` with full scale at 1.

pub(crate) mod bytes;
mod decode;
mod read;
mod resample;
mod riff;
mod sources;
mod tags;
#[cfg(test)]
mod tests;
mod write;

use std::io;
use std::ops::RangeInclusive;

use patchcord_graph::{Diagnostic, Diagnostics};

pub(crate) use read::resample_buffer;
pub use read::{Input, Reader};
pub use sources::Builtin;
pub use write::Writer;
pub(crate) use write::precision::FullPrecision;
pub use write::quantize::Clipping;

/// The sample rates that are read, written and played, in Hz.
pub const RATES: RangeInclusive<u32> = 1_000..=768_000;

/// The rate in Hz when nothing else decides it.
pub const DEFAULT_RATE: u32 = 48_000;

/// The most channels in a file or on a device.
pub const MAX_CHANNELS: usize = 64;

/// How a file stores one sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    /// 8-bit integer.
    Int8,
    /// 16-bit integer.
    Int16,
    /// 24-bit integer.
    Int24,
    /// 32-bit integer.
    Int32,
    /// 32-bit float.
    Float32,
    /// 64-bit float.
    Float64,
}

impl Depth {
    fn bytes(self) -> usize {
        match self {
            Self::Int8 => 1,
            Self::Int16 => 2,
            Self::Int24 => 3,
            Self::Int32 | Self::Float32 => 4,
            Self::Float64 => 8,
        }
    }

    fn is_float(self) -> bool {
        matches!(self, Self::Float32 | Self::Float64)
    }

    /// The smallest integer depth that holds `bits`.
    fn holding(bits: u32) -> Self {
        match bits {
            ..=8 => Self::Int8,
            9..=16 => Self::Int16,
            17..=24 => Self::Int24,
            _ => Self::Int32,
        }
    }
}

/// The sample rate, channel count and bit depth of a stream of audio.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Spec {
    /// Frames a second.
    pub rate: u32,
    /// Samples in a frame.
    pub channels: usize,
    /// How samples are stored. Lossy files and built-in sources count as [`Depth::Float32`].
    pub depth: Depth,
}

impl Spec {
    fn checked(self) -> io::Result<Self> {
        let Self { rate, channels, .. } = self;
        if !RATES.contains(&rate) {
            let (least, most) = RATES.into_inner();
            return Err(invalid(format!("its sample rate is {rate} Hz, outside {least} to {most}")));
        }
        if !(1..=MAX_CHANNELS).contains(&channels) {
            return Err(invalid(format!("it has {channels} channels, outside 1 to {MAX_CHANNELS}")));
        }
        Ok(self)
    }
}

/// A file that could not be read or written.
#[derive(Debug, thiserror::Error)]
#[error("cannot {verb} {name}: {}", reason(.cause))]
pub struct Error {
    verb: &'static str,
    name: String,
    cause: io::Error,
}

impl Error {
    fn reading(name: &str) -> impl Fn(io::Error) -> Self {
        move |cause| Self { verb: "read", name: name.to_owned(), cause }
    }

    fn writing(name: &str) -> impl Fn(io::Error) -> Self {
        move |cause| Self { verb: "write", name: name.to_owned(), cause }
    }

    /// A recording must end when its device changes rate, since a file has one rate throughout.
    #[cfg(feature = "devices")]
    pub(crate) fn rate_changed(rate: u32) -> Self {
        Self::writing("the recording")(invalid(format!("the device now runs at {rate} Hz")))
    }
}

impl From<Error> for Diagnostics {
    fn from(error: Error) -> Self {
        Diagnostic::new(error.to_string()).into()
    }
}

/// An I/O error's text, without the "(os error N)" that the standard library appends.
pub(crate) fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    match text.split_once(" (os error") {
        Some((words, _)) => words.to_lowercase(),
        None => text,
    }
}

fn invalid(message: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message.into())
}

fn unsupported(format: &str) -> io::Error {
    invalid(format!("it is {format}, which is not read; convert it with `ffmpeg -i FILE out.wav`"))
}
