//! The packets of a CAF file as a track.

use std::io;

use super::codec::{self, damaged_header};
use super::track::{Packet, RandomAccess, Track};

pub(crate) enum PacketCodec {
    Mpeg,
    Aac,
    Alac,
}

/// What a CAF file's chunks say about its compressed packets.
pub(crate) struct PacketTable {
    pub codec: PacketCodec,
    /// The `kuki` chunk as it stands: an `esds` descriptor for AAC, and for ALAC its configuration, which may
    /// be wrapped in `frma` and `alac` atoms.
    pub cookie: Vec<u8>,
    /// The bytes in each packet, as the file claims.
    pub sizes: Vec<u32>,
    pub frames_per_packet: u32,
    /// The frames to drop at the start, and the frames of audio after those.
    pub priming: u64,
    pub frames: u64,
}

pub(super) fn track(table: &PacketTable, payload: &mut RandomAccess) -> io::Result<Track> {
    let codec = match table.codec {
        PacketCodec::Mpeg => codec::mpeg(&payload.read(0, 4)?)?,
        PacketCodec::Aac => {
            codec::aac(codec::elementary_stream(&table.cookie).ok_or_else(damaged_header)?.1)?
        }
        PacketCodec::Alac => codec::alac(&table.cookie)?,
    };
    let mut end = 0;
    let packet = |&size: &u32| {
        end += u64::from(size);
        Packet { offset: end - u64::from(size), size, frames: table.frames_per_packet }
    };
    let packets: Vec<_> = table.sizes.iter().map(packet).collect();
    let listed = packets.len() as u64 * u64::from(table.frames_per_packet);
    let declared = if table.frames == 0 { listed } else { table.priming.saturating_add(table.frames) };
    Ok(Track {
        codec,
        packets,
        spans: Vec::from([table.priming..declared; 1]),
        declared,
        is_cut: table.frames_per_packet > 0 && listed < declared,
        junk: 0,
    })
}
