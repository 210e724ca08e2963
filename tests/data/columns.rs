//! Columns between their samples, and as a history.

use delay_model::prelude::*;
use delay_model::{Column, Data, ErrorKind};

use crate::Pair;
use crate::common::checks::{assert_fails, assert_fails_with_all, assert_near};

fn column(times: &[f64], values: impl IntoIterator<Item = f64>) -> Column {
    Data::new(times.iter().copied()).unwrap().with("u", values).unwrap().column("u").unwrap()
}

#[test]
fn a_repeated_time_is_a_jump_in_the_order_of_the_rows() {
    let linear = column(&[2.0, 1.0, 0.0, 1.0], [7.0, 2.0, 0.0, 5.0]);
    let read = |column: Column| [0.0, 0.5, 1.0, 1.5, 2.0].map(|time| column.at(time).unwrap());
    assert_eq!(read(linear.clone().held()), [0.0, 0.0, 5.0, 5.0, 7.0]);
    assert_eq!(read(linear.clone().cubic()), [0.0, 1.0, 5.0, 6.0, 7.0]);
    assert_eq!(read(linear.clone()), [0.0, 1.0, 5.0, 6.0, 7.0]);
    for time in [-0.1, 2.1, f64::NAN] {
        assert_fails_with_all(linear.at(time), ErrorKind::OutOfRange, &["`u`", "0 to 2"]);
    }
}

#[test]
fn cubics_reproduce_a_cubic_on_uneven_times() {
    let cubic = |t: f64| 1.0 - 2.0 * t + t.powi(3);
    let times: Vec<f64> = (0..40).map(|index| (0.04 * f64::from(index)).powi(2)).collect();
    let column = column(&times, times.iter().map(|&time| cubic(time))).cubic();
    for time in linspace(0.0..=2.4, 97) {
        assert_near(column.at(time).unwrap(), cubic(time), 1e-13);
    }
}

#[test]
fn a_history_takes_its_columns_by_name() {
    let model = Pair::default();
    let data = Data::parse("T,t,X\n9,-2,\n3,-1,0\n4,-0.5,\n5,0,1").unwrap();
    let history = data.history(&model).unwrap();
    assert_eq!(history.times(), [-1.0, -0.5, 0.0]);
    assert_eq!(history.states(), [[0.0, 3.0], [0.5, 4.0], [1.0, 5.0]]);
    // By the method of steps, x = 1 − t²/2 and T = 5 + t − t³/6.
    let run = model.simulate(history).tolerance(1e-10).until(1.0).unwrap();
    assert_near(run.end(), [0.5, 6.0 - 1.0 / 6.0], 1e-10);

    let history = |text| Data::parse(text).unwrap().history(&model);
    let jump = history("t,x,T\n0,1,1\n1,1,\n1,2,\n2,2,3").unwrap();
    assert_eq!(jump.states(), [[1.0, 1.0], [1.0, 2.0], [2.0, 2.0], [2.0, 3.0]]);
    assert_fails(history("t,x\n0,1"), ErrorKind::InvalidInput, "no column is named `T`");
    assert_fails(history("t,x,T\n0,1,\n1,,2"), ErrorKind::InvalidInput, "no time in common");
}
