use super::*;

const PLAIN: &str = "age,bmi,y\n59,32.1,1510\n48,-21.6,75\n";

/// Asserts that `bytes` hold the numbers of `PLAIN`.
#[track_caller]
fn same_numbers(bytes: impl AsRef<[u8]>) -> Table {
    let shown = String::from_utf8_lossy(bytes.as_ref());
    let table = Table::parse(bytes.as_ref()).unwrap_or_else(|error| panic!("{shown}: {error}"));
    assert_eq!(table.features, [59.0, 48.0, 32.1, -21.6], "{shown}");
    assert_eq!(table.target, [1510.0, 75.0], "{shown}");
    table
}

#[track_caller]
fn same_table(bytes: impl AsRef<[u8]>) -> Vec<String> {
    let table = same_numbers(bytes);
    assert_eq!([&table.names[0], &table.names[1], &table.target_name], ["age", "bmi", "y"]);
    table.notes
}

#[track_caller]
fn refuses(bytes: impl AsRef<[u8]>, start: &str) {
    let message = Table::parse(bytes.as_ref()).unwrap_err().to_string();
    assert!(message.starts_with(start), "{message}");
}

#[test]
fn reads_the_diabetes_data() {
    let table = Table::read(concat!(env!("CARGO_MANIFEST_DIR"), "/data/diabetes.csv")).unwrap();
    assert_eq!((table.rows(), table.names.len(), table.target[0]), (442, 10, 151.0));
    assert_eq!((&*table.names[2], table.features[2 * 442 + 1]), ("bmi", 21.6));
    assert!(table.notes.is_empty());
}

