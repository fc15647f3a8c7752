//! A file reads the same however it was saved, or the message says why not.

use splitgen_dsl::{Compiler, Error, Output};

const MODEL: &str = "/// Größe, in 𝔼.\npub Size {\n    /** One,\n two. */\n    var λ: scalar; // A comment.\n    minimize square(λ);\n}\n";

fn compile(bytes: &[u8]) -> Result<Output, Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    Compiler::new().compile_file(&file)
}

#[track_caller]
fn assert_refused(bytes: &[u8], cause: &str) {
    let message = compile(bytes).unwrap_err().to_string();
    assert!(message.contains(cause), "{message}");
}

#[test]
fn encodings_marks_and_line_ends() {
    let clean = Compiler::new().compile("size.sg", MODEL);
    assert!(clean.as_ref().unwrap().code().contains("/// Größe, in 𝔼.\n"));
    for (mark, end) in
        ["", "\u{feff}"].into_iter().flat_map(|mark| ["\n", "\r\n", "\r"].map(|end| (mark, end)))
    {
        let text = format!("{mark}{}", MODEL.replace('\n', end));
        let utf16 = |bytes: fn(u16) -> [u8; 2]| Vec::from_iter(text.encode_utf16().flat_map(bytes));
        for bytes in [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
            assert_eq!(compile(&bytes), clean, "{bytes:?}");
        }
    }
}

#[test]
fn what_is_not_unicode_text_is_refused() {
    assert_refused(b"A {\n// Gr\xF6\xDFe\n}", "line 2 has the byte 0xF6; save it as UTF-8");
    assert_refused(b"\xFF\xFE\0\0A\0\0\0", "UTF-32");
    assert_refused(b"\xFF\xFEA\0B", "starts as UTF-16");
    assert_refused(b"PK\x03\x04\0\0", "is not text");
    assert_refused(b"", "there is no model here");
    assert_refused(&vec![b' '; 2 << 20], "larger than the limit of 256 KiB");
    assert_refused(&vec![b' '; 300 << 10], "larger than 256 KiB");
}

#[test]
fn a_pasted_symbol_gets_its_spelling() {
    let with = |constraint| format!("A {{ var x: scalar; subject to {{ {constraint}; }} }}");
    assert_refused(with("x ≤ 1").as_bytes(), "write `<=`");
    assert_refused(with("x − 1 <= 0").as_bytes(), "write `-`");
    assert_refused(with("x\u{a0}<= 1").as_bytes(), "non-breaking space");
}

#[test]
fn inner_attributes_are_kept_for_later_versions() {
    assert_refused(format!("#![edition = \"2\"]\n{MODEL}").as_bytes(), "does not know");
    assert_eq!(
        compile(format!("//! About the file.\n{MODEL}").as_bytes()),
        compile(MODEL.as_bytes())
    );
}
