//! What rustc shows for each mistake: every other `.rs` file here fails with the text in its `.stderr`.
//!
//! After a change, run with `UI=overwrite` and read the diff. The cases are checked against the
//! library that the workspace has built, where trybuild would build all dependencies again.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const PACKAGE: &str = env!("CARGO_MANIFEST_DIR");
const SCRATCH: &str = env!("CARGO_TARGET_TMPDIR");

/// Asks cargo where the library is. Under `cargo test --workspace` that builds nothing.
fn library() -> PathBuf {
    let output = Command::new(env!("CARGO"))
        .args(["test", "--workspace", "--test", "ui", "--no-run", "--message-format", "json"])
        .arg("--target-dir")
        .arg(Path::new(SCRATCH).parent().unwrap())
        .current_dir(PACKAGE)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let is_library = |text: &&str| text.contains("libsplitgen-") && text.ends_with(".rlib");
    String::from_utf8(output.stdout).unwrap().split('"').find(is_library).unwrap().into()
}

/// The errors in `case`, without rustc's closing summary.
fn errors(case: &str, library: &Path) -> String {
    let output = Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()))
        .args(["--edition=2024", "--emit=metadata", "--diagnostic-width=140", "--allow=dead_code"])
        .args(["--verbose", "--out-dir", SCRATCH])
        .arg(format!("--extern=splitgen={}", library.display()))
        .arg(format!("-Ldependency={}", library.parent().unwrap().display()))
        .arg(format!("tests/tests/ui/{case}"))
        // From here, as under cargo, rustc finds the library's sources.
        .current_dir(Path::new(PACKAGE).parent().unwrap())
        .output()
        .unwrap();
    assert!(!output.status.success(), "{case} compiles");
    let text = String::from_utf8(output.stderr).unwrap().replace("tests/tests/", "tests/");
    format!("{}\n", text.split("error: aborting due to").next().unwrap().trim_end())
}

#[test]
fn each_mistake_gives_one_error_on_the_users_tokens() {
    let (library, folder) = (library(), Path::new(PACKAGE).join("tests/ui"));
    let names = folder.read_dir().unwrap().map(|file| file.unwrap().file_name());
    let names = names.map(|name| name.into_string().unwrap());
    let cases: Vec<_> = names.filter(|name| name.ends_with(".rs") && name != "main.rs").collect();
    assert!(!cases.is_empty());
    let mut differences = String::new();
    for name in cases {
        let found = errors(&name, &library);
        let path = folder.join(&name).with_extension("stderr");
        let expected = fs::read_to_string(&path).unwrap_or_default();
        if env::var_os("UI").is_some_and(|mode| mode == "overwrite") {
            fs::write(path, found).unwrap();
        } else if !found.lines().eq(expected.lines()) {
            differences += &format!("\n{name} should give\n{expected}but gives\n{found}");
        }
    }
    assert!(differences.is_empty(), "{differences}");
}
