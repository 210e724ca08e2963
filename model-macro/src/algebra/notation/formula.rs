//! The building blocks of a formula. Each is written in all three notations at once.

use crate::algebra::Number;

/// `amsmath` allows no more in a `pmatrix`, so wider matrices are arrays.
const PMATRIX_COLUMNS: usize = 10;

/// How tightly a formula holds together, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Sum,
    /// A fraction needs brackets in text only.
    Fraction,
    Product,
    Power,
    Atom,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Sign {
    Plus,
    Minus,
}

#[derive(Clone)]
pub struct Formula {
    pub text: String,
    pub latex: String,
    /// One element.
    pub mathml: String,
    binding: Binding,
}

/// Joins formulas with a separator for each notation.
fn joined(parts: &[Formula], [text, latex, mathml]: [&str; 3], binding: Binding) -> Formula {
    let join = |notation: fn(&Formula) -> &str, separator| {
        parts.iter().map(notation).collect::<Vec<_>>().join(separator)
    };
    Formula {
        text: join(|part| &part.text, text),
        latex: join(|part| &part.latex, latex),
        mathml: format!("<mrow>{}</mrow>", join(|part| &part.mathml, mathml)),
        binding,
    }
}

impl Formula {
    pub(super) fn atom(text: String, latex: String, mathml: String) -> Self {
        Self { text, latex, mathml, binding: Binding::Atom }
    }

    /// Words of the macro's own, which need no escaping.
    pub fn words(words: &str) -> Self {
        Self::atom(
            words.to_owned(),
            format!("\\text{{{words}}}"),
            format!("<mtext>{words}</mtext>"),
        )
    }

    /// A number that is not negative.
    pub fn decimal(value: f64) -> Self {
        let digits = if value == 0.0 || (1e-4..1e10).contains(&value) {
            value.to_string()
        } else {
            format!("{value:e}")
        };
        let Some((mantissa, exponent)) = digits.split_once('e') else {
            return Self::atom(digits.clone(), digits.clone(), format!("<mn>{digits}</mn>"));
        };
        let power = format!("<msup><mn>10</mn><mn>{}</mn></msup>", exponent.replace('-', "−"));
        Self {
            latex: format!("{mantissa} \\cdot 10^{{{exponent}}}"),
            mathml: format!("<mrow><mn>{mantissa}</mn><mo>⋅</mo>{power}</mrow>"),
            text: digits,
            binding: Binding::Product,
        }
    }

    /// The numerator and the denominator to print. Decimals that end stay decimals.
    pub(super) fn split(number: Number) -> [f64; 2] {
        match number.parts() {
            Some([numerator, denominator]) if 10i128.pow(30) % denominator != 0 => {
                [numerator as f64, denominator as f64]
            }
            _ => [number.value(), 1.0],
        }
    }

    pub fn bracketed(&self) -> Self {
        let tall = ["\\frac", "\\begin"].iter().any(|command| self.latex.contains(command));
        let (open, close, stretch) =
            if tall { ("\\left(", "\\right)", "") } else { ("(", ")", " stretchy=\"false\"") };
        Self::atom(
            format!("({})", self.text),
            format!("{open}{}{close}", self.latex),
            format!("<mrow><mo{stretch}>(</mo>{}<mo{stretch}>)</mo></mrow>", self.mathml),
        )
    }

    fn at_least(&self, binding: Binding) -> Self {
        if self.binding >= binding { self.clone() } else { self.bracketed() }
    }

    pub fn sum(terms: &[(Sign, Self)]) -> Self {
        if let [(Sign::Plus, only)] = terms {
            return only.clone();
        }
        let mut sum = Self {
            text: String::new(),
            latex: String::new(),
            mathml: "<mrow>".to_owned(),
            binding: Binding::Sum,
        };
        for (index, (sign, term)) in terms.iter().enumerate() {
            let (plain, markup) = match (index, sign) {
                (0, Sign::Plus) => ("", ""),
                (0, Sign::Minus) => ("-", "<mo>−</mo>"),
                (_, Sign::Plus) => (" + ", "<mo>+</mo>"),
                (_, Sign::Minus) => (" - ", "<mo>−</mo>"),
            };
            let term = term.at_least(Binding::Fraction);
            sum.text.extend([plain, &term.text]);
            sum.latex.extend([plain, &term.latex]);
            sum.mathml.extend([markup, &term.mathml]);
        }
        sum.mathml += "</mrow>";
        sum
    }

