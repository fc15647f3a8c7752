use super::*;

const CLEAN: &str = "+1 1:0.5 3:-2\n-1 2:1e3\n+1\n";

fn parse(text: &str) -> Samples {
    Samples::parse(text.as_bytes()).unwrap()
}

#[track_caller]
fn assert_like_clean(bytes: &[u8]) {
    let samples = Samples::parse(bytes).unwrap();
    assert_eq!(samples.labels, [1.0, -1.0, 1.0]);
    assert_eq!(samples.entries, [(0, 0, 0.5), (1, 1, 1e3), (0, 2, -2.0)]);
}

#[test]
fn encodings_and_line_ends_make_no_difference() {
    for text in [CLEAN.to_owned(), format!("\u{FEFF}{CLEAN}"), CLEAN.replace('\n', "\r\n")] {
        assert_like_clean(text.as_bytes());
        assert_like_clean(&text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        assert_like_clean(&text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    }
    assert_like_clean(CLEAN.replace('\n', "\r").as_bytes());
    assert_like_clean(&[b"# caf\xE9\n", CLEAN.as_bytes()].concat());
}

#[test]
fn spacing_comments_and_order_make_no_difference() {
    assert_like_clean(b"# three\n\n  1\tqid:7 3:-2  1:.5 # 9:9\n \n-1.0 2:1000#\n+1");
    assert_like_clean("1 1:0.5\u{A0}3:−2\n\u{FEFF}−1 2:1E3\n1".as_bytes());
}

#[test]
fn the_larger_label_or_the_later_word_is_positive() {
    for [low, high] in [["0", "1"], ["2", "4"], ["9", "10"], ["ham", "spam"]] {
        let text = CLEAN.replace("+1", high).replace("-1", low);
        assert_like_clean(text.as_bytes());
        assert_eq!(parse(&text).classes, [low, high]);
        assert_eq!(parse(&format!("{low}\n{high}")).labels, [-1.0, 1.0]);
    }
}

#[test]
fn an_index_is_only_a_name() {
    let text = "1 0:0.5 18446744073709551615:-2\n-1 4000000000:1e3\n1";
    assert_like_clean(text.as_bytes());
    assert_eq!(parse(text).indices, [0, 4_000_000_000, u64::MAX]);
}

#[test]
fn a_fault_is_named_with_its_line() {
    for (line, expected) in [
        ("2 1:1", "`2` is a third label after `+1` and `-1`"),
        ("1:1 2:1", "the line starts with the feature `1:1`"),
        ("1,0.5,2", "`1,0.5,2` is not one label"),
        ("nan 1:1", "the label is `nan`"),
        ("1 0.5", "`0.5` is not `index:value`"),
        ("1 -1:1", "`-1:1` needs an index"),
        ("1 18446744073709551616:1", "`18446744073709551616:1` needs an index"),
        ("1 1: 2", "`1:` has no value"),
        ("1 1:0,5", "`1:0,5` has a comma"),
        ("1 1:1e999", "`1:1e999` needs a value that is a finite number"),
        ("1 2:1 1:1 2:1", "index 2 is given twice"),
    ] {
        let error = Samples::parse(format!("{CLEAN}\n{line}").as_bytes()).unwrap_err().to_string();
        assert!(error.starts_with(&format!("line 5: {expected}")), "{error}");
    }
}

#[test]
fn a_file_without_two_classes_says_so() {
    let error = |bytes: &[u8]| Samples::parse(bytes).unwrap_err().to_string();
    assert_eq!(error(b"# nothing\n"), "the file holds no sample");
    assert!(error(b"1 1:1\n+1 1:2").starts_with("every sample is labelled `1`"));
    assert!(error(b"BZh91AY&SY").contains("bzip2"));
}

#[test]
fn a_file_past_the_limit_is_refused_unread() {
    let path = std::env::temp_dir().join(format!("splitgen-{}.libsvm", std::process::id()));
    File::create(&path).unwrap().set_len(MAX_BYTES as u64 + 1).unwrap();
    let error = Samples::read(&path).unwrap_err().to_string();
    std::fs::remove_file(&path).unwrap();
    assert!(error.ends_with(".libsvm: the file is larger than the limit of 1 GiB"), "{error}");
}
