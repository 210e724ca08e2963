//! No bytes make the reader panic, and what it accepts is sound.

use delay_model::Data;

use crate::Pair;
use crate::common::Random;

const TABLES: [&str; 6] = [
    "t,x,T\n0,1.5,2\n1,NA,3\n1,2e3,4\n",
    "Title\r\n\r\ndate;x;note\r\n03.04.2020;1.234,5;\"a;b\"\r\n13.04.2020;0,5;é\r\n",
    "# t   x   T\n  0   1   2\n  1       3\n",
    "\"t\" \"x\"\n\"1\" 2020-01-01 12:00 5\n\"2\" 2020-01-02 13:00 6\n",
    "sep=|\ndate|time|x\n(d)|(h)|(m)\n20200101|1:30 PM|-1\n20200102|23:59:60.5+01:00|inf\n",
    "t\tx\tT\n4/30/20\t1 234\t\n3 May 2020\t7\t8\n",
];

const PIECES: [&str; 32] = [
    ",", ";", "\t", " ", "  ", "|", "\n", "\r", "\"", "\"\"", "#", "%", ".", "-", "+", "/", ":",
    "e", "T", "(", "]", "0", "1", "999", "2020", "1e308", "NA", "é", "−", "\u{feff}", "\u{a0}",
    "t",
];

fn mutant(random: &mut Random) -> Vec<u8> {
    let mut below = |count: usize| random.uniform(0.0..count as f64) as usize;
    let mut bytes = TABLES[below(TABLES.len())].as_bytes().to_vec();
    for _ in 0..=below(8) {
        let start = below(bytes.len() + 1);
        let end = bytes.len().min(start + below(12));
        match below(8) {
            0 => _ = bytes.drain(start..end),
            1 => bytes.extend_from_within(start..end),
            2 => bytes.insert(start, below(256) as u8),
            3 => bytes.rotate_left(start),
            _ => _ = bytes.splice(start..start, PIECES[below(PIECES.len())].bytes()),
        }
    }
    bytes
}

/// The number of columns that could be taken.
fn exercise(data: &Data) -> usize {
    let _ = (data.to_string(), data.history(&Pair::default()));
    let columns = data.names().into_iter().filter_map(|name| {
        let lengths =
            [data.values(name).map(<[_]>::len), data.texts(name).map(|texts| texts.len())];
        assert!(lengths.into_iter().flatten().all(|length| length == data.len()));
        data.column(name).ok()
    });
    let checked = columns.inspect(|column| {
        assert!(column.times().is_sorted());
        assert!(column.times().iter().chain(column.values()).all(|number| number.is_finite()));
        assert!(column.clone().cubic().at(column.times()[0]).unwrap().is_finite());
    });
    checked.count()
}

/// Set `FUZZ_CASES` for a longer search.
#[test]
fn no_bytes_make_the_reader_panic() {
    let cases = std::env::var("FUZZ_CASES").map_or(5_000, |count| count.parse().unwrap());
    let readers = [
        Data::reader(),
        Data::reader().header_line(2).day_first().decimal_comma(),
        Data::reader().no_header().separator(' '),
        Data::reader().row_names().month_first().text("x"),
    ];
    let (mut random, mut columns) = (Random(1), 0);
    for case in 0..cases {
        let bytes = mutant(&mut random);
        let reader = &readers[if case % 2 == 0 { 0 } else { case / 2 % readers.len() }];
        let outcome = std::panic::catch_unwind(|| reader.parse(&bytes).map_or(0, |d| exercise(&d)));
        columns += outcome.unwrap_or_else(|_| panic!("on {}", bytes.escape_ascii()));
    }
    assert!(columns > cases / 20, "only {columns} columns were read");
}
