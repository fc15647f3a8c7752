//! Where the exported crate finds the `splitgen` crate.

use std::path::{Component, Path, PathBuf, absolute};

use crate::error::Error;

/// The keys of the dependency in a manifest in `folder`. By default it is the source of this command.
pub fn keys(place: Option<&str>, folder: &Path) -> Result<String, Error> {
    let version = concat!("version = \"=", env!("CARGO_PKG_VERSION"), "\"");
    let beside = Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("runtime");
    let source = match place {
        Some(url) if url.contains("://") => match url.split_once('#') {
            Some((url, revision)) => format!("git = {}, rev = {}", quoted(url), quoted(revision)),
            None => format!("git = {}", quoted(url)),
        },
        Some(path) if is_runtime(Path::new(path)) => {
            format!("path = {}", quoted(&seen_from(folder, Path::new(path))?.to_string_lossy()))
        }
        None if is_runtime(&beside) => format!("path = {}", quoted(&beside.to_string_lossy())),
        _ => {
            let fault = match place {
                Some(place) => {
                    format!("`{place}` is neither a URL nor splitgen's `runtime` folder")
                }
                None => "the source that this command was built from is gone".to_owned(),
            };
            return Err(Error::plain(format!(
                "{fault}; give `--splitgen` a git URL such as `ssh://git@host/splitgen.git`, \
                 or the path of that folder"
            )));
        }
    };
    Ok(format!("{source}, {version}"))
}

fn is_runtime(path: &Path) -> bool {
    let manifest = std::fs::read_to_string(path.join("Cargo.toml")).unwrap_or_default();
    manifest.lines().any(|line| line.trim() == "name = \"splitgen\"")
}

/// A relative path stays relative, so that the export can be committed beside what it names.
fn seen_from(folder: &Path, path: &Path) -> Result<PathBuf, Error> {
    if path.is_absolute() {
        return Ok(path.to_owned());
    }
    let (from, to) = (resolved(folder)?, resolved(path)?);
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    Ok(up.chain(to.components().skip(shared)).collect())
}

/// The absolute path without links or `..`, whether or not it exists.
fn resolved(path: &Path) -> Result<PathBuf, Error> {
    let full =
        absolute(path).map_err(|cause| Error::plain(format!("`{}`: {cause}", path.display())))?;
    let mut path = PathBuf::new();
    for component in full.components() {
        match component {
            Component::ParentDir => drop(path.pop()),
            _ => path.push(component),
        }
        path = path.canonicalize().unwrap_or(path);
    }
    Ok(path)
}

/// A string of TOML.
fn quoted(text: &str) -> String {
    let escape = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if c.is_control() => format!("\\u{:04X}", u32::from(c)),
        _ => c.into(),
    };
    format!("\"{}\"", String::from_iter(text.chars().map(escape)))
}
