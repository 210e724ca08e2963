//! R0 against closed forms that were derived by hand, by following one case through its stages.

use delay_model::ErrorKind::{Degenerate, NotApplicable};
use delay_model::prelude::*;
use delay_model::{Equilibrium, Formula, Linearization, Start};
use proptest::prelude::*;

use crate::common::checks::{assert_accurate, assert_close, assert_fails, assert_near};
use crate::common::seeded;
use crate::models::{Faulty, Latent, Malaria, Seirs, Sir, Strains, Treated, Virus, Zika};

fn texts(formulas: &[Formula]) -> Vec<&str> {
    formulas.iter().map(Formula::text).collect()
}

/// Checks R0 against a closed form, and each elasticity against its central difference.
#[track_caller]
fn agrees<M: Model<N>, const N: usize>(rest: Equilibrium<M, N>, closed_form: impl Fn(M) -> f64) {
    let (model, generation) = (rest.model(), rest.next_generation().unwrap());
    assert_accurate(rest.reproduction_number().unwrap(), closed_form(model));
    for parameter in model.parameters() {
        let at =
            |power: f64| closed_form(model.with(parameter, model.value(parameter) * power.exp()));
        let difference = (at(1e-5) / at(-1e-5)).ln() / 2e-5;
        assert_near(generation.elasticity(parameter).unwrap(), difference, 1e-9);
    }
}

fn latent_number(Latent { births, beta, early, gamma, mu, tau, .. }: Latent) -> f64 {
    let survival = (-mu * tau).exp();
    beta * births / mu * (early * (1.0 - survival) / mu + survival / (gamma + mu))
}

#[test]
fn a_fixed_latent_period_enters_by_its_survival() {
    for early in [0.0, 0.4] {
        for start in [Start::from(Latent::free), Start::from([90.0, 0.0, 0.0])] {
            let model = Latent { early, ..Default::default() };
            agrees(model.equilibrium(start).unwrap(), latent_number);
        }
    }
}

#[test]
fn a_vector_gives_the_root_of_macdonalds_number_in_any_units() {
    for scale in [1.0, 1e-9, 1e9] {
        let model = Malaria { M: 2e9 * scale, H: 1e9 * scale, ..Default::default() };
        agrees(model.equilibrium([0.0; 2]).unwrap(), |m| {
            (m.M / m.H * m.a * m.a * m.b * m.c * (-m.g * m.n).exp() / (m.r * m.g)).sqrt()
        });
    }
}

#[test]
fn integrals_and_gamma_delays_enter_by_their_weights() {
    agrees(Virus::default().equilibrium(Virus::free).unwrap(), |m| {
        let (cells, released) = (m.s / m.d, m.p * (1.0 - (-m.m * m.window).exp()) / m.m);
        cells * (m.k + m.beta * released / (m.c + m.beta * cells)) / m.delta
    });
}

#[test]
fn the_fitter_strain_decides_and_a_tie_has_no_elasticity() {
    let rest = |model: Strains| model.equilibrium([500.0, 0.0, 0.0]).unwrap();
    for b1 in [0.5, 2.0] {
        let model = Strains { b1, mutation: 0.05, ..Default::default() };
        agrees(rest(model), |m| (m.b1 / (m.g1 + m.mutation)).max(m.b2 / m.g2));
    }
    let tie = rest(Strains { b1: 0.9, mutation: 0.05, ..Default::default() });
    let tie = tie.next_generation().unwrap();
    assert_accurate(tie.number(), 3.0);
    assert_fails(tie.elasticity(Strains::b1), Degenerate, "the same R0");
}

#[test]
fn a_lethal_boundary_takes_its_share_of_the_infected() {
    let model = Latent::default();
    let on = |domain| model.on(domain).equilibrium(Latent::free).unwrap();
    let sealed = on(Domain::interval(2.0)).next_generation().unwrap();
    assert_accurate(sealed.number(), latent_number(model));
    assert!(sealed.formula().is_some());

    let lethal = on(Domain::interval(2.0).dirichlet([100.0, 0.0, 0.0])).next_generation().unwrap();
    let loss = model.d * (std::f64::consts::PI / 2.0).powi(2);
    assert_accurate(lethal.number(), latent_number(Latent { gamma: model.gamma + loss, ..model }));
    assert_accurate(lethal.elasticity(Latent::d).unwrap(), -loss / (0.22 + loss));
    assert_eq!(lethal.formula(), None);
}

#[test]
fn the_result_shows_the_splitting_and_the_formula() {
    let sir = Sir::default().equilibrium([1.0, 0.0]).unwrap().next_generation().unwrap();
    assert_eq!(texts(sir.new_infections()), ["F_I = beta*S*I"]);
    assert_eq!(texts(sir.transitions()), ["V_I = gamma*I(t - tau) + mu*I"]);
    assert_eq!(sir.formula().unwrap().text(), "R0 = beta*S/(gamma + mu)");
    assert_eq!(sir.formula().unwrap().latex(), r"R_{0} = \frac{\beta \, S}{\gamma + \mu}");
    assert_eq!(Sir::default().formulas().named()[0].reproduction_number(), None);
    assert!(sir.to_string().starts_with("R0 = 3.333333333 at S = 1, I = 0\n"), "{sir}");

    let faulty = Faulty::default().equilibrium([1.0, 0.0, 0.0]).unwrap().next_generation().unwrap();
    assert_eq!(faulty.infected(), [Faulty::E, Faulty::I]);
    assert_eq!(faulty.infection_matrix(), [[0.0, 2.0], [0.0, 0.0]]);
    assert_eq!(faulty.transition_matrix(), [[1.0, 0.0], [-1.0, 1.0]]);
    assert_eq!(faulty.matrix(), [[2.0, 2.0], [0.0, 0.0]]);
}

