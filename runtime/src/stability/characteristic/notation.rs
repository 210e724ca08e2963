//! The characteristic equation as text, LaTeX and MathML.

use std::collections::BTreeMap;

use super::Expansion;
use crate::characteristic::{CharacteristicMatrix, Reading, Spread};
use crate::model::Profile;
use crate::numerics::digits::Digits;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Notation {
    Text,
    Latex,
    MathMl,
}

/// Writes equations in one notation, to so many digits.
#[derive(Clone, Copy)]
pub(super) struct Writer {
    pub notation: Notation,
    pub digits: usize,
}

/// One term of a sum.
struct Summand {
    is_negative: bool,
    /// Empty for the number 1.
    factors: Vec<String>,
}

impl Writer {
    fn pick<T>(self, text: T, latex: T, mathml: T) -> T {
        match self.notation {
            Notation::Text => text,
            Notation::Latex => latex,
            Notation::MathMl => mathml,
        }
    }

    fn number(self, value: f64) -> String {
        let text = format!("{:.*}", self.digits, Digits(value));
        match (self.notation, text.split_once('e')) {
            (Notation::Text, _) | (Notation::Latex, None) => text,
            (Notation::Latex, Some((digits, power))) => format!(r"{digits} \times 10^{{{power}}}"),
            (Notation::MathMl, None) => format!("<mn>{text}</mn>").replace('-', "−"),
            (Notation::MathMl, Some((digits, power))) => {
                format!("<mn>{digits}</mn><mo>×</mo><msup><mn>10</mn><mn>{power}</mn></msup>")
                    .replace('-', "−")
            }
        }
    }

