//! Names as a typesetter would set them: `alpha` is α, and `tau1` or `K_m` has a subscript.

use super::Formula;

/// The letters that LaTeX has a command for.
#[rustfmt::skip]
const GREEK: [(&str, char); 34] = [
    ("alpha", 'α'), ("beta", 'β'), ("gamma", 'γ'), ("delta", 'δ'), ("epsilon", 'ε'), ("zeta", 'ζ'),
    ("eta", 'η'), ("theta", 'θ'), ("iota", 'ι'), ("kappa", 'κ'), ("lambda", 'λ'), ("mu", 'μ'),
    ("nu", 'ν'), ("xi", 'ξ'), ("pi", 'π'), ("rho", 'ρ'), ("sigma", 'σ'), ("tau", 'τ'),
    ("upsilon", 'υ'), ("phi", 'φ'), ("chi", 'χ'), ("psi", 'ψ'), ("omega", 'ω'),
    ("Gamma", 'Γ'), ("Delta", 'Δ'), ("Theta", 'Θ'), ("Lambda", 'Λ'), ("Xi", 'Ξ'), ("Pi", 'Π'),
    ("Sigma", 'Σ'), ("Upsilon", 'Υ'), ("Phi", 'Φ'), ("Psi", 'Ψ'), ("Omega", 'Ω'),
];

impl Formula {
    /// An identifier, which by Rust's rules holds no character that HTML treats specially.
    pub fn name(name: &str) -> Self {
        let digits_at = name.trim_end_matches(|c: char| c.is_ascii_digit()).len();
        let (stem, subscript) = match name.split_once('_') {
            Some((stem, subscript)) if !stem.is_empty() && !subscript.is_empty() => {
                (stem, subscript)
            }
            _ => name.split_at(digits_at),
        };
        let stem = word(stem);
        if subscript.is_empty() {
            return stem;
        }
        let subscript = word(subscript);
        Self::atom(
            name.to_owned(),
            format!("{}_{{{}}}", stem.latex, subscript.latex),
            format!("<msub>{}{}</msub>", stem.mathml, subscript.mathml),
        )
    }
}

fn word(word: &str) -> Formula {
    let alone = word.parse::<char>().ok();
    let greek = GREEK.iter().find(|(name, letter)| *name == word || alone == Some(*letter));
    let (latex, mathml) = match greek {
        Some((name, letter)) => (format!("\\{name}"), format!("<mi>{letter}</mi>")),
        None if word.bytes().all(|byte| byte.is_ascii_digit()) => {
            (word.to_owned(), format!("<mn>{word}</mn>"))
        }
        None if word.len() == 1 && word != "_" => (word.to_owned(), format!("<mi>{word}</mi>")),
        None => (
            format!("\\mathrm{{{}}}", word.chars().map(latex_letter).collect::<String>()),
            format!("<mi>{word}</mi>"),
        ),
    };
    Formula::atom(word.to_owned(), latex, mathml)
}

fn latex_letter(letter: char) -> String {
    match GREEK.iter().find(|greek| greek.1 == letter) {
        Some((name, _)) => format!("\\{name} "),
        None if letter == '_' => "\\_".to_owned(),
        None => letter.to_string(),
    }
}
