//! The models of these tests, and data that they make.

use std::f64::consts::TAU;

use delay_model::Data;
use delay_model::prelude::*;

use crate::common::Random;

delay_model! {
    /// Fits of it are regressions, which have closed forms.
    pub Line {
        params { a = 1, b = 1, idle = 1 }
        dx/dt = a * b;
        dy/dt = a + idle * 0;
        pub let level = a;
    }
}

delay_model! {
    pub Hutchinson {
        params { r = 1, K = 1, harvest = 0 }
        inputs { stocking = 0 }
        delays { tau = 1 }
        dx/dt = r * x * (1 - x(t - tau) / K) - harvest * x^2 + stocking;
        pub let births = r * x(t - tau);
    }
}

pub fn normal(random: &mut Random) -> f64 {
    (-2.0 * (1.0 - random.uniform(0.0..1.0)).ln()).sqrt() * random.uniform(0.0..TAU).cos()
}

/// A table with one column, at the times 1, 2, 3 and so on.
pub fn table(name: &str, values: &[f64]) -> Data {
    let times = (1..=values.len()).map(|time| time as f64);
    Data::new(times).unwrap().with(name, values.to_vec()).unwrap()
}

/// The state of a run at those times, with normal errors.
pub fn observe(run: &delay_model::Run<Hutchinson, 1>, deviation: f64, random: &mut Random) -> Data {
    let seen = |time| run.at(f64::from(time)).unwrap()[0] + deviation * normal(random);
    table("x", &(1..=run.end_time() as u32).map(seen).collect::<Vec<_>>())
}
