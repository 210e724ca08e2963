//! Names for the symbols of the characteristic equation, clear of the model's own.

use rustc_hash::FxHashSet;

use super::Characteristic;
use crate::algebra::notation::Formula;

/// D, I and J name matrices.
const LETTERS: &str = "ABCEFGHKLMNPQRSTUVWXYZ";

/// The coefficient of λᵃ e^(−λ·total lag), whatever the power of κ.
pub struct Coefficient {
    pub total: usize,
    pub lambda: usize,
    /// Empty for the leading power, whose coefficient is 1.
    pub name: String,
}

/// The model's names as they are typeset, where `lambda` and `λ` are one.
pub struct Taken(FxHashSet<String>);

impl Taken {
    pub fn new<'a>(names: impl Iterator<Item = &'a Formula>) -> Self {
        Self(names.map(|name| name.latex.clone()).collect())
    }

    pub fn root(&self) -> Formula {
        self.first_free(["λ", "z", "ζ", "s"])
    }

    pub fn wavenumber(&self) -> Formula {
        self.first_free(["κ", "ν", "q", "χ"])
    }

    /// For integrals inside one another.
    pub fn variables(&self) -> Vec<Formula> {
        let names =
            ["s", "r", "u", "sigma", "rho", "theta", "xi", "s1", "s2", "s3"].map(Formula::name);
        let root = self.root().latex;
        let is_free = |name: &Formula| !self.0.contains(&name.latex) && name.latex != root;
        names.into_iter().filter(is_free).chain([Formula::name("ς")]).collect()
    }

    /// For the transforms of kernels, which are numbered if there are several.
    pub fn transforms(&self, count: usize) -> Vec<Formula> {
        let is_free =
            |stem: &&str| !self.0.iter().any(|name| name.starts_with(&Formula::name(stem).latex));
        let stem = ["Φ", "Θ", "Γ", "Ξ"].into_iter().find(is_free).unwrap_or("Φ");
        let name = |index| if count > 1 { format!("{stem}{index}") } else { stem.to_owned() };
        (1..=count).map(|index| Formula::name(&name(index))).collect()
    }

    fn first_free(&self, choices: [&str; 4]) -> Formula {
        let free =
            choices.into_iter().map(Formula::name).find(|name| !self.0.contains(&name.latex));
        free.unwrap_or_else(|| Formula::name(choices[0]))
    }

    /// Names as papers give them: A, B and C in λ² + Aλ + B + C e^(−λτ), and otherwise a letter for
    /// each exponential and a number for each power. A subscript n marks a dependence on the mode.
    pub fn coefficients(&self, characteristic: &Characteristic) -> Vec<Coefficient> {
        let Characteristic { totals, terms, .. } = characteristic;
        let degree = terms.first().map_or(0, |leading| leading.lambda);
        let plain = degree <= 2
            && totals.len() <= 2
            && terms.iter().all(|term| term.total == 0 || term.lambda == 0);
        let begins_a_name = |letter: char| {
            self.0.iter().any(|name| name.starts_with(letter) && (plain || name.len() > 1))
        };
        let letters: Vec<char> =
            LETTERS.chars().filter(|&letter| !begins_a_name(letter)).chain(['Ψ']).collect();

        let groups = terms.chunk_by(|a, b| (a.total, a.lambda) == (b.total, b.lambda));
        groups
            .enumerate()
            .map(|(index, group)| {
                let (total, lambda) = (group[0].total, group[0].lambda);
                let place = if plain { index.saturating_sub(1) } else { total };
                let letter =
                    letters[place % letters.len()].to_string().repeat(place / letters.len() + 1);
                let number = if plain { String::new() } else { (degree - lambda).to_string() };
                let name = match group.iter().any(|term| term.kappa > 0) {
                    _ if (total, lambda) == (0, degree) => String::new(),
                    true => format!("{letter}_{number}n"),
                    false => letter + &number,
                };
                Coefficient { total, lambda, name }
            })
            .collect()
    }
}