#[test]
fn routes_add_up_and_a_saturating_loss_is_a_transition() {
    agrees(Seirs::default().equilibrium([1e3, 0.0, 0.0, 0.0, 0.0]).unwrap(), |m| {
        m.beta * m.sigma / (m.sigma + m.mu) * (1.0 - m.p + m.p * m.q) / (m.gamma + m.mu)
    });
    agrees(Treated::default().equilibrium([0.0]).unwrap(), |m| m.beta / (0.2 + m.r));
    agrees(Zika::default().equilibrium([0.0; 2]).unwrap(), |m| {
        let direct = 0.5 * m.a / m.g;
        direct + (direct * direct + m.b * m.c / (m.g * m.h)).sqrt()
    });
}

/// Each is the closed form against which another test checks the number.
#[test]
fn formulas_cover_sums_cycles_roots_and_strains() {
    let text = |at: &Linearization| at.reproduction_number().unwrap().text();
    assert_eq!(
        text(&Virus::default().formulas().named()[0]),
        "R0 = k*s/(d*delta) + s*beta*p*(1 - exp(-m*window))/(delta*m*(s*beta + d*c))"
    );
    let general = [
        (Malaria::default().formulas(), "sqrt(a^2*b*c*M*exp(-g*n)/(H*g*r))"),
        (Strains::default().formulas(), "max(b2/g2, b1/(g1 + mutation))"),
        (Zika::default().formulas(), "0.5*(a/g + sqrt(a^2/g^2 + 4*b*c/(h*g)))"),
    ];
    for (formulas, expected) in general {
        assert_eq!(text(formulas.general()), format!("R0 = {expected}"));
    }
}

#[test]
fn each_assumption_that_fails_is_named() {
    let usual = Faulty::default();
    let cases = [
        (Faulty { spill: 0.1, ..usual }, "`S` feeds the infected state `E`"),
        (Faulty { beta: -1.0, ..usual }, "that `I` causes are negative"),
        (Faulty { drain: 0.1, ..usual }, "`E` loses in proportion to `I`"),
        (Faulty { gamma: 0.0, ..usual }, "`I` would not die out"),
        (Faulty { gamma: -1.0, ..usual }, "`I` would not die out"),
        // Hutchinson's equation oscillates past a lag of π/2.
        (Faulty { tau: 2.0, ..usual }, "unstable even without infection"),
        (Faulty { late: 5.0, ..usual }, "keeps the infected states from dying out"),
        (Faulty { beta: 9.0, echo: 8.5, ..usual }, "only 0.5 others"),
    ];
    for (model, words) in cases {
        let rest = model.equilibrium([1.0, 0.0, 0.0]).unwrap();
        assert_fails(rest.reproduction_number(), NotApplicable, words);
    }
    let endemic = Sir::default().equilibrium(Sir::endemic).unwrap();
    assert_fails(endemic.reproduction_number(), NotApplicable, "`I` is not zero");

    delay_model! {
        Unlisted { dx/dt = -x; }
        Linear { infected { x } dx/dt = -x; }
    }
    let unlisted = Unlisted::default().equilibrium([0.0]).unwrap();
    assert_fails(unlisted.reproduction_number(), NotApplicable, "infected { E, I }");
    let linear = Linear::default().equilibrium([0.0]).unwrap();
    assert_fails(linear.reproduction_number(), NotApplicable, "nothing counts as a new infection");
}

#[test]
fn the_threshold_itself_and_no_transmission_have_their_numbers() {
    let at = |beta| Sir { beta, ..Default::default() }.equilibrium([1.0, 0.0]).unwrap();
    let critical = at(0.6).next_generation().unwrap();
    assert_close(critical.number(), 1.0, 1e-15);
    assert_accurate(critical.elasticity(Sir::mu).unwrap(), -1.0 / 6.0);
    let none = at(0.0).next_generation().unwrap();
    assert_eq!(none.number(), 0.0);
    assert_fails(none.elasticity(Sir::mu), Degenerate, "R0 is zero");
}

/// Multiplies each value by its own factor, and compares R0 with the count of roots.
fn is_threshold<M: Model<N>, const N: usize>(start: Start<M, N>, factors: &[f64], base: M) -> bool {
    let scaled =
        |model: M, (value, factor): (_, &f64)| model.with(value, model.value(value) * factor.exp());
    let model = base.parameters().into_iter().zip(factors).fold(base, scaled);
    let rest = model.equilibrium(start).unwrap();
    (rest.reproduction_number().unwrap() > 1.0) == (rest.unstable_roots().unwrap() > 0)
}

proptest! {
    #![proptest_config(seeded(60))]

    // The bases are near R0 = 1, so that the cases fall on both sides.
    #[test]
    fn r0_is_above_one_exactly_where_the_equilibrium_is_unstable(
        factors in prop::collection::vec(-1.0..1.0, 11),
    ) {
        let latent = Latent { beta: 0.0015, early: 0.4, ..Default::default() };
        prop_assert!(is_threshold(Latent::free.into(), &factors, latent));
        let malaria = Malaria { a: 0.18, ..Default::default() };
        prop_assert!(is_threshold([0.0; 2].into(), &factors, malaria));
        let virus = Virus { p: 4.0, ..Default::default() };
        prop_assert!(is_threshold(Virus::free.into(), &factors, virus));
        let strains = Strains { b1: 0.2, b2: 0.08, mutation: 0.05, ..Default::default() };
        prop_assert!(is_threshold([500.0, 0.0, 0.0].into(), &factors, strains));
    }
}
