//! A FLAC stream's STREAMINFO block, and the MD5 signature of its samples.

use symphonia::core::checksum::Md5;
use symphonia::core::io::Monitor;

use super::flac_frame::{FlacHeader, FrameDecoder};
use super::{Codec, PacketDecoder, PacketError};
use crate::audio::bytes::{big_endian, bytes_at, pack};
use crate::audio::read::compressed::block::Decoded;
use crate::audio::tags::default_channel_mask;
use crate::audio::{Depth, Spec};

#[derive(Clone, Copy)]
pub(crate) struct StreamInfo {
    pub rate: u32,
    pub channels: usize,
    pub bits: u32,
    pub longest_block: u64,
    /// The length and the MD5 signature. An encoder that writes to a pipe knows neither.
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

    /// The parameters of a stream whose start is missing, taken from a frame's header.
    pub fn from_frame(FlacHeader { rate, channels, bits, frames, .. }: FlacHeader) -> Self {
        Self { rate, channels, bits, longest_block: frames as u64, frames: None, signature: None }
    }

    pub fn spec(self) -> Spec {
        Spec { rate: self.rate, channels: self.channels, depth: Depth::holding(self.bits) }
    }

    pub fn channel_mask(self) -> Option<u32> {
        default_channel_mask(self.channels).filter(|_| self.channels > 2)
    }

    /// For a container that has one frame to a packet.
    pub fn codec(self) -> Codec {
        Codec::new(self.spec(), self.channel_mask(), FlacDecoder::new(self))
    }
}

pub(crate) struct FlacDecoder {
    pub info: StreamInfo,
    decoder: FrameDecoder,
    md5: Md5,
    bytes: Vec<u8>,
}

impl FlacDecoder {
    pub fn new(info: StreamInfo) -> Self {
        Self { info, decoder: FrameDecoder::default(), md5: Md5::default(), bytes: Vec::new() }
    }

    /// Appends a decoded frame to `block`, and adds it to the signature.
    pub fn accept(&mut self, header: FlacHeader, samples: &[i32], block: &mut Decoded) {
        block.extend_with_integers(samples, header.bits, header.bits > 24);
        if self.info.signature.is_some() {
            pack(samples, header.bits.div_ceil(8) as usize, &mut self.bytes);
            self.md5.process_buf_bytes(&self.bytes);
        }
    }
}

impl PacketDecoder for FlacDecoder {
    fn decode(&mut self, packet: &[u8], block: &mut Decoded) -> Result<(), PacketError> {
        let header = FlacHeader::read(packet, Some(&self.info)).ok();
        let header = header.filter(|header| header.spec() == self.info.spec()).ok_or(PacketError::Damaged)?;
        let mut decoder = std::mem::take(&mut self.decoder);
        decoder.decode(header, packet).map_err(|_| PacketError::Damaged)?;
        self.accept(header, &decoder.samples, block);
        self.decoder = decoder;
        Ok(())
    }

    fn fails_md5(&self) -> bool {
        self.info.signature.is_some_and(|signature| signature != self.md5.md5())
    }
}
