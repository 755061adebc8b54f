//! What a patch may not exceed. `docs/limits.md` lists the same figures.

use crate::{Code, Diagnostic};

/// Bytes of text in a patch and the files that it uses, together.
pub(crate) const TEXT_BYTES: usize = 4 << 20;
/// Names, values, marks and line ends in one file, a formula counting as one.
pub(crate) const TOKENS: usize = 500_000;
/// Bytes of quoted text with `\` in it, in a patch and the files that it uses. The KDL parser is slow over these.
pub(crate) const ESCAPED_BYTES: usize = 256 << 10;
/// What the shortest such text counts as.
pub(crate) const ESCAPED_LEAST: usize = 64;
/// Numbers, names and operations in one formula or list.
pub(crate) const VALUE_TERMS: usize = 500_000;
/// Files that one patch uses, directly or not.
pub(crate) const FILES: usize = 256;
/// Blocks within blocks, and instances within instances.
pub(crate) const NESTING: usize = 64;
/// Operations within operations. `a + b + c` is two deep.
pub(crate) const FORMULA_DEPTH: usize = 256;
/// Characters in a name.
pub(crate) const NAME_LENGTH: usize = 128;
/// Params, inputs, outputs and presets of one patch or body, each.
pub(crate) const PORTS: usize = 1024;
/// Words of one choice.
pub(crate) const CHOICES: usize = 256;
/// Nodes after expansion, with the inputs, params and outputs of instances.
pub(crate) const NODES: usize = 200_000;
/// Numbers, names and operations in all formulas after expansion.
pub(crate) const TERMS: usize = 4_000_000;
/// All the oversampling around one node.
pub(crate) const OVERSAMPLE: u32 = 16;

/// Errors that are collected.
pub(crate) const ERRORS_KEPT: usize = 1000;
/// Errors that are printed.
pub(crate) const ERRORS_SHOWN: usize = 50;

/// The error for a patch that is over [`TEXT_BYTES`].
pub(crate) fn too_large(name: &str) -> Diagnostic {
    Diagnostic::new(format!("`{name}` is too large"))
        .code(Code::LimitExceeded)
        .help(format!("a patch and the files that it uses may hold {} MiB of text", TEXT_BYTES >> 20))
}
