//! Generated files name this crate's hidden parts, which any release may change.

/// Fails to compile unless `version` is this crate's.
#[track_caller]
pub const fn generated_by(version: &str) {
    assert!(
        version.eq_ignore_ascii_case(env!("CARGO_PKG_VERSION")),
        concat!(
            "another version of splitgen generated this file; generate it again with version ",
            env!("CARGO_PKG_VERSION")
        )
    );
}

// Files from earlier versions use these two names as traits, like `Model`, `Plan`, `Rows` and
// `Operators`. If one is not a trait, rustc stops before it reaches `generated_by`.

/// Only files from earlier versions name this.
pub trait AffineBlock<T> {}

/// Only files from earlier versions name this.
pub trait Terms<T> {}
