use differential_equations::prelude::*;

struct LotkaVolterra;

impl DDE<2, f64, [f64; 2]> for LotkaVolterra {
    fn diff(&self, _: f64, [x, y]: &[f64; 2], past: &[[f64; 2]; 2], rates: &mut [f64; 2]) {
        rates[0] = x * (0.5001 - 0.5 * past[0][0] - past[1][1]);
        rates[1] = y * (-0.5 + past[1][0] - past[0][1]);
    }

    fn lags(&self, _: f64, _: &[f64; 2], lags: &mut [f64; 2]) {
        *lags = [0.8, 3.0];
    }
}

fn main() {
    let method = ExplicitRungeKutta::dopri5().rtol(1e-8).max_delay(3.0).max_steps(200_000);
    let problem = IVP::dde(&LotkaVolterra, 0.0, 500.0, [0.2, 0.2], |_| [0.2, 0.2]);
    println!("{:?}", problem.method(method).solve().unwrap().y.last());
}
