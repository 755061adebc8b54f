//! Opens audio by its content and hands it out a block at a time.

use std::fs::File;
use std::io::{self, BufReader, IsTerminal};
use std::path::Path;

use symphonia::core::io::{MediaSource, ReadOnlySource};

use super::metadata::Metadata;
use super::recognise::by_content;
use super::{Builtin, DEFAULT_RATE, Depth, Error, Spec, invalid, pcm, resample};

/// Samples in a block: enough to make system calls cheap, few enough to stay in the cache.
pub(super) const BLOCK: usize = 16_384;

/// One format's way of producing samples.
pub(super) trait Decode: Send {
    /// Replaces `block` with the next whole frames, or with nothing at the end.
    fn decode(&mut self, block: &mut Vec<f32>) -> io::Result<()>;

    /// Replaces `block` with the last frames again, if they had more bits than `f32` holds. More may follow them.
    fn last_in_full(&self, block: &mut Vec<f64>) {
        block.clear();
    }

    /// What was wrong with the part read so far.
    fn damage(&self) -> Option<String> {
        None
    }

    /// All the metadata, once the audio has ended, if some of it could not be known at the start.
    fn final_metadata(&self) -> Option<Metadata> {
        None
    }
}

/// A format whose header has been read.
pub(super) struct Opened {
    pub spec: Spec,
    pub frames: Option<u64>,
    pub decoder: Box<dyn Decode>,
    pub metadata: Metadata,
}

/// Sound for a patch, before the rate at which it is wanted is known.
pub enum Input {
    /// A built-in source, which is made at any rate.
    Builtin(Builtin),
    /// A file, which is resampled.
    File(Reader),
}

impl Input {
    /// The rate that suits it best.
    pub fn rate(&self) -> u32 {
        match self {
            Self::Builtin(_) => DEFAULT_RATE,
            Self::File(reader) => reader.spec().rate,
        }
    }

    /// Its sound at `rate`.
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
    /// Opens audio in any format that is read, whatever the file is called. `-` is standard input.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let (name, source) = source(path)?;
        Self::recognise(name, source)
    }

    pub(crate) fn recognise(name: String, source: Box<dyn MediaSource>) -> Result<Self, Error> {
        let opened = by_content(source).map_err(Error::reading(&name))?;
        Ok(Self { name, opened: Box::new(opened), block: Vec::new() })
    }

    /// Opens little-endian `f32` samples with no header.
    pub fn raw(path: &Path, rate: u32, channels: usize) -> Result<Self, Error> {
        let (name, source) = source(path)?;
        let spec = Spec { rate, channels, depth: Depth::Float32 }.checked().map_err(Error::reading(&name))?;
        let layout = pcm::Layout { encoding: pcm::Encoding::Float32, big_endian: false };
        let length = source.byte_len();
        let opened = pcm::open(BufReader::new(source), spec, layout, None, length);
        Ok(Self { name, opened: Box::new(opened), block: Vec::new() })
    }

    /// Makes a built-in source at `rate`.
    pub fn builtin(source: Builtin, rate: u32) -> Self {
        let samples = source.samples(rate);
        let opened = Opened {
            spec: Spec { rate, channels: 1, depth: Depth::Float32 },
            frames: Some(samples.len() as u64),
            decoder: Box::new(samples.into_iter()),
            metadata: Metadata::default(),
        };
        Self { name: source.name().to_owned(), opened: Box::new(opened), block: Vec::new() }
    }

    /// The same sound at another rate, neither delayed nor padded.
    pub fn resampled(self, rate: u32) -> Result<Self, Error> {
        if rate == self.spec().rate {
            return Ok(self);
        }
        let opened = resample::open(*self.opened, rate).map_err(Error::reading(&self.name))?;
        Ok(Self { opened: Box::new(opened), ..self })
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its rate, channels and depth.
    pub fn spec(&self) -> Spec {
        self.opened.spec
    }

    /// The likely length, for showing progress. Headers can lie, so nothing may be sized from it.
    pub fn frames(&self) -> Option<u64> {
        self.opened.frames
    }

    /// Its tags, markers and so on. A pipe may have more of them once it has been read to its end.
    pub(super) fn metadata(&self) -> Metadata {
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

    /// The frames last read with all their bits, or none if nothing was lost or they were resampled.
    pub(super) fn last_in_full(&self, block: &mut Vec<f64>) {
        self.opened.decoder.last_in_full(block);
        block.truncate(self.block.len());
    }

    /// Reads to the end, or stops as soon as there are more than `limit` samples.
    pub fn read_up_to(&mut self, limit: usize) -> Result<Vec<f32>, Error> {
        let mut samples = Vec::new();
        while samples.len() <= limit {
            match self.read()? {
                [] => break,
                block => {
                    // Doubling its room for the last few samples could take twice the limit.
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

pub(super) fn cut_short(frames: u64, promised: u64, rate: u32) -> String {
    let seconds = frames as f64 / f64::from(rate);
    format!("is truncated: it ends after {frames} of {promised} frames, at {seconds:.2} s")
}

impl Decode for std::vec::IntoIter<f32> {
    fn decode(&mut self, block: &mut Vec<f32>) -> io::Result<()> {
        block.clear();
        block.extend(self.take(BLOCK));
        Ok(())
    }
}
