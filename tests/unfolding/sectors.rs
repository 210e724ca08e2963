//! Cases, lines and sectors, on two oscillators that are their own normal form.

use delay_model::prelude::*;
use delay_model::{CurvePoint, Degeneracy, ErrorKind, InteractionForm, Regime};

use crate::common::checks::{assert_agrees, assert_fails};
use crate::support::{assert_says, first_curve, interaction, special};

delay_model! {
    /// The growth rates are m + n/2 and n − m/4. The first radius is counted in `unit`s.
    Pair {
        params { m = -1, n = -0.5, p11 = -1, p12 = -2, p21 = -3, p22 = -1, omega = 1.7, unit = 1 }
        let slow = m + n / 2 + p11 * (x^2 + y^2) * unit^2 + p12 * (u^2 + v^2);
        let fast = n - m / 4 + p21 * (x^2 + y^2) * unit^2 + p22 * (u^2 + v^2);
        dx/dt = slow * x - y;
        dy/dt = slow * y + x;
        du/dt = fast * u - omega * v;
        dv/dt = fast * v + omega * u;
    }
}

fn meeting(model: Pair) -> CurvePoint<Pair, 4> {
    let rest = model.equilibrium([0.0; 4]).unwrap();
    special(
        &first_curve(&rest, [(Pair::m, -1.0..=1.1), (Pair::n, -0.6..=0.7)]),
        Degeneracy::DoubleHopf,
    )
}

fn with(p22: f64, theta: f64, delta: f64) -> InteractionForm {
    interaction(&meeting(Pair { p12: theta * p22, p21: -delta, p22, ..Default::default() }))
}

/// The values with these growth rates.
fn values([first, second]: [f64; 2]) -> [f64; 2] {
    [(first - second / 2.0) / 1.125, (second + first / 4.0) / 1.125]
}

#[test]
fn each_case_has_its_names_and_lines() {
    // Section 8.6 of Kuznetsov, and Table 7.5.2 of Guckenheimer and Holmes.
    let cases = [
        (-1.0, 2.0, 3.0, "I", "Ib", 6),
        (-1.0, 0.5, 0.3, "II", "Ia", 6),
        (-1.0, 0.5, -3.0, "III", "II", 6),
        (-1.0, -0.5, -0.3, "IV", "IVa", 6),
        (-1.0, -2.0, -3.0, "V", "IVb", 6),
        (1.0, 2.0, 3.0, "I", "VIIa", 7),
        (1.0, 4.0, 0.5, "II", "VIIa", 7),
        (1.0, 0.5, 0.3, "III", "VIIb", 6),
        (1.0, 0.5, -3.0, "IV", "VIII", 6),
        (1.0, -0.5, -0.3, "V", "VIb", 6),
        (1.0, -2.0, -3.0, "VI", "VIa", 7),
    ];
    for (p22, theta, delta, kuznetsov, guckenheimer_holmes, lines) in cases {
        let form = with(p22, theta, delta);
        let case = form.case.unwrap();
        assert_agrees([form.theta, form.delta], [theta, delta], 1e-12);
        assert_eq!((case.kuznetsov, case.guckenheimer_holmes), (kuznetsov, guckenheimer_holmes));
        assert_eq!(
            (case.is_difficult, form.lines.len(), form.sectors.len()),
            (p22 > 0.0, lines, lines)
        );
        for sector in &form.sectors {
            let beside = sector.direction.map(|part| 0.01 * part);
            assert_eq!(form.sector_at(beside).unwrap(), sector);
        }
    }
}

#[test]
fn each_sector_has_the_solutions_of_the_amplitude_equations() {
    use Regime::{Equilibrium, First, Mixed, Second};
    let form = with(-1.0, 2.0, 3.0);
    assert_agrees(form.speeds, [[1.0, 0.5], [-0.25, 1.0]], 1e-12);
    let sector = |growth| form.sector_at(values(growth)).unwrap();
    assert_eq!(sector([-1.0, -1.0]).stable, [Equilibrium]);
    assert_eq!(sector([1.0, 0.49]).stable, [First]);
    assert_eq!(sector([1.0, 0.51]).stable, [First, Second]);
    assert_eq!(sector([1.0, 2.99]).unstable, [Equilibrium, Mixed]);
    assert_eq!(sector([1.0, 3.01]).stable, [Second]);
    // The squared radii are 1/5 and 2/5, and each is 2|z|².
    let amplitudes = form.amplitudes_at(values([1.0, 1.0]), Mixed).unwrap();
    assert_agrees(amplitudes, [0.1_f64.sqrt(), 0.2_f64.sqrt()], 1e-12);
    assert_fails(
        form.amplitudes_at(values([-1.0, 1.0]), First),
        ErrorKind::OutOfRange,
        "slow orbit",
    );
    assert_fails(form.sector_at([f64::NAN, 0.0]), ErrorKind::InvalidInput, "`m`");
    assert_says(
        &form,
        &["simple case I of", "stable: slow orbit and fast orbit", "torus from the"],
    );

    // The trace at the torus vanishes where its radii are equal, which is along (3, −4).
    let form = with(1.0, -2.0, -3.0);
    assert!(form.sector_at(values([3.0, -4.01])).unwrap().stable.contains(&Mixed));
    assert!(form.sector_at(values([3.0, -3.99])).unwrap().unstable.contains(&Mixed));
}

#[test]
fn the_units_of_the_states_change_no_case() {
    for unit in [1e-9, 1e9] {
        let form = interaction(&meeting(Pair { unit, ..Default::default() }));
        assert_agrees([form.theta, form.delta], [2.0, 3.0], 1e-12);
        assert_eq!(form.sector_at(values([1.0, 1.0])).unwrap().stable.len(), 2);
    }
}

#[test]
fn a_resonance_is_named() {
    for (omega, ratio) in [(2.0, "1:2 resonance"), (3.0, "1:3 resonance"), (0.5, "1:2 resonance")] {
        let point = meeting(Pair { omega, ..Default::default() });
        assert_fails(point.unfolding(), ErrorKind::Degenerate, ratio);
    }
    assert!(meeting(Pair { omega: 2.001, ..Default::default() }).unfolding().is_ok());
}

#[test]
fn a_vanishing_coefficient_is_named() {
    let point = meeting(Pair { p22: 0.0, ..Default::default() });
    assert_fails(point.unfolding(), ErrorKind::Degenerate, "Re g22 vanishes");
    for (theta, delta, words) in
        [(0.0, 3.0, "theta vanishes"), (0.1, 10.0, "theta·delta − 1 vanishes")]
    {
        let form = with(-1.0, theta, delta);
        assert_eq!((form.case, form.sectors.len()), (None, 5));
        assert_says(&form, &[words]);
    }
}
