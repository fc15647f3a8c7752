//! The plan of every model, and the whole code of a few. Review changes with `cargo insta review`.

use splitgen_dsl::Compiler;

use crate::models;

#[test]
fn plans() {
    for (name, path) in models() {
        let output = Compiler::new().compile_file(path).unwrap();
        insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(format!("plan_{name}"), output.plan());
        });
    }
}

#[test]
fn code() {
    let is_chosen =
        |(name, _): &(String, _)| ["lasso", "awkward_qp", "aircraft"].contains(&&**name);
    for (name, path) in models().into_iter().filter(is_chosen) {
        let output = Compiler::new().compile_file(path).unwrap();
        let code = output.code().replace(concat!('"', env!("CARGO_PKG_VERSION"), '"'), "VERSION");
        insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(format!("code_{name}"), code);
        });
    }
}
