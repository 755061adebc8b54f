//! Vorbis comments, the tags of FLAC and Ogg, and how markers and loops are stored among them.
//!
//! A marker is a chapter: `CHAPTER000=00:01:02.345` and `CHAPTER000NAME`. That is only good to a millisecond, so
//! `CHAPTER000SAMPLE` gives its frame, beside `CHAPTER000LENGTH` and `CHAPTER000NOTE`. A loop is `LOOPSTART` and
//! `LOOPLENGTH`, as games have it, with `LOOPMODE` and `LOOPCOUNT`; the second is `LOOP2START` and so on.

use std::collections::{BTreeMap, HashMap};

use super::{CHANNEL_MASK, DAMAGED, Loop, LoopDirection, Marker, Metadata, TIME_REFERENCE, Tag, Text};
use crate::audio::bytes::bytes_at;

const ROOT_NOTE: &str = "ROOTNOTE";
const MODES: [(LoopDirection, &str); 2] =
    [(LoopDirection::Alternating, "alternating"), (LoopDirection::Backward, "backward")];

/// Reads a comment block: a vendor string, a count, and that many `NAME=value`. Each string follows its length.
pub(crate) fn read(mut bytes: &[u8]) -> Metadata {
    let mut metadata = Metadata::default();
    let mut read = || {
        let mut take = |count: usize| bytes.split_off(..count);
        let length = |bytes: &[u8]| bytes_at(bytes, 0).map_or(0, u32::from_le_bytes) as usize;
        let vendor = length(take(4)?);
        take(vendor)?;
        for _ in 0..length(take(4)?) {
            let size = length(take(4)?);
            let mut parts = take(size)?.splitn(2, |&byte| byte == b'=');
            if let (Some(name), Some(value)) = (parts.next(), parts.next()) {
                metadata.add_tag(&String::from_utf8_lossy(name), value);
            }
        }
        Some(())
    };
    if read().is_none() {
        metadata.note_dropped(DAMAGED);
    }
    metadata
}

/// The comments of one chapter or loop, by what follows the number in their names.
type Group<'a> = HashMap<&'a str, &'a Text>;

/// The number and the field in a name such as `CHAPTER001NAME` or `LOOP_START`, if the field is one of these.
fn split<'a>(name: &'a str, prefix: &str, fields: &[&str]) -> Option<(u32, &'a str)> {
    let rest = name.strip_prefix(prefix)?;
    let (digits, field) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
    let (number, field) =
        (if digits.is_empty() { 1 } else { digits.parse().ok()? }, field.trim_start_matches('_'));
    fields.contains(&field).then_some((number, field))
}

/// Takes out of `tags` each group that `read` can parse.
fn extract<T>(
    tags: &mut Vec<Tag>,
    prefix: &str,
    fields: &[&str],
    read: impl Fn(&Group) -> Option<T>,
) -> Vec<T> {
    let mut groups: BTreeMap<u32, Group> = BTreeMap::new();
    for tag in tags.iter() {
        if let Some((number, field)) = split(&tag.name, prefix, fields) {
            groups.entry(number).or_default().insert(field, &tag.value);
        }
    }
    let found: BTreeMap<u32, T> =
        groups.iter().filter_map(|(&number, group)| Some((number, read(group)?))).collect();
    tags.retain(|tag| {
        split(&tag.name, prefix, fields).is_none_or(|(number, _)| !found.contains_key(&number))
    });
    found.into_values().collect()
}

fn count(group: &Group, field: &str) -> Option<u64> {
    group.get(field)?.decoded().trim().parse().ok()
}

/// The frame at a time in seconds, which may have minutes and hours before it.
fn frame_at(time: &Text, rate: u32) -> Option<u64> {
    let add = |sum: f64, part: &str| Some(60.0 * sum + part.trim().parse::<f64>().ok()?);
    let seconds = time.decoded().split(':').try_fold(0.0, add)?;
    (0.0..1e9).contains(&seconds).then(|| (seconds * f64::from(rate)).round() as u64)
}