    fn lambda(self) -> &'static str {
        self.pick("λ", r"\lambda", "<mi>λ</mi>")
    }

    fn kappa(self) -> &'static str {
        self.pick("κ", r"\kappa", "<mi>κ</mi>")
    }

    fn power(self, symbol: &str, power: usize) -> Option<String> {
        match (power, self.notation) {
            (0, _) => None,
            (1, _) => Some(symbol.to_owned()),
            (_, Notation::Text) => Some(format!("{symbol}^{power}")),
            (_, Notation::Latex) => Some(format!("{symbol}^{{{power}}}")),
            (_, Notation::MathMl) => Some(format!("<msup>{symbol}<mn>{power}</mn></msup>")),
        }
    }

    fn exponential(self, lag: f64) -> Option<String> {
        let exponent = self.sum(vec![self.multiple(-lag, self.power(self.lambda(), 1))]);
        (lag != 0.0).then(|| self.exp(&exponent))
    }

    fn exp(self, exponent: &str) -> String {
        match self.notation {
            Notation::Text => format!("exp({exponent})"),
            Notation::Latex => format!("e^{{{exponent}}}"),
            Notation::MathMl => format!("<msup><mi>e</mi><mrow>{exponent}</mrow></msup>"),
        }
    }

    fn bracketed(self, inner: &str) -> String {
        let open = self.pick("(", r"\left(", "<mrow><mo>(</mo>");
        format!("{open}{inner}{}", self.pick(")", r"\right)", "<mo>)</mo></mrow>"))
    }

    fn multiple(self, coefficient: f64, factor: Option<String>) -> Summand {
        let number =
            Some(self.number(coefficient.abs())).filter(|number| *number != self.number(1.0));
        Summand {
            is_negative: coefficient < 0.0,
            factors: number.into_iter().chain(factor).collect(),
        }
    }

    /// A sum times a factor, with brackets only where they are needed.
    fn times(self, mut summands: Vec<Summand>, factor: Option<String>) -> Vec<Summand> {
        let Some(factor) = factor else { return summands };
        if summands.len() > 1 {
            let is_negative = summands[0].is_negative;
            summands.iter_mut().for_each(|summand| summand.is_negative ^= is_negative);
            summands =
                vec![Summand { is_negative, factors: vec![self.bracketed(&self.sum(summands))] }];
        }
        summands.iter_mut().for_each(|summand| summand.factors.push(factor.clone()));
        summands
    }

    fn sum(self, summands: Vec<Summand>) -> String {
        let mut sum = String::new();
        for Summand { is_negative, factors } in summands {
            sum += match (sum.is_empty(), is_negative) {
                (true, false) => "",
                (true, true) => self.pick("-", "-", "<mo>−</mo>"),
                (false, false) => self.pick(" + ", " + ", "<mo>+</mo>"),
                (false, true) => self.pick(" - ", " - ", "<mo>−</mo>"),
            };
            let product = factors.join(self.pick("*", r"\,", "<mo>&#x2062;</mo>"));
            sum += &if factors.is_empty() { self.number(1.0) } else { product };
        }
        sum
    }

    fn equation(self, left: &str) -> String {
        match self.notation {
            Notation::MathMl => format!("<mrow>{left}<mo>=</mo><mn>0</mn></mrow>"),
            _ => format!("{left} = 0"),
        }
    }

    /// A sum of polynomials times exponentials, in one mode or with κ as a symbol.
    pub fn expanded(self, expansion: &Expansion, mode: Option<f64>) -> String {
        // Total lags that are equal today share an exponential. Lags are not negative, so their
        // bits are in order.
        let mut groups: BTreeMap<u64, BTreeMap<usize, BTreeMap<usize, f64>>> = BTreeMap::new();
        for (term, coefficient) in expansion.terms() {
            let in_kappa = groups
                .entry(expansion.lags[term.total].to_bits())
                .or_default()
                .entry(term.lambda_power)
                .or_default();
            let (power, weight) = mode
                .map_or((term.kappa_power, 1.0), |kappa| (0, kappa.powi(term.kappa_power as i32)));
            let (sum, added) = (in_kappa.entry(power).or_default(), coefficient * weight);
            *sum = Some(*sum + added)
                .filter(|sum| sum.abs() > 8.0 * f64::EPSILON * added.abs())
                .unwrap_or(0.0);
        }
        let in_kappa = |coefficients: &BTreeMap<usize, f64>| {
            let present = coefficients.iter().filter(|(_, c)| **c != 0.0);
            present.map(|(&power, &c)| self.multiple(c, self.power(self.kappa(), power))).collect()
        };
        let group = |(&lag, powers): (&u64, &BTreeMap<usize, _>)| {
            let terms = powers
                .iter()
                .rev()
                .flat_map(|(&power, c)| self.times(in_kappa(c), self.power(self.lambda(), power)));
            self.times(terms.collect(), self.exponential(f64::from_bits(lag)))
        };
        self.equation(&self.sum(groups.iter().flat_map(group).collect()))
    }

    fn letter(self, letter: &str) -> String {
        self.pick(letter.to_owned(), letter.to_owned(), format!("<mi>{letter}</mi>"))
    }

    /// The factors of a slot's transform, if it has a short closed form.
    fn transform(self, reading: Reading, lag: f64) -> Option<Vec<String>> {
        let times_lambda = |factor: f64| self.multiple(factor, self.power(self.lambda(), 1));
        let plus = |summand: Summand, number: f64| {
            let constant = (number != 0.0).then(|| self.multiple(number, None));
            self.sum([summand].into_iter().chain(constant).collect())
        };
        let mut factors = match reading {
            Reading::Point => Vec::new(),
            Reading::Slope => vec![self.lambda().to_owned()],
            Reading::Spread(Spread { profile, length: 0.0, .. }) if profile.has_mass() => {
                Vec::new()
            }
            Reading::Spread(Spread { profile: Profile::Gamma, length, form }) => {
                let base = self.sum(vec![self.multiple(1.0, None), times_lambda(length / form)]);
                let (base, power) = (self.bracketed(&base), self.number(-form));
                vec![self.pick(
                    format!("{base}^({power})"),
                    format!("{base}^{{{power}}}"),
                    format!("<msup>{base}{power}</msup>"),
                )]
            }
            Reading::Spread(Spread { profile: Profile::Power(0), length, form }) => {
                let factors = vec![self.exp(&plus(times_lambda(-length), -form))];
                let above = self
                    .sum(vec![self.multiple(1.0, None), Summand { is_negative: true, factors }]);
                let below = plus(times_lambda(length), form);
                let quotient = self.pick(
                    format!("({above})/({below})"),
                    format!(r"\frac{{{above}}}{{{below}}}"),
                    format!("<mfrac><mrow>{above}</mrow><mrow>{below}</mrow></mfrac>"),
                );
                let norm = (form != 0.0).then(|| self.number(-form / (-form).exp_m1()));
                norm.into_iter().chain([quotient]).collect()
            }
            Reading::Spread(_) => return None,
        };
        factors.extend(self.exponential(lag));
        Some(factors)
    }

    /// Minus the slots of `part` as one term, unless they are zero. One state has numbers where several
    /// have `J{index}`, or for a flux −`D{index}`.
    fn term(self, index: usize, part: &CharacteristicMatrix) -> Option<Summand> {
        let (letter, is_negative) = if part.flux_slots > 0 { ('D', false) } else { ('J', true) };
        let acts = |&slot: &usize| part.jacobian(slot).iter().any(|&entry| entry != 0.0);
        let mut slots = (0..part.lags.len()).filter(acts);
        let first = slots.next()?;
        let name = self.pick(
            format!("{letter}{index}"),
            format!("{letter}_{{{index}}}"),
            format!("<msub><mi>{letter}</mi><mn>{index}</mn></msub>"),
        );
        let (reading, lag) = (part.readings[first], part.lags[first]);
        let is_one = slots.all(|slot| (part.readings[slot], part.lags[slot]) == (reading, lag));
        let Some(factors) = self.transform(reading, lag).filter(|_| is_one) else {
            let integral = self.pick(
                format!("∫ {name}(s)*exp(-λ*s) ds"),
                format!(r"\int {name}(s)\,e^{{-\lambda s}}\,ds"),
                format!(
                    "<mo>∫</mo>{name}{}{}<mi>d</mi><mi>s</mi>",
                    self.bracketed("<mi>s</mi>"),
                    self.exp("<mo>−</mo><mi>λ</mi><mi>s</mi>")
                ),
            );
            return Some(Summand { is_negative, factors: vec![integral] });
        };
        let mut summand = match part.n {
            1 => self.multiple(-part.jacobians.iter().sum::<f64>(), None),
            _ => Summand { is_negative, factors: vec![name] },
        };
        summand.factors.extend(factors);
        Some(summand)
    }

    /// det(λI + κD − Σ Jⱼ Kⱼ(λ)) = 0, with a part of the slots for each Jacobian.
    pub fn determinant(self, parts: &[CharacteristicMatrix], mode: Option<f64>) -> String {
        let is_scalar = parts[0].n == 1;
        let identity = (!is_scalar).then(|| self.letter("I"));
        let factors = [self.lambda().to_owned()].into_iter().chain(identity).collect();
        let mut summands = vec![Summand { is_negative: false, factors }];
        let of_parts = |are_fluxes: bool| {
            let parts = parts.iter().filter(move |part| (part.flux_slots > 0) == are_fluxes);
            (usize::from(are_fluxes)..)
                .zip(parts)
                .filter_map(|(index, part)| self.term(index, part))
        };
        if mode != Some(0.0) {
            let kappa = mode.map_or(self.kappa().to_owned(), |kappa| self.number(kappa));
            let diffusion = Summand { is_negative: false, factors: vec![self.letter("D")] };
            for mut summand in [diffusion].into_iter().chain(of_parts(true)) {
                summand.factors.insert(0, kappa.clone());
                summands.push(summand);
            }
        }
        summands.extend(of_parts(false));
        let (det, sum) = (self.pick("det", r"\det", "<mi>det</mi>"), self.sum(summands));
        self.equation(&if is_scalar { sum } else { format!("{det}{}", self.bracketed(&sum)) })
    }

    /// The equations for κ > 0 and for κ = 0.
    pub fn cases(self, varying: &str, uniform: &str) -> String {
        let row = |equation: &str, relation: &str| {
            format!(
                "<mtr><mtd>{equation}</mtd><mtd><mi>κ</mi><mo>{relation}</mo><mn>0</mn></mtd></mtr>"
            )
        };
        self.pick(
            format!("{varying} for κ > 0, and {uniform} for κ = 0"),
            format!(
                r"\begin{{cases}} {varying} & \kappa > 0 \\ {uniform} & \kappa = 0 \end{{cases}}"
            ),
            format!(
                "<mrow><mo>{{</mo><mtable>{}{}</mtable></mrow>",
                row(varying, "&gt;"),
                row(uniform, "=")
            ),
        )
    }

    /// What stands in the place of an equation that does not exist.
    pub fn absent(self, reason: &str) -> String {
        let text = format!("no characteristic equation: {reason}");
        let short = "no characteristic equation";
        self.pick(text, format!(r"\text{{{short}}}"), format!("<mtext>{short}</mtext>"))
    }
}
