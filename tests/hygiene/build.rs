//! Generates the solvers of a `.sg` file.

use std::{env, error::Error, fs, path::Path};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=src/models.sg");
    let output =
        splitgen_dsl::Compiler::new().crate_path("solvers").compile_file("src/models.sg")?;
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("models.rs"), output.code())?)
}