    pub fn product(factors: &[Self]) -> Self {
        match factors {
            [] => Self::decimal(1.0),
            [only] => only.clone(),
            _ => {
                let mut factors: Vec<_> =
                    factors.iter().map(|factor| factor.at_least(Binding::Product)).collect();
                // 2·3^x must not read as 23^x.
                for factor in factors
                    .iter_mut()
                    .skip(1)
                    .filter(|factor| factor.latex.starts_with(|c: char| c.is_ascii_digit()))
                {
                    factor.latex.insert_str(0, "\\cdot ");
                    factor.mathml.insert_str(0, "<mo>⋅</mo>");
                }
                joined(&factors, ["*", " \\, ", "<mspace width=\"0.17em\"/>"], Binding::Product)
            }
        }
    }

    pub fn over(&self, denominator: &Self) -> Self {
        Self {
            text: format!(
                "{}/{}",
                self.at_least(Binding::Product).text,
                denominator.at_least(Binding::Power).text
            ),
            latex: format!("\\frac{{{}}}{{{}}}", self.latex, denominator.latex),
            mathml: format!("<mfrac>{}{}</mfrac>", self.mathml, denominator.mathml),
            binding: Binding::Fraction,
        }
    }

    pub fn power(&self, exponent: &Self) -> Self {
        let base = self.at_least(Binding::Atom);
        Self {
            text: format!("{}^{}", base.text, exponent.at_least(Binding::Atom).text),
            latex: format!("{}^{{{}}}", base.latex, exponent.latex),
            mathml: format!("<msup>{}{}</msup>", base.mathml, exponent.mathml),
            binding: Binding::Power,
        }
    }

    pub fn whole_power(&self, exponent: usize) -> Self {
        if exponent == 1 { self.clone() } else { self.power(&Self::decimal(exponent as f64)) }
    }

    /// `self(arguments)`.
    pub fn of(&self, arguments: &[Self]) -> Self {
        let arguments = joined(arguments, [", ", ", ", "<mo>,</mo>"], Binding::Sum).bracketed();
        joined(&[self.clone(), arguments], ["", "", ""], Binding::Atom)
    }

    /// An upright name such as sin, from its name in text and its LaTeX command.
    pub fn operator(name: &str, latex: &str) -> Self {
        Self::atom(name.to_owned(), format!("\\{latex}"), format!("<mi>{name}</mi>"))
    }

    pub fn exponential(&self) -> Self {
        let e = Self::atom(
            String::new(),
            "\\mathrm{e}".to_owned(),
            "<mi mathvariant=\"normal\">e</mi>".to_owned(),
        );
        Self { text: format!("exp({})", self.text), ..e.power(self) }
    }

    pub fn root(&self) -> Self {
        Self::atom(
            format!("sqrt({})", self.text),
            format!("\\sqrt{{{}}}", self.latex),
            format!("<msqrt>{}</msqrt>", self.mathml),
        )
    }

    pub fn absolute(&self) -> Self {
        Self::atom(
            format!("abs({})", self.text),
            format!("\\left|{}\\right|", self.latex),
            format!("<mrow><mo>|</mo>{}<mo>|</mo></mrow>", self.mathml),
        )
    }

    pub fn laplacian(&self) -> Self {
        self.under("laplacian", "\\Delta", "Δ")
    }

    pub fn gradient(&self) -> Self {
        self.under("grad", "\\nabla", "∇")
    }

    pub fn divergence(&self) -> Self {
        self.under("div", "\\nabla \\cdot", "∇·")
    }

    /// After an operator that is typeset as a sign.
    fn under(&self, name: &str, latex: &str, sign: &str) -> Self {
        let typeset = self.at_least(Binding::Atom);
        Self::atom(
            format!("{name}({})", self.text),
            format!("{latex} {}", typeset.latex),
            format!("<mrow><mi mathvariant=\"normal\">{sign}</mi>{}</mrow>", typeset.mathml),
        )
    }

