//! What the warnings about a damaged file share. Each fault is worded to follow the file's name.

/// How many faults a warning lists in full.
pub(super) const MAX_FAULTS: usize = 8;

/// The time of a frame, for a message.
pub(super) fn seconds(frame: u64, rate: u32) -> String {
    format!("{:.2} s", frame as f64 / f64::from(rate))
}

pub(super) fn truncated(frames: u64, declared: u64, rate: u32) -> String {
    format!("is truncated: it ends after {frames} of {declared} frames, at {}", seconds(frames, rate))
}
