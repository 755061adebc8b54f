//! The boxes that an MP4 file is made of (ISO/IEC 14496-12).

use crate::audio::bytes::{big_endian, bytes_at};

/// A box's type, the size of its header and its whole size, which is `None` if it runs to the end.
pub(super) fn header(bytes: &[u8]) -> Option<([u8; 4], u64, Option<u64>)> {
    let (header, size) = match big_endian(bytes, 0, 4)? {
        0 => (8, None),
        1 => (16, Some(big_endian(bytes, 8, 8)?)),
        size => (8, Some(size)),
    };
    size.is_none_or(|size| size >= header).then_some((bytes_at(bytes, 4)?, header, size))
}

/// The type and the body of each box in `bytes`. One that claims too much gets what there is.
pub(super) fn children(mut bytes: &[u8]) -> impl Iterator<Item = ([u8; 4], &[u8])> {
    std::iter::from_fn(move || {
        let (kind, header, size) = header(bytes)?;
        let whole = bytes.split_off(..size.unwrap_or(u64::MAX).min(bytes.len() as u64) as usize)?;
        Some((kind, &whole[header as usize..]))
    })
}

pub(super) fn all<'a>(bytes: &'a [u8], kind: &[u8; 4]) -> impl Iterator<Item = &'a [u8]> {
    children(bytes).filter(move |child| child.0 == *kind).map(|child| child.1)
}

/// The body of the first box on a path such as `mdia/minf`.
pub(super) fn child<'a>(bytes: &'a [u8], path: &str) -> Option<&'a [u8]> {
    path.split('/')
        .try_fold(bytes, |bytes, kind| Some(children(bytes).find(|child| child.0 == kind.as_bytes())?.1))
}

/// Reads the numbers of a box that starts with a version and flags.
pub(super) struct FullBox<'a> {
    pub version: u8,
    pub flags: u64,
    pub rest: &'a [u8],
}

impl<'a> FullBox<'a> {
    pub fn of(body: &'a [u8]) -> Option<Self> {
        Some(Self { version: *body.first()?, flags: big_endian(body, 1, 3)?, rest: &body[4..] })
    }

    pub fn at(bytes: &'a [u8], path: &str) -> Option<Self> {
        Self::of(child(bytes, path)?)
    }

    pub fn number(&mut self, width: usize) -> Option<u64> {
        big_endian(self.rest.split_off(..width)?, 0, width)
    }

    /// A time, whose width goes by the version.
    pub fn time(&mut self) -> Option<u64> {
        self.number(if self.version == 1 { 8 } else { 4 })
    }

    /// A number that is there only if its flag is set.
    pub fn optional(&mut self, flag: u64, width: usize) -> Option<u64> {
        if self.flags & flag == 0 { None } else { self.number(width) }
    }

    /// What follows the times of creation and change: the time scale in `mvhd` and `mdhd`, the id in `tkhd`.
    pub fn after_dates(mut self) -> Option<u64> {
        self.time().and(self.time()).and(self.number(4))
    }

    /// The rows of a table that starts with their count, as far as they are there.
    pub fn rows(mut self, size: usize) -> impl Iterator<Item = &'a [u8]> {
        let count = self.number(4).unwrap_or(0);
        self.rest.chunks_exact(size).take(count as usize)
    }
}
