//! The compiler through its public API and its command.

#[cfg(feature = "cli")]
mod command;
#[cfg(feature = "cli")]
mod export;
mod files;
mod imports;
mod snapshots;
mod text;
mod written_out;

use std::path::{Path, PathBuf};

const LASSO: &str = include_str!("models/lasso.sg");

/// Each `.sg` file under `models`, with its stem.
fn models() -> Vec<(String, PathBuf)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/compiler/models");
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let named = |path: PathBuf| (path.file_stem().unwrap().to_str().unwrap().to_owned(), path);
    let models: Vec<_> = paths.map(named).collect();
    assert!(!models.is_empty());
    models
}
