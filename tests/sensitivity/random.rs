//! Random members of a family with switches and moving lags, against differences.

use delay_model::prelude::*;
use proptest::prelude::*;

use crate::common::checks::assert_close;
use crate::common::seeded;
use crate::differences::assert_differentiates;

delay_model! {
    Rough {
        params { a = 1, b = 1, level = 0, onset = 1, c = 0.2, swing = 0.2 }
        delays { tau = 1, sigma = 1 }
        let lag = tau + c * tanh(y);
        dx/dt = -a * sign(x(t - lag) - level) - x / 2 + if t > onset { y } else { 0.3 };
        dy/dt = b * max(x(t - sigma - swing * sin(t)), 0.1) - abs(y - 0.05) * y;
        pub let gap = x(t - lag) * y;
    }
}

delay_model! {
    Relay {
        params { a = 1, onset = 2 }
        delays { tau = 1, sigma = 1 }
        dx/dt = a * x(t - tau) + 2 * x(t - sigma) + if t > onset { 1 } else { 0 };
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn sensitivities_are_the_limit_of_differences(
        [a, b, onset, tau, sigma] in [0.6..1.5, 0.6..1.5, 0.6..1.5, 0.6..1.5, 0.6..1.5],
        [level, c, swing] in [-0.3..0.3, -0.3..0.3, -0.3..0.3],
        [history, start] in [[-1.0..1.0, 0.0..1.0], [-1.0..1.0, 0.0..1.0]],
    ) {
        let model = Rough { a, b, level, onset, c, swing, tau, sigma };
        let set_up = |model: &Rough| model.simulate(history).initial(start);
        assert_differentiates(model, set_up, &model.parameters(), &[Rough::gap], &[2.2, 6.0]);
    }
}

/// All three jumps of the rate fall on t = 1, and each moves in its own way. After them
/// x = 1 + a(t − τ) + 2(t − σ) + (t − onset).
#[test]
fn jumps_that_coincide() {
    let model = Relay { a: 3.0, onset: 1.0, ..Default::default() };
    let run = model.simulate([0.0]).initial([1.0]).sensitivities(model.parameters());
    let run = run.until(1.5).unwrap();
    let found: Vec<_> =
        model.parameters().iter().map(|&p| run.sensitivity(p, 1.5).unwrap()).collect();
    assert_close(found, [0.5, -1.0, -3.0, -2.0], 1e-12);
}
