//! Generated code must compile, with no warning, wherever a user puts it.
#![forbid(unsafe_code)]
#![deny(missing_docs, missing_debug_implementations, unreachable_pub, unused, rust_2018_idioms)]
#![deny(trivial_casts, trivial_numeric_casts, unused_qualifications, unused_results)]
#![deny(clippy::pedantic, clippy::nursery, rustdoc::all)]

pub mod attributes;
pub mod names;
pub mod surroundings;

/// Lints spare a macro's expansion much that they find in a file.
pub mod from_build_script {
    include!(concat!(env!("OUT_DIR"), "/models.rs"));
}

#[cfg(test)]
mod tests;
