//! The editor's model, against the real primitives and every shipped patch.

mod arrange;
mod history;
mod model;
mod nodes;
mod outline;
mod rack;
mod random;
mod support;
mod wires;
