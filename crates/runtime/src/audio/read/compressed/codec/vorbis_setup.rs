//! Walks a Vorbis setup header (Vorbis I, section 4.2.4) before a decoder is given it.

use symphonia::core::io::{BitReaderRtl, ReadBitsRtl};

/// The most numbers in all of a stream's codebooks. libvorbis needs about a hundred thousand.
const MAX_CODEBOOK_VALUES: u64 = 1 << 23;

/// Reads a number of so many bits.
type Field<'a> = &'a mut dyn FnMut(u32) -> Option<u64>;

/// Whether the stream is mono, or stereo with interleaved residues and one step of coupling, as libvorbis makes it.
/// `None` is a header that is cut short or claims too much.
pub(super) fn is_common(setup: &[u8], channels: u8) -> Option<bool> {
    let mut reader = BitReaderRtl::new(setup.get(7..)?);
    let field: Field = &mut |bits| reader.read_bits_leq32(bits).ok().map(u64::from);
    codebooks(field)?;
    let transforms = field(6)? + 1;
    skip(field, transforms, 16)?;
    Some(channels <= 2 && floors_are_piecewise(field)? && (channels == 1 || is_plainly_coupled(field)?))
}

fn skip(field: Field, count: u64, bits: u32) -> Option<()> {
    (0..count).try_for_each(|_| field(bits).map(drop))
}

/// The decoders allocate whatever the codebooks claim, so their sizes are checked here.
fn codebooks(field: Field) -> Option<()> {
    let mut total = 0;
    for _ in 0..=field(8)? {
        let (_sync, dimensions, entries) = (field(24)?, field(16)?, field(24)?);
        total += dimensions * entries;
        (dimensions > 0 && total <= MAX_CODEBOOK_VALUES).then_some(())?;
        let (is_ordered, mut left) = (field(1)? == 1, entries);
        if is_ordered {
            let mut lengths = field(5)?..32;
            while left > 0 {
                lengths.next()?;
                left = left.checked_sub(field(left.ilog2() + 1)?)?;
            }
        } else {
            let is_sparse = field(1)? == 1;
            for _ in 0..entries {
                if !is_sparse || field(1)? == 1 {
                    field(5)?;
                }
            }
        }
        let fits = |root: &u64| root.checked_pow(dimensions as u32).is_some_and(|power| power <= entries);
        let values = match field(4)? {
            0 => continue,
            1 => (1..).take_while(fits).count() as u64,
            _ => dimensions * entries,
        };
        let (_least, _step, bits, _is_sequence) = (field(32)?, field(32)?, field(4)? + 1, field(1)?);
        skip(field, values, bits as u32)?;
    }
    Some(())
}

/// Whether all floors are of type 1.
fn floors_are_piecewise(field: Field) -> Option<bool> {
    for _ in 0..=field(6)? {
        if field(16)? != 1 {
            return Some(false);
        }
        let classes: Vec<u64> = (0..field(5)?).map(|_| field(4)).collect::<Option<_>>()?;
        let mut points = 0;
        for class in 0..classes.iter().max().map_or(0, |last| last + 1) {
            let (dimensions, subclass_bits) = (field(3)? + 1, field(2)?);
            skip(field, u64::from(subclass_bits > 0) + (1 << subclass_bits), 8)?;
            points += dimensions * classes.iter().filter(|&&used| used == class).count() as u64;
        }
        let (_multiplier, bits) = (field(2)?, field(4)?);
        skip(field, points, bits as u32)?;
    }
    Some(true)
}

/// Whether all residues of a stereo stream are of type 2, and all mappings have one submap and one step of coupling.
fn is_plainly_coupled(field: Field) -> Option<bool> {
    for _ in 0..=field(6)? {
        if field(16)? != 2 {
            return Some(false);
        }
        skip(field, 3, 24)?;
        let (classifications, _book, mut books) = (field(6)? + 1, field(8)?, 0);
        for _ in 0..classifications {
            books += field(3)?.count_ones() + if field(1)? == 1 { field(5)?.count_ones() } else { 0 };
        }
        skip(field, books.into(), 8)?;
    }
    for _ in 0..=field(6)? {
        let (_type, has_submaps, is_coupled) = (field(16)?, field(1)? == 1, field(1)? == 1);
        if has_submaps || !is_coupled || field(8)? != 0 {
            return Some(false);
        }
        // The two channels, two reserved bits, and the submap's three numbers.
        field(28)?;
    }
    Some(true)
}
