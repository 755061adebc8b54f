//! Changes the rate of a stream, through rubato.

use std::io;

use patchcord_nodes::internal::file_resampler;
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, Resampler};

use super::decode::{Decode, Opened};
use super::tags::Metadata;
use super::{Spec, invalid};

/// The most frames that go in and come out at once, and the most samples. Only rates with almost no common factor,
/// or very far apart, come near them.
const MAX_FRAMES: u64 = 1 << 22;
const MAX_SAMPLES: u64 = 1 << 24;

struct ResamplingDecoder {
    source: Box<dyn Decode>,
    from: Spec,
    rate: u32,
    resampler: Fft<f32>,
    pending: Vec<f32>,
    /// Frames of the filter's delay that are still to be dropped.
    delay: usize,
    frames_in: u64,
    frames_out: u64,
    ended: bool,
}

pub(super) fn open(opened: Opened, rate: u32) -> io::Result<Opened> {
    let from = opened.spec;
    let spec = Spec { rate, ..from };
    // The delay is half a chunk, which is whole at both rates when a chunk is an even number of periods.
    // At least 1024 frames at the lower rate keep the filter's edge narrow.
    let common = num_integer::gcd(from.rate, rate);
    let periods = 1024_u32.div_ceil((from.rate.min(rate) / common).max(1)).next_multiple_of(2);
    let frames = u64::from(periods) * (u64::from(from.rate) + u64::from(rate)) / u64::from(common);
    if frames > MAX_FRAMES || frames * from.channels as u64 > MAX_SAMPLES {
        let from = from.rate;
        return Err(invalid(format!(
            "going from {from} to {rate} Hz takes too much memory; convert it first"
        )));
    }
    let chunk = (periods * (from.rate / common)) as usize;
    let resampler = file_resampler(from.rate, rate, chunk, from.channels).map_err(io::Error::other)?;
    let decoder = ResamplingDecoder {
        source: opened.decoder,
        from,
        rate,
        delay: resampler.output_delay(),
        resampler,
        pending: Vec::new(),
        frames_in: 0,
        frames_out: 0,
        ended: false,
    };
    let frames = opened.frames.map(|frames| decoder.converted(frames));
    Ok(Opened {
        spec,
        frames,
        decoder: Box::new(decoder),
        metadata: opened.metadata.resampled(from.rate, rate),
    })
}

impl ResamplingDecoder {
    fn converted(&self, frames: u64) -> u64 {
        frames.saturating_mul(self.rate.into()).div_ceil(self.from.rate.into())
    }

    fn chunk(&mut self, block: &mut Vec<f32>) -> io::Result<()> {
        let channels = self.from.channels;
        let (taken, made) = (self.resampler.input_frames_next(), self.resampler.output_frames_next());
        while !self.ended && self.pending.len() < taken * channels {
            self.source.decode(block)?;
            self.ended = block.is_empty();
            self.frames_in += (block.len() / channels) as u64;
            self.pending.append(block);
        }
        self.pending.resize(self.pending.len().max(taken * channels), 0.0);
        block.resize(made * channels, 0.0);
        let input = InterleavedSlice::new(&self.pending, channels, taken).map_err(io::Error::other)?;
        let mut output = InterleavedSlice::new_mut(block, channels, made).map_err(io::Error::other)?;
        self.resampler.process_into_buffer(&input, &mut output, None).map_err(io::Error::other)?;
        self.pending.drain(..taken * channels);

        let dropped = self.delay.min(made);
        self.delay -= dropped;
        block.drain(..dropped * channels);
        block.truncate((self.converted(self.frames_in) - self.frames_out) as usize * channels);
        self.frames_out += (block.len() / channels) as u64;
        Ok(())
    }
}

impl Decode for ResamplingDecoder {
    fn decode(&mut self, block: &mut Vec<f32>) -> io::Result<()> {
        block.clear();
        while block.is_empty() && !(self.ended && self.frames_out == self.converted(self.frames_in)) {
            self.chunk(block)?;
        }
        Ok(())
    }

    fn damage(&self) -> Option<String> {
        self.source.damage()
    }

    fn final_metadata(&self) -> Option<Metadata> {
        self.source.final_metadata().map(|metadata| metadata.resampled(self.from.rate, self.rate))
    }
}
