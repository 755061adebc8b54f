//! Where a track's packets are and how long they last, by its sample tables and by movie fragments.

use super::boxes::{self, FullBox};
use crate::audio::bytes::big_endian;
use crate::audio::read::compressed::track::Packet;

/// Bounds a table, which can claim any number of packets in a few bytes. It is 36 hours of AAC at 48 kHz.
const MAX_PACKETS: usize = 6_000_000;

/// A track's packets. Durations are in the track's time scale.
#[derive(Default)]
pub(super) struct SampleTable {
    pub packets: Vec<Packet>,
    /// The duration of all packets, listed or not.
    pub duration: u64,
    /// Whether there should be more packets than are listed.
    pub is_cut: bool,
    /// The time of the first packet, which is not zero in a recording of a live stream.
    pub origin: u64,
    max_packets: usize,
}

fn word(row: &[u8], index: usize) -> u64 {
    big_endian(row, 4 * index, 4).unwrap_or(0)
}

impl SampleTable {
    /// Reads an `stbl` box of a file that has `length` bytes, which starts at the offset `base`.
    pub fn read(stbl: &[u8], base: u64, length: u64) -> Option<Self> {
        let mut table = Self { max_packets: MAX_PACKETS.min(length as usize), ..Self::default() };
        let runs = || Some(FullBox::at(stbl, "stts")?.rows(8).map(|row| (word(row, 0), word(row, 1))));
        table.duration = runs()?.map(|(count, each)| count * each).fold(0, u64::saturating_add).min(1 << 48);
        let mut durations =
            runs()?.flat_map(|(count, each)| std::iter::repeat_n(each as u32, count as usize));
        let (count, mut sizes) = sizes(stbl)?;
        let (offsets, width) =
            FullBox::at(stbl, "stco").map(|it| (it, 4)).or(FullBox::at(stbl, "co64").map(|it| (it, 8)))?;
        // Each row of `stsc` gives the packets per chunk, from one chunk on.
        let mut layout = FullBox::at(stbl, "stsc")?.rows(12).peekable();
        let mut per_chunk = 0;
        for (chunk, offset) in (1..).zip(offsets.rows(width)) {
            while let Some(row) = layout.next_if(|row| word(row, 0) <= chunk) {
                per_chunk = word(row, 1) as usize;
            }
            let mut offset = base.saturating_add(big_endian(offset, 0, width)?);
            for size in sizes.by_ref().take(per_chunk.min(table.max_packets - table.packets.len())) {
                table.packets.push(Packet { offset, size, frames: durations.next().unwrap_or(0) });
                offset = offset.saturating_add(size.into());
            }
        }
        table.is_cut = (table.packets.len() as u64) < count || durations.next().is_some();
        Some(table)
    }

    /// Adds the packets of the track `id` from the `moof` box at `start`. `mvex` has the defaults of each track.
    pub fn add_fragment(&mut self, moof: &[u8], start: u64, base: u64, mvex: &[u8], id: u64) -> Option<()> {
        let mut end = start;
        for traf in boxes::all(moof, b"traf") {
            let mut header = FullBox::at(traf, "tfhd")?;
            let track = header.number(4)?;
            let defaults = boxes::all(mvex, b"trex").find(|trex| word(trex, 1) == track).unwrap_or_default();
            let implied = if header.flags & 0x2_0000 == 0 { end } else { start };
            let origin = header.optional(0x1, 8).map_or(implied, |offset| base.saturating_add(offset));
            header.optional(0x2, 4);
            let duration = header.optional(0x8, 4).unwrap_or(word(defaults, 3));
            let size = header.optional(0x10, 4).unwrap_or(word(defaults, 4));
            if let Some(time) =
                FullBox::at(traf, "tfdt").and_then(|mut tfdt| tfdt.time()).filter(|_| track == id)
            {
                self.resume_at(time);
            }
            end = origin;
            for trun in boxes::all(traf, b"trun") {
                let mut run = FullBox::of(trun)?;
                let count = run.number(4)?;
                end = run
                    .optional(0x1, 4)
                    .map_or(end, |offset| origin.saturating_add_signed((offset as i32).into()));
                run.optional(0x4, 4);
                let row = 4 * u64::from((run.flags & 0xf00).count_ones());
                (count * row <= run.rest.len() as u64).then_some(())?;
                if track != id && row == 0 {
                    end = end.saturating_add(count * size);
                    continue;
                }
                for _ in 0..count {
                    let frames = run.optional(0x100, 4).unwrap_or(duration) as u32;
                    let size = run.optional(0x200, 4).unwrap_or(size) as u32;
                    run.optional(0x400, 4);
                    run.optional(0x800, 4);
                    if track == id {
                        (self.packets.len() < self.max_packets).then_some(())?;
                        self.packets.push(Packet { offset: end, size, frames });
                        self.duration += u64::from(frames);
                    }
                    end = end.saturating_add(size.into());
                }
            }
        }
        Some(())
    }

    /// The time of fragments that are missing is added to the packet before them.
    fn resume_at(&mut self, time: u64) {
        let Some(last) = self.packets.last_mut() else { return self.origin = time };
        let gap = time
            .saturating_sub(self.origin)
            .saturating_sub(self.duration)
            .min((u32::MAX - last.frames).into());
        last.frames += gap as u32;
        self.duration += gap;
    }
}

/// The number of packets that is claimed, and their sizes.
fn sizes(stbl: &[u8]) -> Option<(u64, Box<dyn Iterator<Item = u32> + '_>)> {
    let mut fields = FullBox::at(stbl, "stsz").or(FullBox::at(stbl, "stz2"))?;
    let (first, count) = (fields.number(4)?, big_endian(fields.rest, 0, 4)?);
    let width = match first {
        _ if boxes::child(stbl, "stsz").is_none() => {
            Some(first as usize / 8).filter(|width| matches!(width, 1 | 2))?
        }
        0 => 4,
        size => return Some((count, Box::new(std::iter::repeat_n(size as u32, count as usize)))),
    };
    Some((count, Box::new(fields.rows(width).filter_map(move |row| Some(big_endian(row, 0, width)? as u32)))))
}
