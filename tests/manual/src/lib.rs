//! Runs the code blocks of the manual that are marked `rust`, or not marked at all.
//!
//! rustdoc merges them into one program, except those marked `compile_fail` or `standalone_crate`
//! and those with crate attributes, each of which costs a link of its own.

#[cfg(doctest)]
include!(concat!(env!("OUT_DIR"), "/pages.rs"));
