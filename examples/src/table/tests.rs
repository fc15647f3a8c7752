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
    four_shops(SHOPS.replace('B', "7-Eleven"));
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
    refuses(format!("{PLAIN}Total,12.5,1285"), "line 4, column 1 (`age`): `Total` is not a number");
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

const SHOPS: &str = "shop,ads,sales\nA,1,9\nB,2,7\nC,3,6\nD,4,3\n";
const CLEAN: &str = include_str!("../../data/samples/clean.csv");

/// Asserts that `text` holds the samples of `CLEAN`, and returns the notes.
#[track_caller]
fn four_shops(text: impl AsRef<str>) -> Vec<String> {
    let text = text.as_ref();
    let table = Table::parse(text.as_bytes()).unwrap_or_else(|error| panic!("{text}: {error}"));
    assert_eq!(table.features, [1.0, 2.0, 3.0, 4.0], "{text}");
    assert_eq!(table.target, [9.0, 7.0, 6.0, 3.0], "{text}");
    table.notes
}

/// Asserts that every line but the header is a sample, and returns the notes.
#[track_caller]
fn keeps_all(text: impl AsRef<str>) -> Vec<String> {
    let (text, table) = (text.as_ref(), Table::parse(text.as_ref().as_bytes()).unwrap());
    assert_eq!(table.rows(), text.lines().count() - 1, "{text}");
    table.notes
}

#[test]
fn the_sample_files_hold_one_table() {
    for name in
        ["clean.csv", "date_column.csv", "numpy_header.txt", "r_row_names.txt", "totals_row.csv"]
    {
        let path = format!("{}/data/samples/{name}", env!("CARGO_MANIFEST_DIR"));
        four_shops(std::fs::read_to_string(&path).unwrap());
        let table = Table::read(path).unwrap();
        assert_eq!((table.names, table.target_name), (vec!["ads".into()], "sales".into()));
    }
}

#[test]
fn summaries_below_the_samples() {
    let notes = four_shops(format!("{SHOPS}Total,10,25"));
    assert_eq!(notes[1], "skipped line 6 (`Total`), which summarises other lines");
    for footer in [
        "Grand total:,10,25",
        "Yhteensä,10,25",
        ",10,25",
        "Total,,25",
        "Total,2.5,25",
        "Total,10,25.3",
        "Total,n/a,25",
        "Mean,2.5,6.25",
        "Average,2.5,6.3",
        "Keskiarvo,2.5,6.25",
        "Total,10,25\nMean,2.5,6.25",
        "Median,2.5,6.5\nMean,2.5,6.25\nMax,4,9",
    ] {
        let notes = four_shops(format!("{SHOPS}\n{footer}"));
        assert_eq!(notes.len(), 1 + footer.lines().count(), "{footer}");
    }
    for footer in ["10,25", "2.5,6.25", "2.5,6.25\n10,25", "Total,25", ",25", "10,25,Total"] {
        assert_eq!(four_shops(format!("{CLEAN}{footer}")).len(), footer.lines().count());
    }
    same_table(format!("{PLAIN}Total,10.5,1585"));
    four_shops(",ads,sales\n0,1,9\n1,2,7\n2,3,6\n3,4,3\n4,10,25");
    let numbered = Table::parse(b"id,ads,sales\n1,1,9\n2,2,7\n3,3,6\n4,4,3\n5,10,25").unwrap();
    assert_eq!(numbered.target, [9.0, 7.0, 6.0, 3.0]);
}

#[test]
fn summaries_above_and_between_the_samples() {
    four_shops(SHOPS.replace("A,", "Total,10,25\nA,"));
    four_shops(CLEAN.replace("1,9", "10,25\n1,9"));
    for [east, west, all] in
        [["East total", "West total", "All"], ["", "", ""], ["Ost", "West", "Alle"]]
    {
        let groups = SHOPS.replace("C,", &format!("{east},3,16\nC,"));
        four_shops(format!("{groups}{west},7,9"));
        assert_eq!(four_shops(format!("{groups}{west},7,9\n{all},10,25")).len(), 4);
    }
    four_shops("ads,sales\n1,9\n2,7\n3,16\n3,6\n4,3\n7,9\n10,25");
    four_shops("shop,ads,sales\nEast,3,16\nA,1,9\nB,2,7\nWest,7,9\nC,3,6\nD,4,3");
    four_shops(SHOPS.replace("B,", "Subtotal,1,9\nB,") + "Subtotal,9,16\nMean,3,5.33\nTotal,10,25");
}

