//! Formulas as text, LaTeX and MathML.

mod formula;
mod letter;
mod name;
mod printer;

pub use formula::{Formula, Sign};
pub use printer::Printer;
