//! Numbers as people read them.

use std::fmt;

use num_complex::Complex64;

/// Prints a number to ten significant digits, or to the formatter's precision, with no trailing
/// zeros. Very large and very small numbers take an exponent. Widths are honoured.
#[derive(Clone, Copy)]
pub(crate) struct Digits<T>(pub T);

const DEFAULT_DIGITS: usize = 10;

fn significant(value: f64, digits: usize) -> String {
    if value == 0.0 {
        return "0".to_owned();
    }
    let scientific = format!("{value:.*e}", digits.clamp(1, 17) - 1);
    match scientific.parse::<f64>() {
        Ok(rounded) if (1e-4..1e10).contains(&rounded.abs()) => rounded.to_string(),
        Ok(rounded) => format!("{rounded:e}"),
        Err(_) => scientific,
    }
}

/// `Formatter::pad` would cut the text at the precision.
fn pad(text: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let width = f.width().unwrap_or(0);
    match f.align() {
        Some(fmt::Alignment::Left) => write!(f, "{text:<width$}"),
        _ => write!(f, "{text:>width$}"),
    }
}

impl fmt::Display for Digits<f64> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        pad(&significant(self.0, f.precision().unwrap_or(DEFAULT_DIGITS)), f)
    }
}

impl fmt::Display for Digits<Complex64> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = f.precision().unwrap_or(DEFAULT_DIGITS);
        let mut text = significant(self.0.re, digits);
        if self.0.im != 0.0 {
            let sign = if self.0.im < 0.0 { '-' } else { '+' };
            text = format!("{text} {sign} {}i", significant(self.0.im.abs(), digits));
        }
        pad(&text, f)
    }
}