/// Turns the tags that stand for markers, loops and a root note into these.
pub(crate) fn interpret(metadata: &mut Metadata, rate: u32) {
    let chapter = |group: &Group| {
        let rough = frame_at(group.get("")?, rate)?;
        // A program that moves a chapter or changes the rate knows nothing of the frame, and leaves it stale.
        let exact = count(group, "SAMPLE").filter(|frame| frame.abs_diff(rough) <= u64::from(rate / 1000));
        let [name, note] =
            ["NAME", "NOTE"].map(|field| group.get(field).copied().cloned().unwrap_or_default());
        Some(Marker {
            frame: exact.unwrap_or(rough),
            length: count(group, "LENGTH").unwrap_or(0),
            name,
            note,
        })
    };
    for marker in extract(&mut metadata.tags, "CHAPTER", &["", "NAME", "SAMPLE", "LENGTH", "NOTE"], chapter) {
        metadata.add_marker(marker);
    }

    let one_loop = |group: &Group| {
        let start = count(group, "START")?;
        let end =
            count(group, "LENGTH").and_then(|length| start.checked_add(length)).or(count(group, "END"))?;
        let mode = group.get("MODE").map(|mode| mode.decoded().to_lowercase()).unwrap_or_default();
        let direction = MODES.iter().find(|known| known.1 == mode).map(|known| known.0).unwrap_or_default();
        let count = count(group, "COUNT").and_then(|count| count.try_into().ok()).unwrap_or(0);
        (end > start).then_some(Loop { start, end, direction, count })
    };
    let loops = extract(&mut metadata.tags, "LOOP", &["START", "LENGTH", "END", "MODE", "COUNT"], one_loop);
    metadata.loops.extend(loops);

    metadata.tags.retain(|tag| {
        let note = (tag.name == ROOT_NOTE).then(|| tag.value.decoded().parse().ok()).flatten();
        let note = note.filter(|note| (0.0..128.0).contains(note));
        metadata.root_note = metadata.root_note.or(note);
        note.is_none()
    });
}

/// Whether a tag that [`interpret`] left counts frames: a loop may have only a start, and run to the end.
pub(crate) fn counts_frames(tag: &Tag) -> bool {
    split(&tag.name, "LOOP", &["START", "LENGTH", "END"]).is_some()
}

/// Every comment, as a name and a value. `channel_mask` is given if it is not the default.
pub(crate) fn write(metadata: &Metadata, channel_mask: Option<u32>, rate: u32) -> Vec<(String, String)> {
    let mut comments = Vec::new();
    let mut add = |name: String, value: String| comments.extend((!value.is_empty()).then_some((name, value)));
    let unless_zero = |count: u64| if count == 0 { String::new() } else { count.to_string() };
    channel_mask.into_iter().for_each(|mask| add(CHANNEL_MASK.into(), format!("0x{mask:04X}")));
    metadata.time_stamp.into_iter().for_each(|frames| add(TIME_REFERENCE.into(), frames.to_string()));
    metadata.tags.iter().for_each(|tag| add(tag.name.clone(), tag.value.decoded()));
    metadata.root_note.into_iter().for_each(|note| add(ROOT_NOTE.into(), note.to_string()));
    for (index, Loop { start, end, direction, count }) in metadata.loops.iter().enumerate() {
        let prefix = if index == 0 { "LOOP".into() } else { format!("LOOP{}", index + 1) };
        let mode = MODES.iter().find(|known| known.0 == *direction).map_or("", |known| known.1);
        add(format!("{prefix}START"), start.to_string());
        add(format!("{prefix}LENGTH"), (end - start).to_string());
        add(format!("{prefix}MODE"), mode.into());
        add(format!("{prefix}COUNT"), unless_zero((*count).into()));
    }
    for (index, Marker { frame, length, name, note }) in metadata.markers.iter().enumerate() {
        let prefix = format!("CHAPTER{index:03}");
        let ms = (*frame as f64 * 1000.0 / f64::from(rate)).round() as u64;
        let time =
            format!("{:02}:{:02}:{:02}.{:03}", ms / 3_600_000, ms / 60_000 % 60, ms / 1000 % 60, ms % 1000);
        add(prefix.clone(), time);
        add(format!("{prefix}NAME"), name.decoded());
        add(format!("{prefix}SAMPLE"), frame.to_string());
        add(format!("{prefix}LENGTH"), unless_zero(*length));
        add(format!("{prefix}NOTE"), note.decoded());
    }
    comments
}
