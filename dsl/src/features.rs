//! What the runtime may use.

/// The features with which the `splitgen` crate is built.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Features {
    /// Neither `std` nor `alloc`.
    Core,
    /// `alloc` without `std`.
    Alloc,
    /// `std`, the default.
    #[default]
    Std,
}
