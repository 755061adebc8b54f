//! runtime

pub mod audio;
