//! The patch language, through the crate's public interface and against a small catalogue of its own.

mod codes;
mod errors;
mod formulas;
mod instances;
mod kdl;
mod limits;
mod params;
mod primitives;
mod repetition;
mod support;
mod text;
