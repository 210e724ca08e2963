//! The models that several topics share.

use delay_model::prelude::*;

pub const METHODS: [Method; 3] = [Method::Auto, Method::Explicit, Method::Stiff];

delay_model! {
    pub Linear {
        params { a = 0, b = -1, c = 0 }
        delays { tau = 1 }
        dx/dt = a * x + b * x(t - tau) + c;
    }
}

/// The solution of x′ = −x(t − τ) that jumps from 0 to 1 at t = 0 if `order` is 0, and its integral
/// if `order` is 1, which is the answer to a unit step in the rate. By the method of steps.
pub fn response(order: i32, tau: f64, t: f64) -> f64 {
    let term = |k: i32| {
        let factorial: f64 = (1..=k + order).map(f64::from).product();
        (-1f64).powi(k) * (t - f64::from(k) * tau).powi(k + order) / factorial
    };
    (0..60).take_while(|&k| f64::from(k) * tau <= t).map(term).sum()
}
