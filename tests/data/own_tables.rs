//! The tables that the crate writes are read back exactly.

use delay_model::prelude::*;
use delay_model::{Data, Table};
use proptest::prelude::*;

use crate::Pair;
use crate::common::seeded;

fn read(table: &Table) -> Data {
    Data::parse(table.to_string()).unwrap()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn every_number_keeps_its_bits(
        numbers in prop::collection::vec(
            prop::num::f64::ANY.boxed().prop_union((0..9999).prop_map(|n| f64::from(n) / 1e3).boxed()),
            1..8,
        ),
    ) {
        let models: Vec<Pair> = numbers.iter().map(|&a| Pair { a }).collect();
        let ends: Vec<_> = numbers.iter().map(|&x| Ok([-x, 1.234])).collect();
        let data = read(&Table::of_ends(&models, &ends).unwrap());
        prop_assert_eq!(data.names(), ["a", "x", "T", "error"]);
        let bits = |numbers: &[f64]| -> Vec<_> {
            numbers.iter().map(|x| (!x.is_nan()).then(|| x.to_bits())).collect()
        };
        prop_assert_eq!(bits(data.values("a").unwrap()), bits(&numbers));
        prop_assert_eq!(data.values("T").unwrap(), vec![1.234; numbers.len()]);
        prop_assert_eq!(data.texts("error").unwrap(), vec![""; numbers.len()]);
    }
}

#[test]
fn a_run_with_a_jump_comes_back_as_its_samples() {
    let model = Pair::default();
    let run = model.simulate([1.0, 0.0]).jump(1.5, |state| state[0] += 1.0).until(4.0).unwrap();
    assert_eq!(read(&run.table()).history(&model).unwrap(), run.samples());
    assert!(read(&run.event_table()).is_empty());
}

#[test]
fn text_and_failed_rows_come_back() {
    let models = [Pair { a: f64::NAN }, Pair { a: f64::INFINITY }, Pair { a: 1.0 }];
    let ends = models.map(|model| model.simulate([1.0, 0.0]).until(1.0).map(|run| run.end()));
    let data = read(&Table::of_ends(&models, &ends).unwrap());
    let reasons = ends.clone().map(|end| end.err().map_or(String::new(), |e| e.to_string()));
    assert_eq!(data.texts("error").unwrap(), reasons);
    assert_eq!(data.values("a").unwrap()[1..], [f64::INFINITY, 1.0]);
    assert!(data.values("x").unwrap()[0].is_nan());

    let name = "=low; \"x\",\n1 2 3";
    let event = Event::zero(|_, state: &[f64; 2]| state[0] - 0.5).named(name);
    let run = Pair::default().simulate([1.0, 0.0]).record(event).until(1.0).unwrap();
    assert_eq!(read(&run.event_table()).texts("name").unwrap(), [name]);
}
