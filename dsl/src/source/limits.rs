//! The largest model that the compiler accepts.

/// Bytes of source in one macro call or file.
pub const SOURCE_BYTES: usize = 256 << 10;
/// Brackets inside one another.
pub const NESTING: usize = 32;
/// Operations inside one another, after each `let` is substituted. A flat sum counts once.
pub const DEPTH: usize = 100;
/// Operations that all the uses of `let` names in a model stand for.
pub const EXPANSION: usize = 200_000;
/// Parameters, variables, functions and declared sizes in a model.
pub const DECLARATIONS: usize = 256;
/// Loops inside one another.
pub const LOOPS: usize = 8;
/// Tokens in a Rust type or an attribute's value, not counting `:` and `,`.
pub const RUST_TOKENS: usize = 32;
/// The magnitude of each coefficient of a size or index.
pub const COEFFICIENT: i64 = 100_000_000;
/// The degree of a size or index, as a polynomial.
pub const DEGREE: usize = 4;
/// The terms of a size or index, as a polynomial.
pub const TERMS: usize = 16;
/// Passes of literal loops that are tried at compile time. The rest is left to `build`.
pub const PASSES: usize = 100_000;
/// Mistakes reported for one model.
pub const DIAGNOSTICS: usize = 100;
