//! What was derived, simplified and printed for people.

use super::System;
use super::characteristic::{Characteristic, Kappa, Pencil};
use super::system::at_state;
use crate::algebra::determinant::Monomial;
use crate::algebra::notation::{Formula, Printer, Sign};
use crate::algebra::simplify::Simplifier;
use crate::algebra::{Expr, Graph, Symbol};
use crate::check::{Checked, Resolved, spelling};
use crate::limits;

pub struct Formulas {
    pub equations: Vec<Formula>,
    pub general: Linearization,
    pub named: Vec<Linearization>,
    pub lags: Vec<Formula>,
    pub switches: Vec<Formula>,
    /// Parallel to the characteristic equation's total lags and terms.
    pub totals: Vec<Formula>,
    pub term_names: Vec<String>,
}

pub struct Linearization {
    pub name: Option<String>,
    pub state: Vec<Formula>,
    pub jacobians: Vec<Formula>,
    pub characteristic: Option<Formula>,
    pub coefficients: Vec<Formula>,
}

/// The coefficient of λᵃ e^(−λ·total lag), whatever the power of κ.
struct Coefficient {
    total: usize,
    lambda: usize,
    /// Empty for the leading power, whose coefficient is 1.
    name: String,
}

struct Writer<'a> {
    graph: &'a mut Graph,
    printer: Printer,
    lambda: Formula,
    characteristic: &'a Characteristic,
    coefficients: Vec<Coefficient>,
    autonomous: bool,
}

impl Formulas {
    pub fn new(
        graph: &mut Graph,
        checked: &Checked,
        system: &System,
        pencil: &Pencil,
        characteristic: &Characteristic,
    ) -> Self {
        let names = |list: &[Resolved]| {
            list.iter()
                .map(|item| Formula::name(&spelling(&item.definition.name)))
                .collect::<Vec<_>>()
        };
        let (values, states) = (names(&checked.values), names(&checked.states));
        let taken = |name: &str| {
            values.iter().chain(&states).any(|own| own.mathml == Formula::name(name).mathml)
        };
        let free = |choices: [&str; 4]| {
            Formula::name(choices.into_iter().find(|name| !taken(name)).unwrap_or(choices[0]))
        };
        let (lambda, kappa) = (free(["λ", "z", "ζ", "s"]), free(["κ", "ν", "q", "χ"]));
        let coefficients = name_coefficients(characteristic, &taken);
        let printer = Printer { values, states, kappa };
        let mut writer = Writer {
            graph,
            printer,
            lambda,
            characteristic,
            coefficients,
            autonomous: system.autonomous,
        };

        let sides = writer.print_all(system.equations.iter().copied());
        let equations = writer
            .printer
            .states
            .iter()
            .zip(sides)
            .map(|(state, side)| state.rate(pencil.diffuses()).equals(&side))
            .collect();
        let totals: Vec<Expr> = characteristic.totals.iter().map(|total| total.length).collect();
        let general = writer.linearization(pencil, &totals, &mut Simplifier::default());
        let blocks = checked.equilibria.iter().zip(&system.equilibria);
        let named = blocks
            .map(|(block, state)| {
                writer.at_closed_form(spelling(&block.source.name), state, pencil, &totals)
            })
            .collect();
        let name_of = |total, lambda| {
            writer
                .coefficients
                .iter()
                .find(|c| (c.total, c.lambda) == (total, lambda))
                .map(|c| c.name.clone())
        };
        Self {
            term_names: characteristic
                .terms
                .iter()
                .filter_map(|term| name_of(term.total, term.lambda))
                .collect(),
            lags: writer.print_all(system.lags.iter().map(|lag| lag.length)),
            switches: writer.print_all(system.switches.iter().copied()),
            totals: writer.print_all(totals),
            equations,
            general,
            named,
        }
    }
}

