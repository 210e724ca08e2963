//! What was derived, simplified and printed for people.

use super::characteristic::Characteristic;
use super::infection::Splitting;
use super::naming::{Coefficient, Taken};
use super::pencil::{Kappa, Pencil};
use super::rest::at_state;
use super::system::{Read, System};
use crate::algebra::determinant::Monomial;
use crate::algebra::notation::{Formula, Printer, Sign};
use crate::algebra::simplify::Simplifier;
use crate::algebra::{Expr, Graph, Symbol, Term};
use crate::check::{Checked, Resolved, spelling};
use crate::limits;

pub struct Formulas {
    pub equations: Vec<Formula>,
    pub general: Linearization,
    pub named: Vec<Linearization>,
    pub lags: Vec<Formula>,
    pub switches: Vec<Formula>,
    /// Prints what else is needed.
    pub printer: Printer,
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
    pub reproduction_number: Option<Formula>,
    /// That of the mode with κ = 0, where a mean makes it another.
    pub uniform: Option<Box<Linearization>>,
}

struct Writer<'a> {
    graph: &'a mut Graph,
    printer: Printer,
    transforms: Vec<Formula>,
    characteristic: &'a Characteristic,
    coefficients: Vec<Coefficient>,
    system: &'a System,
    splitting: Option<&'a Splitting>,
}

