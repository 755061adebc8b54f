//! The built library, loaded in a host. In this build an allocation on the audio thread aborts it.

#![cfg(target_os = "linux")]

mod audio_thread;
mod catalogue;
mod host;
mod params;
mod reload;
mod sound;
mod state;
mod support;
