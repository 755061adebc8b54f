//! Opens audio by its content and hands it out a block at a time.

mod chunked;
mod compressed;
mod detect;
mod faults;
mod lookahead;
mod pcm;
mod shared;

use std::fs::File;
use std::io::{self, BufReader, IsTerminal};
use std::path::Path;

use symphonia::core::io::{MediaSource, ReadOnlySource};

use self::detect::open_by_content;
use super::decode::Opened;
use super::tags::Metadata;
use super::{Builtin, DEFAULT_RATE, Depth, Error, Spec, invalid, resample};

/// Sound for a patch, before the rate at which it is wanted is known.
pub enum Input {
    /// A built-in source, which is made at any rate.
    Builtin(Builtin),
    /// A file, which is resampled.
    File(Reader),
}

impl Input {
    /// A file's own rate, or the default rate for a built-in source.
    pub fn rate(&self) -> u32 {
        match self {
            Self::Builtin(_) => DEFAULT_RATE,
            Self::File(reader) => reader.spec().rate,
        }
    }

    /// A reader of this input at `rate`.
    pub fn at(self, rate: u32) -> Result<Reader, Error> {
        match self {
            Self::Builtin(source) => Ok(Reader::builtin(source, rate)),
            Self::File(reader) => reader.resampled(rate),
        }
    }
}

/// A stream of audio from a file, a pipe or a built-in source.
pub struct Reader {
    name: String,
    opened: Box<Opened>,
    block: Vec<f32>,
}

impl Reader {
    fn new(name: String, opened: Opened) -> Self {
        Self { name, opened: Box::new(opened), block: Vec::new() }
    }

    /// Opens audio in any format that is read, whatever the file is called. `-` is standard input.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let (name, source) = source(path)?;
        Self::from_source(name, source)
    }

    pub(crate) fn from_source(name: String, source: Box<dyn MediaSource>) -> Result<Self, Error> {
        let opened = open_by_content(source).map_err(Error::reading(&name))?;
        Ok(Self::new(name, opened))
    }

    /// Opens little-endian `f32` samples with no header.
    pub fn raw(path: &Path, rate: u32, channels: usize) -> Result<Self, Error> {
        let (name, source) = source(path)?;
        let spec = Spec { rate, channels, depth: Depth::Float32 }.checked().map_err(Error::reading(&name))?;
        let layout = pcm::PcmLayout { encoding: pcm::Encoding::Float32, big_endian: false };
        let length = source.byte_len();
        let opened = pcm::open(BufReader::new(source), spec, layout, None, length);
        Ok(Self::new(name, opened))
    }

    /// Makes a built-in source at `rate`.
    pub fn builtin(source: Builtin, rate: u32) -> Self {
        Self::new(source.name().to_owned(), Opened::in_memory(source.samples(rate), rate, 1))
    }

    /// The same sound at another rate, neither delayed nor padded.
    pub fn resampled(self, rate: u32) -> Result<Self, Error> {
        if rate == self.spec().rate {
            return Ok(self);
        }
        let opened = resample::open(*self.opened, rate).map_err(Error::reading(&self.name))?;
        Ok(Self { opened: Box::new(opened), ..self })
    }

    /// The name to use in messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The rate, channels and depth.
    pub fn spec(&self) -> Spec {
        self.opened.spec
    }

    /// The likely length, for showing progress. Headers can lie, so nothing may be sized from it.
    pub fn frames(&self) -> Option<u64> {
        self.opened.frames
    }

    /// The tags, markers and so on. A pipe may have more of them once it has been read to its end.
    pub(crate) fn metadata(&self) -> Metadata {
        let first = self.opened.metadata.clone();
        let Some(mut all) = self.opened.decoder.final_metadata() else { return first };
        // A decoder knows nothing of a tag in front of its file.
        all.fill_from(first);
        all
    }

    /// The next whole frames, or none at the end.
    pub fn read(&mut self) -> Result<&[f32], Error> {
        self.opened.decoder.decode(&mut self.block).map_err(Error::reading(&self.name))?;
        Ok(&self.block)
    }

    /// The last block again in `f64`. It is empty if `f32` lost nothing, or if the audio was resampled.
    pub(crate) fn last_block_f64(&self, block: &mut Vec<f64>) {
        self.opened.decoder.last_block_f64(block);
        block.truncate(self.block.len());
    }

    /// Reads to the end, or stops as soon as there are more than `limit` samples.
    pub fn read_up_to(&mut self, limit: usize) -> Result<Vec<f32>, Error> {
        let mut samples = Vec::new();
        while samples.len() <= limit {
            match self.read()? {
                [] => break,
                block => {
                    // Doubling the capacity for the last few samples could take twice the limit.
                    if samples.len() + block.len() > limit {
                        samples.reserve_exact(block.len());
                    } else if samples.capacity() < samples.len() + block.len() {
                        samples.reserve_exact(samples.len().max(block.len()).min(limit - samples.len()));
                    }
                    samples.extend_from_slice(block);
                }
            }
        }
        Ok(samples)
    }

    /// A sentence for the user if what has been read was cut short or damaged.
    pub fn warning(&self) -> Option<String> {
        self.opened.decoder.damage().map(|damage| format!("{} {damage}", self.name))
    }
}

/// Resamples interleaved audio that is in memory. `name` is what an error calls it.
pub(crate) fn resample_buffer(
    name: &str,
    samples: &[f32],
    channels: usize,
    from: u32,
    to: u32,
) -> Result<Vec<f32>, Error> {
    let reader = Reader::new(name.to_owned(), Opened::in_memory(samples.into(), from, channels));
    reader.resampled(to)?.read_up_to(usize::MAX)
}

/// A file or standard input, and what messages call it.
fn source(path: &Path) -> Result<(String, Box<dyn MediaSource>), Error> {
    let (name, source) = if path == Path::new("-") {
        ("standard input".to_owned(), standard_input())
    } else {
        (path.display().to_string(), File::open(path).map(|file| Box::new(file) as Box<_>))
    };
    let source = source.map_err(Error::reading(&name))?;
    Ok((name, source))
}

fn standard_input() -> io::Result<Box<dyn MediaSource>> {
    if io::stdin().is_terminal() {
        return Err(invalid("it is a terminal; pipe audio in, or name a file"));
    }
    Ok(Box::new(ReadOnlySource::new(io::stdin())))
}
