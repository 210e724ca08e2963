//! A few models, whose parameters give many cases.

use delay_model::prelude::*;

delay_model! {
    /// By default that of Küchler and Mensch.
    pub Linear {
        params { a = 0, b = 1, sigma = 1, gain = 0 }
        delays { tau = 1 }
        dx/dt = -a * x - b * x(t - tau) + (sigma + gain * x) * noise(w);
    }
}
