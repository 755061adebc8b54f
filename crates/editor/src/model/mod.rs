//! All that the editor knows, apart from drawing. Nothing here needs a window.

pub mod caret;
pub mod chooser;
pub mod disk;
pub mod document;
pub mod drag;
pub mod grid;
pub mod pointer;
pub mod preferences;
pub mod recovery;
pub mod scene;
pub mod viewport;
pub mod workspace;
mod wrap;
