//! A JavaScript package on wasm-bindgen, with TypeScript types and a page.

mod bindings;
mod names;
mod page;
mod types;

use self::names::Class;
use super::interface::Interface;
use super::package::Package;
use crate::error::Error;

/// The crate and the command that finishes its build must be of one version.
const WASM_BINDGEN: &str = "0.2.130";

pub fn write(package: &mut Package, models: &[Interface]) -> Result<(), Error> {
    let (name, classes) = (package.name.clone(), Class::all(models));
    let library = format!("name = \"{name}_wasm\"\ncrate-type = [\"cdylib\"]");
    package.add_manifest("wasm", &library, &format!("wasm-bindgen = \"={WASM_BINDGEN}\"\n"));
    package.add("build.rs", include_str!("templates/build.rs"));
    package.add_rust("src/lib.rs", bindings::HEAD, bindings::items(&classes))?;
    package.add("src/convert.rs", include_str!("templates/convert.rs"));
    let values = [("VERSION", WASM_BINDGEN), ("PACKAGE", &name.to_lowercase())];
    package.add_filled("package.json", include_str!("templates/package.json.in"), &values);
    package.add_filled("scripts/build.js", include_str!("templates/build.js"), &values);

    let solvers = Vec::from_iter(classes.iter().map(Class::export)).join(", ");
    let entry = format!(
        "export {{ default, initSync, {solvers} }} from \"./pkg/solvers.js\";\n\
         export {{ {} }} from \"./js/values.js\";\n",
        names::VALUES.replace(' ', ", ")
    );
    package.add(&format!("{name}.js"), &entry);
    package.add(&format!("{name}.d.ts"), &types::text(&classes));
    package.add("js/values.js", include_str!("templates/values.js"));
    package.add_filled("index.html", include_str!("templates/index.html"), &[]);
    package.add("js/page.js", &page::script(&name, &classes[0]));
    Ok(())
}