/// Names as papers give them: A, B and C in λ² + Aλ + B + C e^(−λτ), and otherwise a letter for
/// each exponential and a number for each power. A subscript n marks a dependence on the mode.
fn name_coefficients(
    characteristic: &Characteristic,
    taken: &dyn Fn(&str) -> bool,
) -> Vec<Coefficient> {
    let groups: Vec<_> =
        characteristic.terms.chunk_by(|a, b| (a.total, a.lambda) == (b.total, b.lambda)).collect();
    let degree = groups.first().map_or(0, |leading| leading[0].lambda);
    let plain = degree <= 2
        && characteristic.totals.len() <= 2
        && characteristic.terms.iter().all(|term| term.total == 0 || term.lambda == 0);
    let name = |letters: &[char], total: usize, lambda: usize, by_mode: bool| {
        let place = if !plain {
            total
        } else if total == 0 {
            degree - lambda - 1
        } else {
            degree
        };
        let letter = letters[place % letters.len()].to_string().repeat(place / letters.len() + 1);
        let number = if plain { String::new() } else { (degree - lambda).to_string() };
        if by_mode { format!("{letter}_{number}n") } else { letter + &number }
    };
    // D, I and J name matrices. A letter is passed over if a name made from it is the model's own.
    let is_free = |letter: &char| {
        (0..=degree)
            .all(|n| !taken(&if n == 0 { letter.to_string() } else { format!("{letter}{n}") }))
    };
    let mut letters: Vec<char> = "ABCEFGHKLMNPQRSTUVWXYZ".chars().filter(is_free).collect();
    letters.push('Ψ');
    groups
        .iter()
        .map(|group| {
            let (total, lambda) = (group[0].total, group[0].lambda);
            let by_mode = group.iter().any(|term| term.kappa > 0);
            Coefficient {
                total,
                lambda,
                name: if lambda == degree {
                    String::new()
                } else {
                    name(&letters, total, lambda, by_mode)
                },
            }
        })
        .collect()
}

