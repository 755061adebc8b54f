//! The compiler and the engine, driven through patch text, with the allocation guard on.

mod algebra;
mod audio_thread;
mod crossfades;
mod extremes;
mod faults;
mod feedback;
mod interpreter;
mod kernels;
mod knobs;
mod latency;
mod laws;
mod limits;
mod meaning;
mod no_native_code;
mod oracle;
mod primitives;
mod random_graphs;
mod ranges;
mod reload;
mod shapers;
mod support;
mod wild_delays;

#[global_allocator]
static GUARD: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;
