//! The program, run as a user runs it. In this build an allocation on the audio thread aborts it.

#[cfg(target_os = "linux")]
mod alsa;
mod catalogue;
mod chunked;
mod chunks;
mod codecs;
mod diagnostics;
mod docs;
mod export;
mod files;
mod install;
#[cfg(target_os = "linux")]
mod jack;
mod limits;
mod lookup;
mod metadata;
#[cfg(target_os = "linux")]
mod native;
#[path = "../../crates/engine/tests/engine/oracle/mod.rs"]
mod oracle;
mod osc;
mod outputs;
#[cfg(target_os = "linux")]
mod packages;
mod play;
mod plot;
#[cfg(target_os = "linux")]
mod pulse;
mod render;
mod support;
mod warnings;
mod written_flac;
