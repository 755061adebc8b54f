//! A FLAC stream's STREAMINFO block, and the signature over its frames.

use symphonia::core::checksum::Md5;
use symphonia::core::io::Monitor;

use super::super::super::metadata::usual_speakers;
use super::super::super::{Depth, Spec};
use super::super::block::Block;
use super::super::{big_endian, bytes_at};
use super::flac_frame::{FrameDecoder, FrameHeader};
use super::{Codec, Failure};

#[derive(Clone, Copy)]
pub(in super::super) struct StreamInfo {
    pub rate: u32,
    pub channels: usize,
    pub bits: u32,
    pub longest_block: u64,
    /// An encoder that writes to a pipe knows neither of these.
    pub frames: Option<u64>,
    signature: Option<[u8; 16]>,
}

impl StreamInfo {
    pub fn read(body: &[u8]) -> Option<Self> {
        let packed = big_endian(body, 10, 8)?;
        Some(Self {
            rate: (packed >> 44) as u32,
            channels: (packed >> 41 & 7) as usize + 1,
            bits: (packed >> 36 & 31) as u32 + 1,
            longest_block: big_endian(body, 2, 2)?,
            frames: Some(packed % (1 << 36)).filter(|&frames| frames > 0),
            signature: Some(bytes_at(body, 18)?).filter(|signature| *signature != [0; 16]),
        })
    }

    /// What a frame tells of a stream whose start is missing.
    pub fn like(FrameHeader { rate, channels, bits, frames, .. }: FrameHeader) -> Self {
        Self { rate, channels, bits, longest_block: frames as u64, frames: None, signature: None }
    }

    pub fn spec(self) -> Spec {
        Spec { rate: self.rate, channels: self.channels, depth: Depth::holding(self.bits) }
    }
}

pub(in super::super) struct Flac {
    pub info: StreamInfo,
    decoder: FrameDecoder,
    md5: Md5,
    bytes: Vec<u8>,
}

impl Flac {
    pub fn new(info: StreamInfo) -> Self {
        Self { info, decoder: FrameDecoder::default(), md5: Md5::default(), bytes: Vec::new() }
    }

    /// Appends a decoded frame to `block`, and adds it to the signature.
    pub fn accept(&mut self, header: FrameHeader, samples: &[i32], block: &mut Block) {
        fn pack<const WIDTH: usize>(samples: &[i32], bytes: &mut Vec<u8>) {
            bytes.resize(WIDTH * samples.len(), 0);
            for (bytes, sample) in bytes.as_chunks_mut::<WIDTH>().0.iter_mut().zip(samples) {
                bytes.copy_from_slice(&sample.to_le_bytes()[..WIDTH]);
            }
        }
        block.extend_with_integers(samples, header.bits, header.bits > 24);
        if self.info.signature.is_some() {
            let packers = [pack::<1>, pack::<2>, pack::<3>, pack::<4>];
            packers[header.bits.div_ceil(8) as usize - 1](samples, &mut self.bytes);
            self.md5.process_buf_bytes(&self.bytes);
        }
    }
}

impl Codec for Flac {
    fn spec(&self) -> Spec {
        self.info.spec()
    }

    fn speakers(&self) -> Option<u32> {
        usual_speakers(self.info.channels).filter(|_| self.info.channels > 2)
    }

    fn decode(&mut self, packet: &[u8], block: &mut Block) -> Result<(), Failure> {
        let header =
            FrameHeader::read(packet, Some(&self.info)).ok().filter(|header| header.spec() == self.spec());
        let header = header.ok_or(Failure::Damaged)?;
        let mut decoder = std::mem::take(&mut self.decoder);
        decoder.decode(header, packet).map_err(|_| Failure::Damaged)?;
        self.accept(header, decoder.samples(), block);
        self.decoder = decoder;
        Ok(())
    }

    fn fails_signature(&self) -> bool {
        self.info.signature.is_some_and(|signature| signature != self.md5.md5())
    }
}
