//! What a patch may not exceed. `docs/limits.md` lists the same figures.

/// Bytes of text in a patch and the files that it uses, together.
pub const TEXT_BYTES: usize = 4 << 20;
/// Names, values, marks and line ends in one file, a formula counting as one.
pub const TOKENS: usize = 500_000;
/// Bytes of quoted text with `\` in it, in a patch and the files that it uses. The KDL parser is slow over these.
pub const ESCAPED_BYTES: usize = 256 << 10;
/// What the shortest such text counts as.
pub const ESCAPED_LEAST: usize = 64;
/// Numbers, names and operations in one formula or list.
pub const VALUE_TERMS: usize = 500_000;
/// Files that one patch uses, directly or not.
pub const FILES: usize = 256;
/// Blocks within blocks, and instances within instances.
pub const NESTING: usize = 64;
/// Operations within operations. `a + b + c` is two deep.
pub const FORMULA_DEPTH: usize = 256;
/// Characters in a name.
pub const NAME_LENGTH: usize = 128;
/// Params, inputs, outputs and presets of one patch or body, each.
pub const PORTS: usize = 1024;
/// Words of one choice.
pub const CHOICES: usize = 256;
/// Nodes after expansion, with the inputs, params and outputs of instances.
pub const NODES: usize = 200_000;
/// Numbers, names and operations in all formulas after expansion.
pub const TERMS: usize = 4_000_000;
/// All the oversampling around one node.
pub const OVERSAMPLE: u32 = 16;

/// Errors that are collected.
pub const ERRORS_KEPT: usize = 1000;
/// Errors that are printed.
pub const ERRORS_SHOWN: usize = 50;