impl Formulas {
    pub fn new(
        graph: &mut Graph,
        checked: &Checked,
        system: &System,
        pencil: &Pencil,
        characteristic: &Characteristic,
        splitting: Option<&Splitting>,
    ) -> Self {
        let names = |list: &[Resolved]| {
            list.iter()
                .map(|item| Formula::name(&spelling(&item.definition.name)))
                .collect::<Vec<_>>()
        };
        let mut values = names(&checked.values);
        values.extend(checked.place.iter().map(|name| Formula::name(&spelling(name))));
        values.resize(system.given_count().max(values.len()), Formula::name("level"));
        let states = match &system.arguments {
            Some(arguments) => arguments.iter().map(|name| Formula::words(name)).collect(),
            None => names(&checked.states),
        };
        let sources = checked.sources.iter().map(|name| Formula::name(name)).collect();
        let outputs = names(&checked.lets);
        let shown: Vec<Formula> =
            checked.outputs().map(|(index, _)| outputs[index].clone()).collect();
        let taken = Taken::new(values.iter().chain(&states).chain(&shown));
        let (lambda, kappa) = (taken.root(), taken.wavenumber());
        let coefficients = taken.coefficients(characteristic);
        let variables = taken.variables();
        let printer = Printer { values, states, outputs, variables, sources, lambda, kappa };
        let transforms = taken.transforms(pencil.transforms.len());
        let mut writer =
            Writer { graph, printer, transforms, characteristic, coefficients, system, splitting };

        let sides = writer.print_all(system.equations.iter().copied());
        let terms = writer.graph.operators(&system.equations);
        let in_space = !checked.place.is_empty() || terms.iter().any(|term| term.0.is_divergence());
        let rates = writer.printer.states.iter().map(|state| state.rate(in_space));
        let equations =
            rates.chain(shown).zip(sides).map(|(left, right)| left.equals(&right)).collect();
        let totals: Vec<Expr> = characteristic.totals.iter().map(|total| total.length).collect();
        let general = Linearization {
            reproduction_number: writer.reproduction_number(None),
            ..writer.linearization(pencil, &totals, &mut Simplifier::default())
        };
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
            printer: writer.printer,
        }
    }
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
        let reproduction_number = self.reproduction_number(Some(&state));
        let forms = self.print_all(state);
        Linearization {
            reproduction_number,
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

    fn reproduction_number(&mut self, state: Option<&[Expr]>) -> Option<Formula> {
        let number = self.splitting?.number_at(self.graph, state)?;
        let number = Simplifier::default().simplify(self.graph, &[number])[0];
        (self.graph.size(number) <= limits::PRINTED).then_some(())?;
        // A parameter may be called R0, and then stands on the right.
        let mut names = self.printer.values.iter().chain(&self.printer.states);
        let name = if names.any(|name| name.text == "R0") { "R_ngm" } else { "R0" };
        Some(Formula::name(name).equals(&self.printer.print(self.graph, number)))
    }

    fn linearization(
        &mut self,
        pencil: &Pencil,
        totals: &[Expr],
        simplifier: &mut Simplifier,
    ) -> Linearization {
        let entries = simplifier.simplify(self.graph, &pencil.entries);
        let mut pencil = Pencil { entries, ..pencil.clone() };
        if pencil.diffusion != self.system.diffusion {
            pencil.diffusion = simplifier.simplify(self.graph, &pencil.diffusion);
        }
        let labels: Vec<Formula> =
            (0..pencil.lags.len()).map(|slot| self.label(&pencil, slot)).collect();
        let mut linearization = Linearization {
            name: None,
            state: Vec::new(),
            jacobians: if pencil.is_whole { self.matrices(&pencil, &labels) } else { Vec::new() },
            characteristic: None,
            coefficients: Vec::new(),
            reproduction_number: None,
            uniform: None,
        };
        if self.system.autonomous && pencil.is_whole {
            let side = self.expanded(&pencil, totals, simplifier, &mut linearization.coefficients);
            let side = side.unwrap_or_else(|| self.matrix_form(&pencil, &labels));
            linearization.characteristic = Some(side.equals(&Formula::decimal(0.0)));
            for (index, &transform) in pencil.transforms.iter().enumerate() {
                let meaning = self.printer.print(self.graph, transform);
                linearization.coefficients.push(self.transform(index).equals(&meaning));
            }
        }
        linearization
    }

    /// J(τ) for a point, N(τ) for a slope, D(τ) for a flux, and J(τ, Φ) for a kernel that begins τ ago.
    fn label(&mut self, pencil: &Pencil, slot: usize) -> Formula {
        let (lag, transforms) = self.without_transforms(pencil.lags[slot]);
        let mut arguments = self.print_all([lag]);
        arguments.extend(transforms.iter().map(|&(index, _)| self.transforms[index].clone()));
        let letter = match pencil.reads[slot] {
            Read::Slope => "N",
            Read::Point if pencil.is_flux(slot) => "D",
            Read::Point => "J",
        };
        Formula::name(letter).of(&arguments)
    }

    fn transform(&self, index: usize) -> Formula {
        self.transforms[index].of(std::slice::from_ref(&self.printer.lambda))
    }

    /// A total lag without its transforms, and each of these with its power.
    fn without_transforms(&mut self, lag: Expr) -> (Expr, Vec<(usize, usize)>) {
        let (mut rest, mut transforms): (Vec<Term>, _) = (Vec::new(), Vec::new());
        for term in self.graph.terms(lag) {
            match self.graph.as_symbol(term.expr) {
                Some(Symbol::Transform(index)) => {
                    transforms.push((index, term.coefficient.value() as usize))
                }
                _ => rest.push(term),
            }
        }
        (self.graph.sum(rest), transforms)
    }

    /// Whether a slot is more than the end of a window, or a lag that only some other term has.
    fn is_shown(&self, pencil: &Pencil, slot: usize) -> bool {
        let mut slots = pencil.places.iter().map(|place| place / pencil.size.pow(2));
        let are_all_used = self.system.means.is_empty() && pencil.flux_slots == 0;
        slot == 0 || are_all_used || slots.any(|used| used == slot)
    }

    fn matrices(&mut self, pencil: &Pencil, labels: &[Formula]) -> Vec<Formula> {
        let slots: Vec<usize> =
            (0..labels.len()).filter(|&slot| self.is_shown(pencil, slot)).collect();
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
        let mut matrices: Vec<_> =
            slots.into_iter().map(|slot| matrix(&labels[slot], &|| jacobian(slot))).collect();
        matrices.extend(
            pencil.diffuses().then(|| matrix(&Formula::name("D"), &|| pencil.diffusion.clone())),
        );
        matrices
    }

    /// The transforms in a total lag, times e^(−λ·the rest).
    fn delay(&mut self, lag: Expr) -> Formula {
        let (rest, transforms) = self.without_transforms(lag);
        let mut factors: Vec<_> = transforms
            .iter()
            .map(|&(index, power)| self.transform(index).whole_power(power))
            .collect();
        if rest != Expr::ZERO || factors.is_empty() {
            factors.push(self.exponential(rest));
        }
        Formula::product(&factors)
    }

    fn exponential(&mut self, lag: Expr) -> Formula {
        let term = self.graph.as_term(lag);
        let number = self.graph.number(term.coefficient);
        let [number, rest] = [number, term.expr]
            .map(|part| (part != Expr::ONE).then(|| self.printer.print(self.graph, part)));
        let factors: Vec<_> =
            [number, Some(self.printer.lambda.clone()), rest].into_iter().flatten().collect();
        Formula::sum(&[(Sign::Minus, Formula::product(&factors))]).exponential()
    }

    fn matrix_form(&mut self, pencil: &Pencil, labels: &[Formula]) -> Formula {
        let times = |scalar: &Formula, matrix: &str| {
            (Sign::Plus, Formula::product(&[scalar.clone(), Formula::name(matrix)]))
        };
        let mut terms = vec![times(&self.printer.lambda, "I")];
        terms.extend(pencil.diffuses().then(|| times(&self.printer.kappa, "D")));
        terms.push((Sign::Minus, labels[0].clone()));
        for (slot, label) in labels.iter().enumerate().skip(1) {
            if self.is_shown(pencil, slot) {
                let (sign, factor) = match pencil.reads[slot] {
                    Read::Slope => (Sign::Minus, Some(self.printer.lambda.clone())),
                    Read::Point if pencil.is_flux(slot) => {
                        (Sign::Plus, Some(self.printer.kappa.clone()))
                    }
                    Read::Point => (Sign::Minus, None),
                };
                let factors = [factor, Some(label.clone()), Some(self.delay(pencil.lags[slot]))];
                terms
                    .push((sign, Formula::product(&Vec::from_iter(factors.into_iter().flatten()))));
            }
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
                .chain((*lambda > 0).then(|| self.printer.lambda.whole_power(*lambda)))
                .collect();
            polynomials[*total].push((Sign::Plus, Formula::product(&factors)));
        }
        let mut terms = polynomials.remove(0);
        for (polynomial, &lag) in
            polynomials.iter().zip(&totals[1..]).filter(|(terms, _)| !terms.is_empty())
        {
            terms
                .push((Sign::Plus, Formula::product(&[Formula::sum(polynomial), self.delay(lag)])));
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
