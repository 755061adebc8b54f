//! All that the editor knows, apart from drawing. Nothing here needs a window.

pub mod board;
pub mod caret;
pub mod chooser;
pub mod disk;
pub mod document;
mod fold;
pub mod grid;
pub mod hand;
pub mod preferences;
pub mod recovery;
pub mod travel;
pub mod viewport;
pub mod workspace;
