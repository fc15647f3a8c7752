//! What rustc shows for each mistake. After a change, run with `TRYBUILD=overwrite` and read the diff.

#[test]
fn each_mistake_gives_one_error_on_the_users_tokens() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
