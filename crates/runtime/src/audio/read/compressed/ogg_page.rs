//! Ogg pages (RFC 3533), and the packets that run across them.

use std::io;

use symphonia::core::checksum::Crc32;

use crate::audio::bytes::{bytes_at, checksum};
use crate::audio::read::lookahead::Lookahead;

const HEADER: usize = 27;

/// The longest packet that is kept whole. Only comments with cover art come near it.
const MAX_PACKET_SIZE: usize = 1 << 26;

pub(super) struct Page {
    flags: u8,
    /// The time at the end of the last packet that ends on this page, if one does.
    pub granule: Option<i64>,
    pub serial: u32,
    pub sequence: u32,
    /// Whether its CRC holds.
    pub is_intact: bool,
    bytes: Vec<u8>,
}

/// Whether an intact page is next.
pub(super) fn begins(input: &mut Lookahead) -> io::Result<bool> {
    Ok(Page::read(input)?.is_some_and(|page| page.is_intact))
}

impl Page {
    /// Reads the page at the input's start. A damaged one counts if it still ends where the next begins.
    pub fn read(input: &mut Lookahead) -> io::Result<Option<Self>> {
        if input.peek(5)? != b"OggS\0" {
            return Ok(None);
        }
        let Some(header) = bytes_at::<HEADER>(input.peek(HEADER)?, 0) else { return Ok(None) };
        let segments = usize::from(header[26]);
        let body: usize = input.peek_at(HEADER, segments)?.iter().map(|&size| usize::from(size)).sum();
        let size = HEADER + segments + body;
        let Some(bytes) = input.peek(size)?.get(..size).map(<[u8]>::to_vec) else { return Ok(None) };
        let word = |at| bytes_at(&header, at).map_or(0, u32::from_le_bytes);
        let is_intact = checksum(Crc32::new(0), &[&bytes[..22], &[0; 4], &bytes[26..]]).crc() == word(22);
        if !is_intact && !matches!(input.peek_at(size, 4)?, b"OggS" | []) {
            return Ok(None);
        }
        let granule = bytes_at(&header, 6).map(i64::from_le_bytes).filter(|&granule| granule != -1);
        let granule = granule.map(|granule| granule.clamp(-1 << 60, 1 << 60));
        Ok(Some(Self { flags: header[5], granule, serial: word(14), sequence: word(18), is_intact, bytes }))
    }

    pub fn size(&self) -> u64 {
        self.bytes.len() as u64
    }

    pub fn begins_stream(&self) -> bool {
        self.flags & 2 != 0
    }

    pub fn ends_stream(&self) -> bool {
        self.flags & 4 != 0
    }

    pub fn body(&self) -> &[u8] {
        &self.bytes[HEADER + usize::from(self.bytes[26])..]
    }

    /// The packets that end on this page, but for one whose start is lost. `partial` carries the start of an
    /// unfinished packet from one page of a stream to the next.
    pub fn packets(&self, partial: &mut Option<Vec<u8>>) -> Vec<Vec<u8>> {
        let continues_packet = self.flags & 1 != 0;
        let mut packet = if continues_packet { partial.take() } else { Some(Vec::new()) };
        let (mut packets, mut body) = (Vec::new(), self.body());
        for &size in &self.bytes[HEADER..][..usize::from(self.bytes[26])] {
            let segment;
            (segment, body) = body.split_at(size.into());
            if let Some(packet) = packet.as_mut().filter(|packet| packet.len() < MAX_PACKET_SIZE) {
                packet.extend(segment);
            }
            if size < 255 {
                packets.extend(packet.replace(Vec::new()));
            }
        }
        *partial = packet.filter(|packet| !packet.is_empty());
        packets
    }
}
