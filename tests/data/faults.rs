//! What cannot be read is an error with its place and its cause.

use std::fs::{self, File};
use std::path::Path;

use delay_model::{Data, ErrorKind};

use crate::common::checks::{assert_fails, assert_fails_with_all};

#[test]
fn a_fault_names_its_line_its_column_and_its_cause() {
    let cases: [(&str, &[&str]); 25] = [
        ("t,x\n0,1\n\n1,abc", &["line 4, column 2 (`x`)", "`abc` is no number"]),
        ("t,x\r\n0,abc\r\n1,1\r\n2,1", &["line 2, column 2", "no number"]),
        ("t,x\rabc,1\r1,1\r2,1", &["line 2, column 1", "no number"]),
        ("t,x\n0,1\n1,2\n2,3 4", &["line 4, column 2", "no number"]),
        ("t,x\n0,abc", &["line 2, column 2", "no number"]),
        ("t,x,n\n0,1,\"a\nb\"\n1,12%,c", &["line 4, column 2", "no number"]),
        ("t,x\n0,1\n1,1e999", &["line 3", "no number"]),
        ("t,x\n0,1\n1,1.2.3", &["line 3", "no number"]),
        ("t;x\n0;7\n1;1,234", &["line 3, column 2", "`1,234` is ambiguous", "decimal_comma"]),
        ("t;x\n0;987\n1;1.234", &["line 3", "ambiguous"]),
        ("t,x\n0,\"1,234\"", &["line 2", "ambiguous"]),
        ("t\tx\n0\t1,5\n1\t2.5\n2\t1,234", &["line 4", "ambiguous"]),
        ("d,x\n03/04/2020,1\n04/04/2020,2", &["line 2, column 1", "ambiguous", "day_first"]),
        ("d,x\n20/04/21,1", &["line 2", "ambiguous"]),
        ("d,x\n2021-02-28,1\n2021-02-29,2", &["line 3", "no date"]),
        ("d,x\n2021-02-28T00:00Z,1\n2021-03-01T00:00,2", &["line 3", "time zone"]),
        ("t,x\n0,1\n1,2,5\n2,3", &["line 3", "column 3"]),
        ("t,x\n0,1,5\n1,2,5", &["line 2", "column 3"]),
        ("t,x,y\n0,1,2\n1,2\n2,3,4", &["line 3", "column 3"]),
        ("t,x,n\n0,1,a\n1,2,\"b\n2,3,c", &["line 3", "quote"]),
        ("t,x\n0,1\n,2", &["line 3, column 1", "missing"]),
        ("t,x\n0,1\n1,-inf", &["line 3, column 2", "infinite"]),
        ("year,day,x\n2020,1,5\n2020,2,6", &["`year`, `day`", "with_time"]),
        ("x,y\n0,1\n1,2", &["taken for the time"]),
        ("t,x,x\n0,1,2", &["may mean"]),
    ];
    for (text, words) in cases {
        let column = Data::parse(text).and_then(|data| data.column("x"));
        assert!(column.is_err(), "{text:?}");
        assert_fails_with_all(column, ErrorKind::InvalidInput, words);
    }
}

#[test]
fn what_is_no_table_is_refused() {
    let cases: [(&[u8], &str); 6] = [
        (b"", "no table"),
        (b" \n\n# nothing\n", "no table"),
        (b"PK\x03\x04t,x\n0,1", "spreadsheet"),
        (b"t,x\n0,1\0\0", "not text"),
        (b"\xff\xfet\0,\0x", "damaged"),
        (b"t,x\n", "no values"),
    ];
    for (bytes, words) in cases {
        let column = Data::parse(bytes).and_then(|data| data.column("x"));
        assert_fails(column, ErrorKind::InvalidInput, words);
    }
}

#[test]
fn a_file_is_named_and_a_huge_one_is_not_read() {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("gauge.csv");
    fs::write(&path, "t,x\n0,1").unwrap();
    let absent = Data::read(&path).unwrap().column("y");
    assert_fails_with_all(absent, ErrorKind::InvalidInput, &["gauge.csv", "`y`", "`t`, `x`"]);
    File::create(&path).unwrap().set_len((256 << 20) + 1).unwrap();
    assert_fails(Data::read(&path), ErrorKind::LimitReached, "256 MiB");
    fs::remove_file(&path).unwrap();
    assert_fails(Data::read(&path), ErrorKind::Io, "gauge.csv");
}

#[test]
fn a_table_in_memory_is_checked() {
    let data = || Data::new([0.0, 1.0]).unwrap();
    assert_fails(Data::new([0.0, f64::NAN]), ErrorKind::InvalidInput, "row 2");
    assert_fails(data().with("x", [1.0]), ErrorKind::InvalidInput, "fewer");
    assert_fails(data().with("x", std::iter::repeat(1.0)), ErrorKind::InvalidInput, "more");
    assert_fails(data().with("t", [1.0, 2.0]), ErrorKind::InvalidInput, "taken");
}
