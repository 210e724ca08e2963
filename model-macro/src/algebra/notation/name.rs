//! Names as a typesetter would set them: `alpha` is α, and `tau1` or `K_m` has a subscript.

use super::Formula;
use super::letter::{GREEK, letters};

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
    let (latex, mathml) = match GREEK.iter().find(|(name, _)| *name == word) {
        Some((name, letter)) => (format!("\\{name}"), format!("<mi>{letter}</mi>")),
        None if word.bytes().all(|byte| byte.is_ascii_digit()) => {
            (word.to_owned(), format!("<mn>{word}</mn>"))
        }
        None => (upright_if_long(&letters(word)), format!("<mi>{word}</mi>")),
    };
    Formula::atom(word.to_owned(), latex, mathml)
}

fn upright_if_long(letters: &[String]) -> String {
    if let [only] = letters {
        return only.clone();
    }
    // A space ends a command's name.
    let is_open = |latex: &str| latex.len() > 1 && latex.ends_with(char::is_alphabetic);
    let closed =
        letters.iter().flat_map(|latex| [latex.as_str(), if is_open(latex) { " " } else { "" }]);
    format!("\\mathrm{{{}}}", closed.collect::<String>())
}