    /// The derivative in time, partial if the model has a place too.
    pub fn rate(&self, partial: bool) -> Self {
        let (latex, mathml) = if partial {
            ("\\partial ", "<mi mathvariant=\"normal\">∂</mi>")
        } else {
            ("d", "<mi>d</mi>")
        };
        Self::atom(
            format!("d{}/dt", self.text),
            format!("\\frac{{{latex}{}}}{{{latex}t}}", self.latex),
            format!(
                "<mfrac><mrow>{mathml}{}</mrow><mrow>{mathml}<mi>t</mi></mrow></mfrac>",
                self.mathml
            ),
        )
    }

    /// The integral of `self` in `variable`.
    pub fn integral(&self, variable: &Self, [lower, upper]: &[Self; 2]) -> Self {
        let body = self.at_least(Binding::Fraction);
        Self::atom(
            format!("integral({}, {}, {}, {})", self.text, variable.text, lower.text, upper.text),
            format!(
                "\\int_{{{}}}^{{{}}} {} \\, d{}",
                lower.latex, upper.latex, body.latex, variable.latex
            ),
            format!(
                "<mrow><msubsup><mo>∫</mo>{}{}</msubsup>{}<mspace width=\"0.17em\"/><mi>d</mi>{}</mrow>",
                lower.mathml, upper.mathml, body.mathml, variable.mathml
            ),
        )
    }

    pub fn equals(&self, other: &Self) -> Self {
        joined(&[self.clone(), other.clone()], [" = ", " = ", "<mo>=</mo>"], Binding::Sum)
    }

    pub fn less(&self, other: &Self, or_equal: bool) -> Self {
        let relation = if or_equal {
            [" <= ", " \\le ", "<mo>≤</mo>"]
        } else {
            [" < ", " < ", "<mo>&lt;</mo>"]
        };
        joined(&[self.clone(), other.clone()], relation, Binding::Sum)
    }

    pub fn cases(condition: &Self, then: &Self, otherwise: &Self) -> Self {
        let row = |value: &Self, case: &str| {
            format!("<mtr><mtd>{}</mtd><mtd>{case}</mtd></mtr>", value.mathml)
        };
        let rows = row(then, &format!("<mtext>if&#160;</mtext>{}", condition.mathml))
            + &row(otherwise, "<mtext>otherwise</mtext>");
        Self {
            text: format!(
                "if {} {{ {} }} else {{ {} }}",
                condition.text, then.text, otherwise.text
            ),
            latex: format!(
                "\\begin{{cases}} {} & \\text{{if }} {} \\\\ {} & \\text{{otherwise}} \\end{{cases}}",
                then.latex, condition.latex, otherwise.latex
            ),
            mathml: format!("<mrow><mo>{{</mo><mtable>{rows}</mtable></mrow>"),
            binding: Binding::Sum,
        }
    }

    /// `self = matrix`. In text each row has a line, and the columns are aligned.
    pub fn equals_matrix(&self, rows: &[Vec<Self>]) -> Self {
        let width = |column: usize| {
            rows.iter().map(|row| row[column].text.chars().count()).max().unwrap_or(0)
        };
        let widths: Vec<usize> = (0..rows.len()).map(width).collect();
        let table =
            |cell: &dyn Fn(usize, &Self) -> String, between_cells: &str, between_rows: &str| {
                let row = |row: &Vec<Self>| {
                    row.iter()
                        .enumerate()
                        .map(|(k, entry)| cell(k, entry))
                        .collect::<Vec<_>>()
                        .join(between_cells)
                };
                rows.iter().map(row).collect::<Vec<_>>().join(between_rows)
            };
        let new_line = format!(" ]\n{}[ ", " ".repeat(self.text.chars().count() + 3));
        let text = table(&|k, entry| format!("{:>1$}", entry.text, widths[k]), ",  ", &new_line);
        let latex = table(&|_, entry| entry.latex.clone(), " & ", " \\\\ ");
        let mathml = table(&|_, entry| format!("<mtd>{}</mtd>", entry.mathml), "", "</mtr><mtr>");
        self.equals(&Self::atom(
            format!("[ {text} ]"),
            match rows.len() {
                ..=PMATRIX_COLUMNS => format!("\\begin{{pmatrix}} {latex} \\end{{pmatrix}}"),
                columns => format!("\\left(\\begin{{array}}{{{}}} {latex} \\end{{array}}\\right)", "c".repeat(columns)),
            },
            format!("<mrow><mo>(</mo><mtable displaystyle=\"true\"><mtr>{mathml}</mtr></mtable><mo>)</mo></mrow>"),
        ))
    }
}