#[test]
fn a_total_of_numbers_that_were_rounded_for_printing() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..50 {
        let rows: Vec<_> = (0..40).map(|_| [10.0 * rng.f64(), 100.0 * rng.f64() - 50.0]).collect();
        let sums = [0, 1].map(|j| rows.iter().map(|row| row[j]).sum::<f64>());
        let lines = rows.iter().chain([&sums]).map(|[x, y]| format!("{x:.2},{y:.2}\n"));
        assert_eq!(Table::parse(lines.collect::<String>().as_bytes()).unwrap().rows(), 40);
    }
}

#[test]
fn samples_that_look_like_summaries_stay() {
    let notes = keeps_all(format!("{SHOPS}Total,5,2"));
    assert_eq!(notes[1], "kept line 6 (`Total`), as its numbers do not summarise other lines");
    assert!(keeps_all(format!("{SHOPS}E,10,25"))[1].starts_with("kept line 6 (`E`), the sum of"));
    four_shops(SHOPS.replace('D', "Total") + "Total,10,25");
    keeps_all("grade,x,y\nPoor,1,2\nAverage,2,5\nGood,3,5\nAverage,2,4\nGood,5,9");
    keeps_all("day,x,y\n1/3/26,1,9\n2/3/26,2,7\n3/3/26,3,6\n10/3/26,6,22");
    for x in [
        &[1, 2, 3][..],
        &[0, 100, 200, 300],
        &[1, 2, 3, 1, 2, 3],
        &[1, 2, 4, 8, 16],
        &[1, 2, 4, 5, 3],
        &[-1, 1, -2, 2, 0],
        &[3, 2, 1, 0],
    ] {
        keeps_all(x.iter().fold("x,y".to_owned(), |text, x| format!("{text}\n{x},{}", 2 * x)));
    }
    refuses("x,y\n1,5\n2,7\n3,", "line 4, column 2 (`y`): the value is missing");
}

#[test]
fn noisy_samples_of_small_integers_stay() {
    let mut rng = fastrand::Rng::with_seed(2);
    for rows in (8..60).cycle().take(2000) {
        let line = |_| format!("\n{},{},{}", rng.i32(0..2), rng.i32(-3..6), rng.i32(-9..20));
        keeps_all(format!("a,b,y{}", (0..rows).map(line).collect::<String>()));
    }
}

#[test]
fn columns_of_dates() {
    for date in [
        "2026-03-0#",
        "#/3/26",
        "0#.03.2026",
        "2026-03-0#T08:00:00Z",
        "2026-03-02 1#:00",
        "# March 2026",
        "#-Mar-26",
        "#-Mar",
        "Mar #",
        "2026-0#",
        "0#/2026",
        "2026Q#",
        "2026年3月#日",
        "1#:30",
    ] {
        let dates = ["A", "B", "C", "D"].into_iter().zip(["1", "2", "3", "4"]);
        let text = dates
            .fold(SHOPS.to_owned(), |text, (shop, k)| text.replace(shop, &date.replace('#', k)));
        assert_eq!(four_shops(&text).len(), 1);
        four_shops(text.replace(',', ";") + "Total;10;25");
        four_shops(text.split_once('\n').unwrap().1);
    }
    for first in [20_260_302, 46_083] {
        let dated = CLEAN.lines().skip(1).zip(first..).map(|(line, day)| format!("\n{day},{line}"));
        let text = format!("Date,ads,sales{}", dated.collect::<String>());
        assert_eq!(four_shops(&text), ["skipped `Date`, which holds dates"]);
        assert_eq!(Table::parse(text.replace("Date", "cost").as_bytes()).unwrap().names.len(), 2);
    }
    for amount in ["1.234.567 €", "2000.5 kg", "12 kg", "3-4", "1/2"] {
        refuses(format!("a,b,y\n1,{amount},3"), "line 2, column 2 (`b`)");
    }
}

#[test]
fn the_layouts_of_numpy_and_r() {
    let numbers = CLEAN.split_once('\n').unwrap().1.replace(',', " ");
    for header in
        ["", "# ads,sales\n", "# seed 42\n# my shops\n# ads sales\n", "# four shops in town\n"]
    {
        four_shops(format!("{header}{numbers}# end of run 7\n"));
    }
    let r = "\"ads\" \"sales\"\n\"7\" 1 9\n\"2\" 2 7\n\"2.1\" 3 6\n\"x\" 4 3\n";
    for separator in [" ", ",", "\t", ";"] {
        assert_eq!(four_shops(r.replace(' ', separator)).len(), 1);
    }
    four_shops("  ads sales\n1   1     9\n2   2     7\n3   3     6\n4   4     3\nSum 10 25");
    refuses("x,y\n1,9,5\n2,7,5\n", "line 2, column 3: `5` is in a column that is empty on line 1");
}
