use super::*;
use crate::numerics::scalar::Scalar;

/// Every operation, on arguments that leave the functions' domains in places.
fn formulas<S: Scalar>(t: S) -> Vec<S> {
    let c = S::exact;
    let (x, y) = ((c(3.0) * t).sin() + c(0.5) * t, t * t - c(0.4));
    let unary = [S::abs, S::sqrt, S::exp, S::ln, S::log10, S::sin, S::cos, S::tan];
    let more = [S::asin, S::acos, S::atan, S::sinh, S::cosh, S::tanh];
    let mut results: Vec<S> = unary.iter().chain(&more).map(|function| function(x)).collect();
    results.extend([x * y, x / y, x.min(y), x.max(y), x.powi(7), x.powf(y), x.by_sign(y, t, -y)]);
    results.extend([2.5, -1.5, -3.0, 0.0].map(|exponent| x.powf(c(exponent))));
    results.push((c(900.0) * x).tanh() / (c(1.0) + (c(900.0) * y).exp()));
    results
}

impl ChebyshevModel {
    fn holds(&self, place: f64, value: f64) -> bool {
        let wave = |(k, term): (usize, &f64)| term * (k as f64 * place.acos()).cos();
        let polynomial: f64 = self.series.terms.iter().enumerate().map(wave).sum();
        let rounding = 1e-12 * (1.0 + value.abs() + self.series.magnitude().min(1e300));
        (polynomial - value).abs() <= self.series.remainder + rounding
            && (self.range.lo - rounding..=self.range.hi + rounding).contains(&value)
    }
}

#[test]
fn every_operation_encloses_its_values() {
    for middle in (-40..40).map(|k| 0.0731 * f64::from(k)) {
        for radius in [5.0, 0.7, 0.1, 0.02, 1e-5] {
            let models = formulas(ChebyshevModel::variable([middle - radius, middle + radius]));
            for place in (-6..=6).map(|k| f64::from(k) / 6.0) {
                let values = formulas(middle + place * radius);
                for (index, (model, value)) in models.iter().zip(values).enumerate() {
                    let holds = !value.is_finite() || model.holds(place, value);
                    assert!(holds, "formula {index} is {value} near {middle}, outside {model:?}");
                }
            }
        }
    }
}

#[test]
fn remainders_fall_to_rounding_where_functions_are_smooth() {
    let models = formulas(ChebyshevModel::variable([0.199, 0.201]));
    for (index, model) in models.iter().enumerate() {
        assert!(model.series.remainder < 1e-13, "formula {index}: {model:?}");
    }
}
