//! A Python package on PyO3, with stubs and a PyTorch layer.

mod bindings;
mod layers;
mod names;
mod stubs;

use self::names::Class;
use super::interface::Interface;
use super::package::Package;
use super::text::docstring;
use crate::error::Error;
use crate::features::Features;

/// A package of such a name could not be imported, or would hide one that it needs.
pub const SYSTEM_NAMES: &str = "and as assert async await break class continue def del elif else except \
    finally for from global if import in is lambda nonlocal not or pass raise return try while with yield \
    False None True numpy scipy torch pip maturin setuptools \
    abc argparse array ast asyncio base64 bisect builtins calendar cmath cmd code codecs collections \
    concurrent copy csv ctypes dataclasses datetime decimal dis email enum errno fractions functools gc glob \
    graphlib gzip hashlib heapq html http inspect io itertools json keyword locale logging math mmap numbers \
    operator os pathlib pdb pickle pipes platform profile queue random re resource sched secrets select \
    signal site socket stat statistics string struct sys test this threading time timeit token trace types \
    typing unittest uuid warnings wave";

const DEPENDENCIES: &str = "numpy = \"0.30\"\npyo3 = \"0.30.1\"\n";

pub fn write(package: &mut Package, models: &[Interface]) -> Result<(), Error> {
    if package.features != Features::Std {
        return Err(Error::plain("a Python package needs `std`; leave out `--features`"));
    }
    let (name, classes) = (package.name.clone(), Class::all(models));
    let library = format!("name = \"{name}_native\"\ncrate-type = [\"cdylib\"]");
    package.add_manifest("python", &library, DEPENDENCIES);
    package.add_filled("pyproject.toml", include_str!("templates/pyproject.toml.in"), &[]);
    package.add_rust("src/lib.rs", bindings::HEAD, bindings::items(&name, &classes))?;
    package.add("src/convert.rs", include_str!("templates/convert.rs"));
    package.add("src/errors.rs", include_str!("templates/errors.rs"));
    package.add("src/solving.rs", include_str!("templates/solving.rs"));

    let path = |file: &str| format!("python/{name}/{file}");
    package.add(&path("__init__.py"), &init(&classes));
    package.add(&path("_native.pyi"), &stubs::text(&classes));
    package.add(&path("_types.py"), include_str!("templates/package/_types.py"));
    package.add(&path("_convert.py"), include_str!("templates/package/_convert.py"));
    package.add(&path("py.typed"), "");
    match layers::text(&classes) {
        Some(layers) => {
            package.add(&path("torch.py"), &layers);
            package.add(&path("_layer.py"), include_str!("templates/package/_layer.py"));
        }
        None => ["torch.py", "_layer.py"].iter().for_each(|file| package.omit(&path(file))),
    }
    Ok(())
}

fn init(classes: &[Class<'_>]) -> String {
    let mut solvers = Vec::from_iter(classes.iter().map(|class| class.name.as_str()));
    solvers.sort_unstable();
    let types = Vec::from_iter(names::TYPES.split_whitespace());
    let mut all = [&solvers[..], &types].concat();
    all.sort_unstable();
    format!(
        "{}\nfrom ._native import {}\nfrom ._types import (\n{})\n\n__all__ = [\n{}]\n",
        docstring(&[format!("Solvers made by splitgen: {}.", solvers.join(", "))], ""),
        solvers.join(", "),
        String::from_iter(types.iter().map(|name| format!("    {name},\n"))),
        String::from_iter(all.iter().map(|name| format!("    \"{name}\",\n"))),
    )
}
