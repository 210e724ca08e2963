//! The struct that the macro emits: defaults, handles, access by name, and serde.

use std::f64::consts::PI;

use delay_model::ErrorKind;
use delay_model::prelude::*;

use crate::common::models::LeslieGower;

#[test]
fn defaults_are_the_numbers_that_rust_would_compute() {
    delay_model! {
        Constants {
            params { a = 2/3, b = -1e-3, c = pi/3, d = 0.1234567890123456789, e = 6.02e23, f = sqrt(2) }
            dx/dt = a + b + c + d + e + f - x;
        }
    }
    let d = "0.1234567890123456789".parse().unwrap();
    assert_eq!(
        Constants::default(),
        Constants { a: 2.0 / 3.0, b: -1e-3, c: PI / 3.0, d, e: 6.02e23, f: 2f64.sqrt() }
    );
}

#[test]
fn handles_index_states_and_change_values() {
    fn plain<T: Copy + std::fmt::Debug + PartialEq + Default + Send + Sync>(model: T) -> T {
        model
    }
    let model = plain(LeslieGower::default()).with(LeslieGower::beta, 5.0);
    assert_eq!(model, LeslieGower { beta: 5.0, ..Default::default() });
    assert_eq!(model.value(LeslieGower::tau2), 3.5);
    assert_eq!(model.states(), [LeslieGower::u, LeslieGower::v]);

    let mut state = [1.0, 2.0];
    state[LeslieGower::v] += state[LeslieGower::u];
    assert_eq!(state, [1.0, 3.0]);
}

#[test]
fn values_are_listed_read_and_set_by_name() {
    let mut model = LeslieGower::default();
    let names: Vec<_> = model.parameters().into_iter().map(|parameter| parameter.name()).collect();
    assert_eq!(names, ["p", "alpha", "beta", "mu", "d1", "d2", "tau1", "tau2"]);
    model.set("tau1", 0.25).unwrap();
    assert_eq!((model.tau1, model.get("alpha").unwrap()), (0.25, 10.0));

    let before = model;
    assert!(model.set("Alpah", 1.0).unwrap_err().to_string().contains("did you mean `alpha`?"));
    for (name, value) in [("tau1", -1.0), ("mu", f64::NAN), ("u", 1.0)] {
        assert_eq!(model.set(name, value).unwrap_err().kind(), ErrorKind::InvalidInput);
    }
    assert_eq!(model, before);
}

#[test]
fn a_model_reads_back_from_json() {
    let model = LeslieGower { mu: 1.0 / 3.0, ..Default::default() };
    let stored = r#"{"p":2.0,"alpha":10.0,"beta":15.0,"mu":0.3333333333333333,"d1":0.1,"d2":0.2,"tau1":0.0,"tau2":3.5}"#;
    assert_eq!(serde_json::to_string(&model).unwrap(), stored);

    let read = serde_json::from_str::<LeslieGower>;
    assert_eq!(read(stored).unwrap(), model);
    assert_eq!(read(r#"{"beta": 5}"#).unwrap(), LeslieGower { beta: 5.0, ..Default::default() });
    assert!(read(r#"{"bta": 5}"#).unwrap_err().to_string().contains("did you mean `beta`?"));
    assert!(read(r#"{"beta": 5, "beta": 6}"#).unwrap_err().to_string().contains("twice"));
    assert!(serde_json::to_string(&LeslieGower { p: f64::NAN, ..model }).is_err());
}
