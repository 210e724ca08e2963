//! Models whose orbits are sharp, or have lags longer than their period.

use delay_model::prelude::*;
use delay_model::{Branch, Error, Plot, Report};

delay_model! {
    /// A resonator with delayed feedback through a saturating amplifier.
    pub Resonator {
        delays { tau = 1 }
        dv/dt = w;
        dw/dt = -w / 50 - v + 700 / 2260 * w(t - tau) * (1 - tanh(v(t - tau))^2);
    }
}

delay_model! {
    /// Mackey's stem cells.
    pub StemCells {
        delays { tau = 2.8 }
        let leaving = 8 * Q / (1 + (Q / 0.08086)^2);
        dQ/dt = 2 * exp(-0.1 * tau) * leaving(t - tau) - leaving - 0.022 * Q;
    }
}

delay_model! {
    /// Linear but for its two lags, which move with the state.
    pub TwoMovingLags {
        params { kappa = 1 }
        du/dt = -4.75 * u - kappa * u(t - 1.3 - u) - 2.3 * u(t - 6 - u);
    }
}

delay_model! {
    /// Each lag is read at the one before it.
    pub NestedLags {
        delays { tau = 1 }
        dx/dt = -x(t - tau - x(t - tau - x(t - tau - x)));
    }
}

pub fn resonator_diagram() -> Result<Plot, Error> {
    let rest = Resonator::default().equilibrium([0.0; 2])?;
    rest.bifurcation_diagram(Resonator::tau, 0.0..=18.08, Resonator::v)
}

pub fn stem_cell_report() -> Result<Report, Error> {
    StemCells::default().equilibrium([1.0])?.report(StemCells::tau, 0.0..=7.0)
}

pub fn two_moving_lags() -> Result<Branch<TwoMovingLags, 1>, Error> {
    let rest = TwoMovingLags::default().equilibrium([0.0])?;
    rest.crossings(TwoMovingLags::kappa, 0.0..=10.0)?[0].branch(0.0..=10.0)
}

pub fn nested_lags() -> Result<Branch<NestedLags, 1>, Error> {
    let rest = NestedLags::default().equilibrium([0.0])?;
    rest.crossings(NestedLags::tau, 0.0..=2.0)?[0].branch(0.0..=2.0)
}
