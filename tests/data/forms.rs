//! The ways in which people save the same table.

use delay_model::{Data, DataReader};

use crate::common::checks::assert_near;

#[track_caller]
fn assert_rain(data: Result<Data, delay_model::Error>, times: &[f64], values: &[f64], form: &str) {
    let rain = data.and_then(|data| data.column("rain"));
    let rain = rain.unwrap_or_else(|error| panic!("{form:?}: {error}"));
    assert_eq!((rain.times(), rain.values()), (times, values), "{form:?}");
}

#[test]
fn every_layout_gives_the_same_column() {
    let forms = [
        "t,rain\n0,1.5\n2,-3\n",
        "t,rain\r\n0,1.5\r\n2,-3",
        "t,rain\r0,1.5\r2,-3\r\u{1a}",
        "t;rain\n0;1,5\n2;-3",
        "t;rain\n0;1.5\n2;-3",
        "t\train\n0\t1,5\n2\t-3",
        "t|rain\n0|1.5\n2|-3",
        "t rain\n0 1,5\n2 -3",
        "t\t\train\n0\t\t1.5\n2.00000000\t-3",
        "   t     rain\n --- --------\n   0      1.5\n   2       -3",
        "Time (d)  Wind speed  Rain (mm)\n0  7  1.5\n2  8  -3",
        "t   wind   rain\n0           1.5\n2      7     -3",
        "sep=;\nt;rain\n0;1,5\n2;-3",
        " T , RAIN \n 0 , 1.5 \n 2 , -3 ",
        "\"t\", \"rain\"\n\"0\", \"1.5\"\n\"2\", \"-3\"",
        "t,rain\n0,\"1,5\"\n2,−3",
        "t,rain,\n0,15e-1,\n2,-.3D+01,",
        "t,rain\n0,+1.5,\n2,-3.,,",
        "Rain at Oslo, 2020\n\nt,rain\n\n0,1.5\n,\n2,-3\n\nSource: made up",
        "Gauge,7\nAltitude,94\nPlace,Oslo\nt,rain\n0,1.5\n2,-3",
        "Rainfall;;\n;;\nt;wind;rain\n0;1;1,5\n2;1;-3",
        "2020 rain at Oslo\nt rain\n0 1.5\n2 -3",
        "# a 5\" gauge; 1,2\n% more\nt,rain\n0,1.5\n# 1,7\n2,-3",
        "# made by a script\n# t rain\n0 1.5\n2 -3",
        "t,rain\n(d),(mm)\n0,1.5\n2,-3",
        "age,site,rain,wind\n,,-,m/s\n0,A,1.5,1\n2,A,-3,1",
        "age rain\n--- ----\n0 1.5\n2 -3",
        "site,t,rain\nA,,\nA,0,1.5\nA,2,-3",
        "time,rain\ndays,mm\n0,1.5\n2,-3",
        "t,rain\n0,1.5\nt,rain\n2,-3",
        "\"\",\"t\",\"rain\"\n\"1\",0,1.5\n\"2\",2,-3",
        "\"age\",\"rain\"\n\"5\",0,1.5\n\"9\",2,-3",
        "\"t\" \"rain\"\n\"first row\" 0 1.5\n\"b\" 2 -3",
        "  t rain\n1 0  1.5\n2 2 -3.0",
        ",age,rain\n0,0,1.5\n1,2,-3",
        "t,rain\n-1,\n0,1.5\n0.5,NA\n1,nan\n1.5,#N/A\n2,-3",
        "rain,Days\n-3,2\n1.5,0",
        "age,T,rain\n0,20,1.5\n2,21,-3",
        "day,2019,2020,rain\n0,1,1,1.5\n2,1,1,-3",
        "site,t,rain,note\nA,0,1.5,\"wet, 1 2 3\n\"\"very\"\"\"\nA,2,-3,dry",
        "date,rain\n2020-03-01,-3\n2020-02-28,1.5",
        "date,day,rain\n1999-12-31,7,1.5\n2000-01-02,9,-3",
        ",rain\n1900-02-28,1.5\n1900-03-02,-3",
        "when;rain\n03.04.2020;1,5\n05.04.2020;-3",
        "when,rain\n30/04/2020,1.5\n02/05/2020,-3",
        "when,rain\n4/30/2020,1.5\n5/2/2020,-3",
        "when,rain\n30-Apr-20,1.5\n\"May 2, 2020\",-3",
        "date,rain\n20200131,1.5\n20200202,-3",
        "date rain\n2020-01-01 12:00 1.5\n2020-01-03 12:00 -3",
        "t,rain\n2020-03-28T00:00:00+01:00,1.5\n2020-03-29T23:00:00Z,-3",
    ];
    for form in forms {
        assert_rain(Data::parse(form), &[0.0, 2.0], &[1.5, -3.0], form);
    }
}