impl Writer<'_> {
    fn print_all(&mut self, exprs: impl IntoIterator<Item = Expr>) -> Vec<Formula> {
        exprs.into_iter().map(|expr| self.printer.print(self.graph, expr)).collect()
    }

    fn at_closed_form(
        &mut self,
        name: String,
        state: &[Expr],
        pencil: &Pencil,
        totals: &[Expr],
    ) -> Linearization {
        let mut simplifier = Simplifier::default();
        let state = simplifier.simplify(self.graph, state);
        let pencil = pencil.at(self.graph, &state);
        let totals = at_state(self.graph, totals, &state);
        let totals: Vec<Expr> =
            totals.into_iter().map(|total| self.graph.distribute(total)).collect();
        let forms = self.print_all(state);
        Linearization {
            name: Some(name),
            state: self
                .printer
                .states
                .iter()
                .zip(forms)
                .map(|(state, form)| state.equals(&form))
                .collect(),
            ..self.linearization(&pencil, &totals, &mut simplifier)
        }
    }

    fn linearization(
        &mut self,
        pencil: &Pencil,
        totals: &[Expr],
        simplifier: &mut Simplifier,
    ) -> Linearization {
        let entries = simplifier.simplify(self.graph, &pencil.entries);
        let pencil = Pencil {
            entries,
            lags: pencil.lags.clone(),
            places: pencil.places.clone(),
            diffusion: pencil.diffusion.clone(),
            ..*pencil
        };
        let lags = self.print_all(pencil.lags.iter().copied());
        let labels: Vec<Formula> =
            lags.iter().map(|lag| Formula::name("J").of(std::slice::from_ref(lag))).collect();
        let mut linearization = Linearization {
            name: None,
            state: Vec::new(),
            jacobians: self.matrices(&pencil, &labels),
            characteristic: None,
            coefficients: Vec::new(),
        };
        if self.autonomous {
            let side = self.expanded(&pencil, totals, simplifier, &mut linearization.coefficients);
            let side = side.unwrap_or_else(|| self.matrix_form(&pencil, &labels));
            linearization.characteristic = Some(side.equals(&Formula::decimal(0.0)));
        }
        linearization
    }

    fn matrices(&mut self, pencil: &Pencil, labels: &[Formula]) -> Vec<Formula> {
        let (n, mut budget) = (pencil.size, limits::PRINTED);
        let mut matrix = |label: &Formula, entries: &dyn Fn() -> Vec<Expr>| {
            let entries = if budget >= n * n { entries() } else { Vec::new() };
            let size = entries
                .iter()
                .fold(0usize, |size, &entry| size.saturating_add(self.graph.size(entry)));
            budget = budget.saturating_sub(size);
            if entries.is_empty() || budget == 0 {
                return label.equals(&Printer::too_long());
            }
            label.equals_matrix(
                &entries
                    .chunks(n)
                    .map(|row| self.print_all(row.iter().copied()))
                    .collect::<Vec<_>>(),
            )
        };
        let jacobian = |slot: usize| {
            let mut entries = vec![Expr::ZERO; n * n];
            for (place, &entry) in pencil
                .places
                .iter()
                .zip(&pencil.entries)
                .filter(|(place, _)| *place / (n * n) == slot)
            {
                entries[place % (n * n)] = entry;
            }
            entries
        };
        let mut matrices: Vec<_> = labels
            .iter()
            .enumerate()
            .map(|(slot, label)| matrix(label, &|| jacobian(slot)))
            .collect();
        matrices.extend(
            pencil.diffuses().then(|| matrix(&Formula::name("D"), &|| pencil.diffusion.clone())),
        );
        matrices
    }

    /// e^(−λ·lag).
    fn exponential(&mut self, lag: Expr) -> Formula {
        let term = self.graph.as_term(lag);
        let number = self.graph.number(term.coefficient);
        let [number, rest] = [number, term.expr]
            .map(|part| (part != Expr::ONE).then(|| self.printer.print(self.graph, part)));
        let factors: Vec<_> =
            [number, Some(self.lambda.clone()), rest].into_iter().flatten().collect();
        Formula::sum(&[(Sign::Minus, Formula::product(&factors))]).exponential()
    }

    fn matrix_form(&mut self, pencil: &Pencil, labels: &[Formula]) -> Formula {
        let times = |scalar: &Formula, matrix: &str| {
            (Sign::Plus, Formula::product(&[scalar.clone(), Formula::name(matrix)]))
        };
        let mut terms = vec![times(&self.lambda, "I")];
        terms.extend(pencil.diffuses().then(|| times(&self.printer.kappa, "D")));
        terms.push((Sign::Minus, labels[0].clone()));
        for (label, &lag) in labels.iter().zip(&pencil.lags).skip(1) {
            terms.push((Sign::Minus, Formula::product(&[label.clone(), self.exponential(lag)])));
        }
        Formula::operator("det", "det").of(&[Formula::sum(&terms)])
    }

    /// The left side with named coefficients, whose meanings go to `meanings`.
    fn expanded(
        &mut self,
        pencil: &Pencil,
        totals: &[Expr],
        simplifier: &mut Simplifier,
        meanings: &mut Vec<Formula>,
    ) -> Option<Formula> {
        if self.characteristic.terms.is_empty() {
            return None;
        }
        let values = self.coefficient_values(pencil, totals, simplifier)?;
        let mut polynomials = vec![Vec::new(); totals.len()];
        let mut budget = limits::PRINTED;
        for (Coefficient { total, lambda, name }, value) in self.coefficients.iter().zip(values) {
            if value == Expr::ZERO {
                continue;
            }
            let name = (!name.is_empty()).then(|| Formula::name(name));
            if let Some(name) = &name {
                budget = budget.saturating_sub(self.graph.size(value));
                meanings.push(name.equals(&if budget > 0 {
                    self.printer.print(self.graph, value)
                } else {
                    Printer::too_long()
                }));
            }
            let factors: Vec<_> = name
                .into_iter()
                .chain((*lambda > 0).then(|| self.lambda.whole_power(*lambda)))
                .collect();
            polynomials[*total].push((Sign::Plus, Formula::product(&factors)));
        }
        let mut terms = polynomials.remove(0);
        for (polynomial, &lag) in
            polynomials.iter().zip(&totals[1..]).filter(|(terms, _)| !terms.is_empty())
        {
            terms.push((
                Sign::Plus,
                Formula::product(&[Formula::sum(polynomial), self.exponential(lag)]),
            ));
        }
        Some(Formula::sum(&terms))
    }

    /// Each coefficient in the shorter of two forms: by powers of κ, or as the determinant gives it.
    fn coefficient_values(
        &mut self,
        pencil: &Pencil,
        totals: &[Expr],
        simplifier: &mut Simplifier,
    ) -> Option<Vec<Expr>> {
        let by_powers = pencil.determinant(self.graph, Kappa::InMonomials)?.terms;
        let whole = if pencil.diffuses() {
            pencil.determinant(self.graph, Kappa::InCoefficients)
        } else {
            None
        };
        let kappa = self.graph.symbol(Symbol::Kappa);
        let mut values = Vec::new();
        for &Coefficient { total, lambda, .. } in &self.coefficients {
            let key = Monomial { lag: totals[total], lambda, kappa: 0 };
            // Lags that depend on the state may coincide at one equilibrium. The first takes it all.
            let repeated = self.coefficients[..values.len()]
                .iter()
                .any(|c| totals[c.total] == key.lag && c.lambda == lambda);
            let mut terms = Vec::new();
            for (monomial, &part) in
                by_powers.range(key..=Monomial { kappa: usize::MAX, ..key }).filter(|_| !repeated)
            {
                let (part, power) = (
                    simplifier.simplify(self.graph, &[part])[0],
                    self.graph.powi(kappa, monomial.kappa as i32),
                );
                terms.push(self.graph.mul(part, power));
            }
            let mut value = self.graph.total(terms);
            if let Some(&other) = whole.as_ref().and_then(|whole| whole.terms.get(&key)) {
                let other = simplifier.simplify(self.graph, &[other])[0];
                value = std::cmp::min_by_key(value, other, |&form| self.graph.size(form));
            }
            values.push(value);
        }
        Some(values)
    }
}
