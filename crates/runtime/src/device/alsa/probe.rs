//! Sees the card behind ALSA's `plug` layer, which otherwise claims every channel count and rate.
//!
//! That takes flags to `snd_pcm_open`, for which the `alsa` crate has no parameter.

use std::ffi::{CStr, c_int};
use std::ptr::null_mut;

use alsa_sys as sys;

use crate::device::Direction;

/// `SND_PCM_NO_AUTO_RESAMPLE` and `SND_PCM_NO_AUTO_CHANNELS`.
const NO_CONVERSION: c_int = 0x0001_0000 | 0x0002_0000;
/// The channel counts that are tried, from the least. A software device can have millions.
const COUNTS: usize = 256;
/// No card offers every channel count from 1 to this.
const ANY_CHANNELS: usize = 32;

/// What a device does with no conversion.
pub(super) struct Capabilities {
    /// The rate nearest to the one that was asked about.
    pub rate: u32,
    /// The channel counts at that rate, in rising order.
    pub channels: Vec<usize>,
}

impl Capabilities {
    pub fn max_channels(&self) -> usize {
        self.channels.last().copied().unwrap_or(0)
    }

    /// Whether the device accepts any channel count, as a sound server does.
    pub fn takes_any_channels(&self) -> bool {
        self.channels.get(ANY_CHANNELS - 1) == Some(&ANY_CHANNELS)
    }
}

/// A PCM and its parameters, freed on drop. Each is null until it has been made.
struct Handles {
    pcm: *mut sys::snd_pcm_t,
    params: *mut sys::snd_pcm_hw_params_t,
}

impl Drop for Handles {
    fn drop(&mut self) {
        // SAFETY: each came from ALSA and is not used again. Freeing null parameters does nothing.
        unsafe {
            sys::snd_pcm_hw_params_free(self.params);
            if !self.pcm.is_null() {
                sys::snd_pcm_close(self.pcm);
            }
        }
    }
}

fn check(code: c_int) -> alsa::Result<()> {
    if code < 0 { Err(alsa::Error::new("probe", -code)) } else { Ok(()) }
}

pub(super) fn probe(id: &CStr, direction: Direction, mut rate: u32) -> alsa::Result<Capabilities> {
    let stream = match direction {
        Direction::Input => sys::SND_PCM_STREAM_CAPTURE,
        Direction::Output => sys::SND_PCM_STREAM_PLAYBACK,
    };
    let (mut handles, mut pcm) = (Handles { pcm: null_mut(), params: null_mut() }, null_mut());
    let lock = super::lock_open();
    // SAFETY: the id ends in a zero, and `pcm` is kept only if it was opened.
    check(unsafe {
        sys::snd_pcm_open(&mut pcm, id.as_ptr(), stream, sys::SND_PCM_NONBLOCK | NO_CONVERSION)
    })?;
    drop(lock);
    handles.pcm = pcm;
    let (mut min, mut max) = (0, 0);
    // SAFETY: the device is open, the parameters are allocated and filled before they are read, and every other
    // pointer is to a local, or is a null direction, which ALSA allows.
    unsafe {
        check(sys::snd_pcm_hw_params_malloc(&mut handles.params))?;
        let params = handles.params;
        check(sys::snd_pcm_hw_params_any(pcm, params))?;
        check(sys::snd_pcm_hw_params_set_rate_near(pcm, params, &mut rate, null_mut()))?;
        check(sys::snd_pcm_hw_params_get_channels_min(params, &mut min))?;
        check(sys::snd_pcm_hw_params_get_channels_max(params, &mut max))?;
        let counts = (min..=max).take(COUNTS);
        let counts = counts.filter(|&count| sys::snd_pcm_hw_params_test_channels(pcm, params, count) == 0);
        Ok(Capabilities { rate, channels: counts.map(|count| count as usize).collect() })
    }
}