#[test]
fn encodings() {
    for text in [PLAIN.to_owned(), format!("\u{FEFF}{PLAIN}")] {
        same_table(&text);
        same_table(text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        same_table(text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    }
    let legacy = same_numbers([b"\xE2", &PLAIN.as_bytes()[1..]].concat());
    assert_eq!((&*legacy.names[0], legacy.notes.len()), ("âge", 1));
}

#[test]
fn separators_line_ends_and_padding() {
    for separator in [",", ";", "\t", "|", ", ", " ;\u{A0}", "   ", ",,"] {
        for end in ["\n", "\r\n", "\r", "\n\n", "\n  \n"] {
            assert!(same_table(PLAIN.replace(',', separator).replace('\n', end)).is_empty());
        }
    }
    same_table(format!("sep=:\n{}", PLAIN.replace(',', ":")));
    same_table(format!("```csv\n{PLAIN}```"));
    same_table(",,,,\n,age,bmi,y,\n,59,32.1,1510,\n,,,,\n,48,-21.6,75,\n,,,,\x1A");
    same_table("\"age\", \"bmi\",y\n\"59\", \"32.1\",1510\n48,-21.6,75");
}

#[test]
fn notations() {
    same_table("age;bmi;y\n59;32,1;1.510\n48;\u{2212}21,6;75\n");
    same_table("age\tbmi\ty\n59\t32,1\t1\u{202F}510,0\n48\t-2,16E+01\t75\n");
    same_table("age,bmi,y\n59,\"32,1\",1510\n48,\"-21,6\",75\n");
    same_table("age,bmi,y\n+59,３２．１,\"1,510\"\n48.,-21.6,75\n");
    same_table("age;bmi;y\n59;32.1;1'510\n48;-21.6;75\n");
    assert_eq!(Table::parse(b"1.234,5.678").unwrap().target, [5.678]);
}

#[test]
fn lines_above_the_numbers() {
    let notes = same_table(format!("Study of 2024\nRows,2\n\n{PLAIN}"));
    assert_eq!(notes[0], "skipped line 1, which starts with `Study of 2024`");
    assert_eq!(notes.len(), 2);
    same_table(format!("# {PLAIN}"));
    same_table(PLAIN.replace("y\n", "y\n-,-,-\n"));
    same_table(format!("inputs,inputs,output\n{PLAIN}"));
    same_table(PLAIN.replace("y\n", "y\nyears,kg/m2,points\n"));
    assert_eq!(same_numbers("Title\n59,32.1,1510\n48,-21.6,75").names, ["column 1", "column 2"]);
}

#[test]
fn columns_of_words() {
    let notes = same_table("id,age,bmi,y,remark\nP1,59,32.1,1510,\nP2,48,-21.6,75,late\n");
    assert_eq!(notes[1], "skipped column 5 (`remark`), which holds words, so the target is `y`");
    refuses("a,b,y\n1,2,5%\n", "line 2, column 3 (`y`): `5%` is not a plain number");
    let late = format!("a,b,y\n{}1,2,3\n", "1,none yet,3\n".repeat(1500));
    refuses(late, "line 1502, column 2: `2` is a number in a column of words");
}

#[test]
fn row_labels() {
    assert_eq!(same_table(",age,bmi,y\n0,59,32.1,1510\n1,48,-21.6,75\n").len(), 1);
    refuses(",a,y\n0.5,1,2\n", "line 2, column 1: `0.5` is in a column that is empty on line 1");
}

#[test]
fn bad_cells_are_named() {
    for bad in ["NaN", "-inf", "n/a", "#DIV/0!", "ca. 32", "32%", "1e999", "3 2", "1.2.3", "--1"] {
        refuses(PLAIN.replace("32.1", bad), &format!("line 2, column 2 (`bmi`): `{bad}` is "));
    }
    refuses("a,y\r\n\r\n1,2\r\n\r\n\r\n3,x\r\n", "line 6, column 2 (`y`): `x` is not a number");
    refuses(PLAIN.replace("32.1", ""), "line 2, column 2 (`bmi`): the value is missing");
    refuses(PLAIN.replace(",75", ""), "line 3, column 3 (`y`): the value is missing");
    refuses(PLAIN.replace("32.1", "32,1"), "line 2, column 4: `1510` is in a column that is empty");
    refuses(PLAIN.replace("32.1", "\"32.1"), "line 2, column 3 (`y`): the value is missing");
    refuses(format!("{PLAIN}Total,10.5,1585"), "line 4, column 1 (`age`): `Total` is not a number");
    refuses("a,y\n1,2\n3,\"4\n567\"\n", "line 3, column 2 (`y`): `4␣567` is not a number");
}

#[test]
fn a_damaged_first_row_is_not_a_title() {
    refuses("x,2\n3,4\n", "line 1, column 1: `x` is not a number; if this line is the header");
    refuses("x,y,3\n4,5,6\n", "line 1, column 1: `x` is not a number");
    refuses("a,y\nx,2\n3,4\n", "line 2, column 1 (`a`): `x` is not a number");
    refuses("a,y\nNA,NA\n3,4\n", "line 2, column 1 (`a`): `NA` is not a finite number");
    refuses("1,,3\n4,5,6\n", "line 2, column 2: `5` is in a column that is empty on line 1");
}

#[test]
fn doubt_is_an_error() {
    refuses("a;y\n1.234;5\n", "line 2, column 1: `1.234` may be 1.234 or 1234");
    refuses("a,y\n\"1,234\",5\n", "line 2, column 1: `1,234` may be 1234 or 1.234");
    refuses("1.5;2,5\n", "line 1, column 2: `2,5` has another decimal mark than `1.5` on line 1");
    refuses("0,1,2\n4,5,6\n", "line 1 counts up from 0");
}

#[test]
fn files_that_are_no_table() {
    refuses("", "the file is empty");
    refuses("a,y\n", "there is no row of numbers up to line 1");
    refuses("y\n1\n2\n", "the table has one column");
    refuses(b"PK\x03\x04", "the file is a workbook");
    refuses(b"\x89PNG\r\n\x1A\n\0\0", "the file is not text");
    refuses(vec![0; MAX_BYTES + 1], "the file is larger than the limit of 256 MiB");
    let message = Table::read("no such.csv").unwrap_err().to_string();
    assert!(message.starts_with("no such.csv: cannot be read"));
}
