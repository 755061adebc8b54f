//! The packets of a CAF file as a track.

use std::io;

use super::super::packed::{Packed, Packets};
use super::codec::{self, damaged_header};
use super::track::{Packet, Storage, Track};

pub(super) fn track(packed: &Packed, table: &Packets, payload: &mut Storage) -> io::Result<Track> {
    let codec = match packed {
        Packed::Mpeg(_) => codec::mpeg(&payload.read(0, 4)?)?,
        Packed::Aac(_) => codec::aac(codec::elementary_stream(&table.cookie).ok_or_else(damaged_header)?.1)?,
        Packed::Alac(_) => codec::alac(&table.cookie)?,
    };
    let mut end = 0;
    let packet = |&size: &u32| {
        end += u64::from(size);
        Packet { offset: end - u64::from(size), size, frames: table.frames_per_packet }
    };
    let packets: Vec<_> = table.sizes.iter().map(packet).collect();
    let listed = packets.len() as u64 * u64::from(table.frames_per_packet);
    let promised = if table.frames == 0 { listed } else { table.priming.saturating_add(table.frames) };
    Ok(Track {
        codec,
        packets,
        spans: Vec::from([table.priming..promised; 1]),
        promised,
        is_cut: table.frames_per_packet > 0 && listed < promised,
        junk: 0,
    })
}
