//! Opens audio by its content and hands it out a block at a time.

use std::fs::File;
use std::io::{self, BufReader, Cursor, IsTerminal, Read, Seek};
use std::path::Path;

use symphonia::core::io::{MediaSource, ReadOnlySource};

use super::{
    Builtin, DEFAULT_RATE, Depth, Error, Spec, aiff, chunks, compressed, invalid, pcm, resample, wav_in,
};

/// Samples in a block: enough to make system calls cheap, few enough to stay in the cache.
pub(super) const BLOCK: usize = 16_384;

/// One format's way of producing samples.
pub(super) trait Decode: Send {
    /// Replaces `block` with the next whole frames, or with nothing at the end.
    fn decode(&mut self, block: &mut Vec<f32>) -> io::Result<()>;

    /// What was wrong with the part read so far.
    fn damage(&self) -> Option<String> {
        None
    }
}

/// A format whose header has been read.
pub(super) struct Opened {
    pub spec: Spec,
    pub frames: Option<u64>,
    pub decoder: Box<dyn Decode>,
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
    opened: Opened,
    block: Vec<f32>,
}

impl Reader {
    /// Opens WAV, FLAC, MP3, Ogg Vorbis or AIFF, whatever the file is called. `-` is standard input.
    pub fn open(path: &Path) -> Result<Self, Error> {
        Self::with(path, |source| {
            let (magic, source) = peek(source)?;
            match magic.get(..4) {
                None if magic.is_empty() => Err(invalid("it is empty")),
                Some(b"RIFF" | b"RIFX" | b"RF64" | b"BW64") => chunks::open(source, wav_in::parse),
                Some(b"FORM") => chunks::open(source, aiff::parse),
                magic => compressed::open(source, matches!(magic, Some(b"fLaC" | b"OggS"))),
            }
        })
    }

    /// Opens little-endian `f32` samples with no header.
    pub fn raw(path: &Path, rate: u32, channels: usize) -> Result<Self, Error> {
        Self::with(path, |source| {
            let spec = Spec { rate, channels, depth: Depth::Float32 }.checked()?;
            let layout = pcm::Layout { encoding: pcm::Encoding::Float32, big_endian: false };
            let length = source.byte_len();
            Ok(pcm::open(BufReader::new(source), spec, layout, None, length))
        })
    }

    /// Makes a built-in source at `rate`.
    pub fn builtin(source: Builtin, rate: u32) -> Self {
        let samples = source.samples(rate);
        let opened = Opened {
            spec: Spec { rate, channels: 1, depth: Depth::Float32 },
            frames: Some(samples.len() as u64),
            decoder: Box::new(samples.into_iter()),
        };
        Self { name: source.name().to_owned(), opened, block: Vec::new() }
    }

    fn with(
        path: &Path,
        open: impl FnOnce(Box<dyn MediaSource>) -> io::Result<Opened>,
    ) -> Result<Self, Error> {
        let (name, source) = if path == Path::new("-") {
            ("standard input".to_owned(), standard_input())
        } else {
            (path.display().to_string(), File::open(path).map(|file| Box::new(file) as Box<_>))
        };
        let opened = source.and_then(open).map_err(Error::reading(&name))?;
        Ok(Self { name, opened, block: Vec::new() })
    }

    /// The same sound at another rate, neither delayed nor padded.
    pub fn resampled(self, rate: u32) -> Result<Self, Error> {
        if rate == self.spec().rate {
            return Ok(self);
        }
        let opened = resample::open(self.opened, rate).map_err(Error::reading(&self.name))?;
        Ok(Self { opened, ..self })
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

    /// The next whole frames, or none at the end.
    pub fn read(&mut self) -> Result<&[f32], Error> {
        self.opened.decoder.decode(&mut self.block).map_err(Error::reading(&self.name))?;
        Ok(&self.block)
    }

    /// Reads to the end, or stops as soon as there are more than `limit` samples.
    pub fn read_up_to(&mut self, limit: usize) -> Result<Vec<f32>, Error> {
        let mut samples = Vec::new();
        while samples.len() <= limit {
            match self.read()? {
                [] => break,
                block => samples.extend_from_slice(block),
            }
        }
        Ok(samples)
    }

    /// A sentence for the user if what has been read was cut short or damaged.
    pub fn warning(&self) -> Option<String> {
        self.opened.decoder.damage().map(|damage| format!("{} {damage}", self.name))
    }
}

fn standard_input() -> io::Result<Box<dyn MediaSource>> {
    if io::stdin().is_terminal() {
        return Err(invalid("it is a terminal; pipe audio in, or name a file"));
    }
    Ok(Box::new(ReadOnlySource::new(io::stdin())))
}

/// The first bytes, and a source that still begins with them.
fn peek(mut source: Box<dyn MediaSource>) -> io::Result<(Vec<u8>, Box<dyn MediaSource>)> {
    let mut magic = Vec::new();
    source.by_ref().take(4).read_to_end(&mut magic)?;
    if source.is_seekable() {
        source.rewind()?;
        return Ok((magic, source));
    }
    Ok((magic.clone(), Box::new(ReadOnlySource::new(Cursor::new(magic).chain(source)))))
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
