//! The report of a model with an input, outputs, an integral and a delayed derivative.

use delay_model::prelude::*;

delay_model! {
    Crowded {
        params { c = 0 }
        inputs { harvest = 0 }
        delays { tau = 2 }
        pub let crowd = gamma_delay(x, 2, tau);
        pub let season = x * sin(t);
        dx/dt = x * (1 - harvest - crowd - c * dx/dt(t - 1));
    }
}

#[test]
fn it_gives_what_it_can_and_names_what_it_cannot() {
    let rest = Crowded::default().equilibrium([0.9]).unwrap();
    let page = rest.report(Crowded::tau, 1.0..=4.2).unwrap().to_html();
    // λ(1 + λτ/2)² + 1 = 0 has the root i/2 at τ = 4.
    let parts = [
        "a Hopf point at tau\u{a0}=\u{a0}4.",
        "Inputs, held constant: harvest",
        ">crowd</td><td>1<",
        "The value of season is left out",
        "N(τ) is",
        "bounds do not cover",
    ];
    for part in parts {
        assert!(page.contains(part), "no {part:?}");
    }
}
