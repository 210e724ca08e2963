//! Emitted code trips no lint, and no name of the user's breaks it.

#![forbid(warnings)]

use delay_model::prelude::*;

#[test]
fn a_model_stands_inside_a_function_beside_clashing_names() {
    struct Result;
    struct Option;
    struct Default;
    const S: u8 = 1;
    fn exp(_: Result, _: Option, _: Default) -> u8 {
        S
    }

    delay_model! {
        Awkward {
            params { e = 1, gamma = 1, lambda = 1, k = 1, K = 1, on = 1, bounds = 1, pi = 3, max = 1, in = 1 }
            delays { τ1 = 1 }
            dI/dt = -e * gamma * lambda * k * K * I(t - τ1);
            do/dt = on * bounds * pi - o;
            dyn/dt = max(max, in) - yn;
            d(simulate)/dt = exp(-simulate) - 1;
        }
    }

    let model = <Awkward as std::default::Default>::default();
    let rest = model.equilibrium([0.1, 1.0, 2.0, 0.1]).unwrap().state();
    assert_eq!([rest[Awkward::o], rest[Awkward::yn], model.r#in], [3.0, 1.0, 1.0]);
    assert_eq!(
        [Awkward::τ1.name(), Awkward::on.name(), Awkward::simulate.name()],
        ["τ1", "on", "simulate"]
    );
    assert!(model.on(Domain::interval(1.0)).equilibrium(rest).is_ok());
    assert_eq!(exp(Result, Option, Default), 1);
}

#[test]
fn a_model_that_is_never_used_is_no_warning() {
    delay_model! {
        Idle {
            params { rate = 1 }
            dx/dt = -rate * x;
            equilibrium zero { x = 0 }
        }
    }
    assert_eq!(size_of::<Idle>(), size_of::<f64>());
}