#[test]
fn every_encoding_gives_the_same_names() {
    let text = "t;Höhe €\r\n0;1,5\r\n";
    let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
        mark.encode_utf16().chain(text.encode_utf16()).flat_map(bytes).collect()
    };
    let files = [
        text.into(),
        format!("\u{feff}{text}").into(),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        utf16("", u16::to_be_bytes),
        b"t;H\xf6he \x80\r\n0;1,5\r\n".to_vec(),
    ];
    for bytes in files {
        let data = Data::parse(bytes).unwrap();
        assert_eq!(data.names(), ["t", "Höhe €"]);
        assert_eq!(data.values("HÖHE €").unwrap(), [1.5]);
    }
}

#[test]
fn other_cells_decide_what_a_mark_means() {
    let cases = [
        ("t;rain\n0;1,234\n1;0,5", [1.234, 0.5]),
        ("t;rain\n0;1,234\n1;0.5", [1234.0, 0.5]),
        ("t;rain\n0,0;1.234\n1;2", [1234.0, 2.0]),
        ("t,rain\n0,1.234\n1,2", [1.234, 2.0]),
        ("t,rain\n0,\"1,234\"\n1,\"1,234,567\"", [1234.0, 1_234_567.0]),
        ("t;rain\n0;1.234,5\n1;12\u{a0}345", [1234.5, 12345.0]),
    ];
    for (form, values) in cases {
        assert_rain(Data::parse(form), &[0.0, 1.0], &values, form);
    }
}

#[test]
fn times_of_day_are_fractions_of_a_day() {
    let forms = [
        "t,rain\n2020-12-31T18:00,1\n2021-01-01 00:00:43.2,2",
        "t,rain\n12/31/2020 6:00 PM,1\n1/1/2021 12:00:43.2 AM,2",
        "date,time,rain\n2020-12-31,18:00,1\n2021-01-01,00:00:43.2,2",
    ];
    for form in forms {
        let data = Data::parse(form).unwrap();
        assert_near(data.times().unwrap()[1], 0.2505, 1e-16);
    }
}

#[test]
fn options_settle_what_is_open() {
    let reader = Data::reader;
    let dates = "date,rain\n03/04/20,1\n04/04/20,2";
    let cases: [(DataReader, &str, [f64; 2], [f64; 2]); 9] = [
        (reader().decimal_comma(), "t;rain\n0;1,234\n1;2", [0.0, 1.0], [1.234, 2.0]),
        (reader().decimal_point(), "t;rain\n0;1,234\n1;2", [0.0, 1.0], [1234.0, 2.0]),
        (reader().day_first(), dates, [0.0, 1.0], [1.0, 2.0]),
        (reader().month_first().origin("2020-03-01"), dates, [3.0, 34.0], [1.0, 2.0]),
        (reader().missing("-999"), "t,rain\n0,1\n1,-999\n2,2", [0.0, 2.0], [1.0, 2.0]),
        (reader().text("n"), "t,rain,n\n0,1,5\n1,2,<1", [0.0, 1.0], [1.0, 2.0]),
        (reader().separator(':'), "t:rain\n0:1\n1:2", [0.0, 1.0], [1.0, 2.0]),
        (reader().header_line(3), "a,b\n5,6\nt,rain\n0,1\n1,2", [0.0, 1.0], [1.0, 2.0]),
        (reader().row_names(), "t,rain\n7,0,1\n8,1,2", [0.0, 1.0], [1.0, 2.0]),
    ];
    for (reader, form, times, values) in cases {
        assert_rain(reader.parse(form), &times, &values, form);
    }
    let form = "year,month,rain\n2020,1,5\n2020,2,6";
    assert_rain(Data::parse(form).unwrap().with_time("Month"), &[1.0, 2.0], &[5.0, 6.0], form);
}

#[test]
fn a_matrix_needs_no_header_and_no_times() {
    for form in ["0 1\n2.5 0", "Weights\n0;1\n2,5;0"] {
        let data = Data::parse(form).unwrap();
        assert_eq!(data.names(), ["column 1", "column 2"]);
        assert_eq!(data.values("column 1").unwrap(), [0.0, 2.5]);
    }
    assert_eq!(Data::parse("NA,1\n2,NA\n3,4").unwrap().len(), 3);
    let labelled = Data::parse(",a,b\na,0,1\nb,2,0").unwrap();
    assert_eq!(labelled.texts("column 1").unwrap(), ["a", "b"]);
    assert_eq!(labelled.values("a").unwrap(), [0.0, 2.0]);
    let bare = Data::reader().no_header().parse("a,0,1\nb,2,0").unwrap();
    assert_eq!(bare.values("column 3").unwrap(), [1.0, 0.0]);
}
