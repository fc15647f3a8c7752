//! A static and a shared library, with a header, a CMake target and an example.

mod bindings;
mod declarations;
mod example;
mod header;
mod types;

use std::collections::HashSet;

use self::declarations::Declarations;
use super::interface::Interface;
use super::package::Package;
use super::spelling::snake_case;
use crate::error::Error;
use crate::features::Features;

/// A header or library of such a name would hide the system's, or a crate that the build needs.
pub const SYSTEM_NAMES: &str = "alloca assert complex ctype endian errno features fenv float inttypes \
    limits locale math pthread sched setjmp signal stdarg stdatomic stdbool stddef stdint stdio stdlib \
    string strings tgmath threads time unistd wchar wctype c dl m rt util alloc core std splitgen";

/// Without `std` nothing can unwind, and only link-time optimisation drops the code that would.
const BARE_PROFILES: &str = "
[profile.dev]
panic = \"abort\"

[profile.release]
panic = \"abort\"
lto = true
";

pub fn write(package: &mut Package, models: &[Interface]) -> Result<(), Error> {
    let (has_std, has_heap) =
        (package.features == Features::Std, package.features != Features::Core);
    let prefixes = types::PREFIXES.spell(models.iter().map(|model| snake_case(&model.name)));
    let declare = |(model, prefix)| Declarations::new(model, prefix, has_heap);
    let models: Vec<_> = models.iter().zip(prefixes).map(declare).collect();
    let mut names = HashSet::new();
    if let Some(name) =
        models.iter().flat_map(Declarations::names).find(|name| !names.insert(name.clone()))
    {
        return Err(Error::plain(format!("two models would declare `{name}` in C; rename one")));
    }

    let library = format!("name = \"{}\"\ncrate-type = [\"staticlib\", \"cdylib\"]", package.name);
    package.add_manifest("c", &library, if has_std { "" } else { BARE_PROFILES });
    package.add_rust("src/lib.rs", &bindings::head(package), bindings::items(&models))?;
    package.add("src/ffi.rs", include_str!("templates/ffi.rs"));
    package.add("src/failure.rs", include_str!("templates/failure.rs"));
    package.add("src/handle.rs", include_str!("templates/handle.rs"));
    let optional = [
        ("src/heap.rs", has_heap, include_str!("templates/heap.rs")),
        ("src/allocator.rs", has_heap && !has_std, include_str!("templates/allocator.rs")),
    ];
    for (path, is_wanted, text) in optional {
        if is_wanted { package.add(path, text) } else { package.omit(path) }
    }
    let panics = if has_std {
        include_str!("templates/unwind.rs")
    } else {
        include_str!("templates/abort.rs")
    };
    package.add("src/panics.rs", panics);
    package.add(&format!("include/{}.h", package.name), &header::text(&package.name, &models));
    package.add("example.c", &example::text(&package.name, &models, has_heap));
    package.add_filled("CMakeLists.txt", include_str!("templates/CMakeLists.txt.in"), &[]);
    package.add_filled("memory.cmake", include_str!("templates/memory.cmake"), &[]);
    Ok(())
}
