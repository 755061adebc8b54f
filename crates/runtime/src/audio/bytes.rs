//! Numbers to and from bytes.

use symphonia::core::io::Monitor;

/// The number that up to eight bytes spell.
#[inline]
pub(crate) fn unsigned(bytes: &[u8], big_endian: bool) -> u64 {
    let push = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
    if big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rfold(0, push) }
}

/// The big-endian number of `width` bytes at `at`, if there are so many.
pub(super) fn big_endian(bytes: &[u8], at: usize, width: usize) -> Option<u64> {
    Some(unsigned(bytes.get(at..)?.get(..width)?, true))
}

/// A big-endian number with seven bits to a byte. The top bits only tell where it ends.
pub(super) fn base_128(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, byte| number << 7 | u64::from(byte & 0x7f))
}

/// The `N` bytes at `at`, if there are so many.
pub(super) fn bytes_at<const N: usize>(bytes: &[u8], at: usize) -> Option<[u8; N]> {
    bytes.get(at..)?.first_chunk().copied()
}

pub(super) fn contains(bytes: &[u8], pattern: &[u8]) -> bool {
    bytes.windows(pattern.len()).any(|window| window == pattern)
}

/// A name or a code of four bytes, for a message.
pub(super) fn quoted(name: &[u8]) -> String {
    format!("`{}`", name.trim_ascii_end().escape_ascii())
}

/// The body of a chunk or a header. Reading past its end never fails: what is missing is empty, or zero.
#[derive(Clone, Copy)]
pub(super) struct Fields<'a> {
    pub bytes: &'a [u8],
    pub big_endian: bool,
}

impl<'a> Fields<'a> {
    pub fn number(self, at: usize, width: usize) -> u64 {
        unsigned(self.slice(at, width), self.big_endian)
    }

    pub fn slice(self, at: usize, width: usize) -> &'a [u8] {
        let rest = self.after(at).bytes;
        &rest[..width.min(rest.len())]
    }

    pub fn after(self, at: usize) -> Self {
        Self { bytes: self.bytes.get(at..).unwrap_or_default(), ..self }
    }

    /// Records of one size, as many of `count` as there are.
    pub fn records(self, size: usize, count: u64) -> impl Iterator<Item = Self> {
        self.bytes.chunks_exact(size).take(count as usize).map(move |bytes| Self { bytes, ..self })
    }
}

/// Writes the low `width` bytes of each integer, little-endian.
pub(super) fn pack(integers: &[i32], width: usize, bytes: &mut Vec<u8>) {
    match width {
        1 => fill(integers, bytes, |integer| [integer as u8]),
        2 => fill(integers, bytes, |integer| (integer as i16).to_le_bytes()),
        3 => fill(integers, bytes, |integer| [integer as u8, (integer >> 8) as u8, (integer >> 16) as u8]),
        _ => fill(integers, bytes, i32::to_le_bytes),
    }
}

/// Replaces `bytes` with those that `each` makes of the values.
pub(super) fn fill<T: Copy, const N: usize>(values: &[T], bytes: &mut Vec<u8>, each: impl Fn(T) -> [u8; N]) {
    bytes.resize(values.len() * N, 0);
    for (slot, &value) in bytes.as_chunks_mut::<N>().0.iter_mut().zip(values) {
        *slot = each(value);
    }
}

/// A checksum's state after all these bytes.
pub(super) fn checksum<C: Monitor>(mut state: C, parts: &[&[u8]]) -> C {
    parts.iter().for_each(|part| state.process_buf_bytes(part));
    state
}
