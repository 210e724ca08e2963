//! Robertson's stiff kinetics with a lag, by each method. The default detects the stiffness.

use delay_model::prelude::*;

delay_model! {
    /// Three reactions whose rates span nine orders of magnitude.
    Robertson {
        params { slow = 0.04, medium = 1e4, fast = 3e7 }
        delays { tau = 1e-4 }

        let back = medium * b(t - tau) * c;
        da/dt = back - slow * a;
        db/dt = slow * a - back - fast * b^2;
        dc/dt = fast * b^2;
    }
}

fn main() {
    for method in [Method::Auto, Method::Stiff, Method::Explicit] {
        let simulation = Robertson::default().simulate([1.0, 0.0, 0.0]).method(method);
        match simulation.max_steps(20_000).until(1e4) {
            Ok(run) => println!("{method:?}: {run:.6}"),
            Err(error) => println!("{method:?}: {error}"),
        }
    }
}
