//! Every shipped patch against its equation, written out in double precision, or against a stated measurement.

mod delay;
mod distortion;
mod dynamics;
mod equalisers;
mod figures;
mod filter;
mod lessons;
mod library;
mod manual;
mod models;
mod modulation;
mod pitch;
mod racks;
mod responses;
mod reverb;
mod shapers;
mod stereo;
mod support;

#[global_allocator]
static GUARD: assert_no_alloc::AllocDisabler = assert_no_alloc::AllocDisabler;
