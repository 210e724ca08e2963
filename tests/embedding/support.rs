//! The models that several topics share.

use delay_model::prelude::*;
use delay_model::{Column, Data};

pub const METHODS: [Method; 3] = [Method::Auto, Method::Explicit, Method::Stiff];

delay_model! {
    pub Linear {
        params { a = 0, b = -1, c = 0 }
        delays { tau = 1 }
        dx/dt = a * x + b * x(t - tau) + c;
    }
}

/// The solution of x′ = −x(t − τ) that jumps from 0 to 1 at t = 0 if `order` is 0, and its integrals
/// for a higher one: the answer to a unit step in the rate, or to a ramp. By the method of steps.
pub fn response(order: i32, tau: f64, t: f64) -> f64 {
    let term = |k: i32| {
        let factorial: f64 = (1..=k + order).map(f64::from).product();
        (-1f64).powi(k) * (t - f64::from(k) * tau).powi(k + order) / factorial
    };
    (0..60).take_while(|&k| f64::from(k) * tau <= t).map(term).sum()
}

/// A column of these samples, joined by straight lines.
pub fn column(times: &[f64], values: impl IntoIterator<Item = f64>) -> Column {
    let data = Data::new(times.iter().copied()).unwrap().with("gauge", values).unwrap();
    data.column("gauge").unwrap()
}
