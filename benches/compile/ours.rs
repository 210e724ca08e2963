use delay_model::prelude::*;

delay_model! {
    LotkaVolterra {
        delays { tau1 = 0.8, tau2 = 3 }
        dx/dt = x * (0.5001 - 0.5 * x(t - tau1) - y(t - tau2));
        dy/dt = y * (-0.5 + x(t - tau2) - y(t - tau1));
    }
}

fn main() {
    let run = LotkaVolterra::default().simulate([0.2, 0.2]).tolerance(1e-8).until(500.0);
    println!("{:?}", run.unwrap().end());
}
