//! Phrases that the forms share.

use crate::numerics::digits::Digits;
use crate::space::Mode;

/// The side of a value on which a change has the sign of `sign`, as an inequality.
pub(super) fn side(name: &str, value: f64, sign: f64) -> String {
    format!("{name} {} {}", if sign > 0.0 { '>' } else { '<' }, Digits(value))
}

pub(super) fn other_roots(count: usize) -> String {
    match count {
        1 => "another root is unstable there".to_owned(),
        _ => format!("{count} other roots are unstable there"),
    }
}

/// What a heading says of the roots, such as `, ω = 1.2 in mode 3`. It passes over a uniform zero.
pub(super) fn roots_in_words(frequencies: &[f64], modes: &[Mode]) -> String {
    let is_spatial = modes.iter().any(|mode| mode.wavenumber_squared > 0.0);
    let phrase = |(&omega, mode): (&f64, &Mode)| {
        let place = if is_spatial { format!(" in mode {mode}") } else { String::new() };
        match omega {
            0.0 if is_spatial => format!(", a zero root{place}"),
            0.0 => String::new(),
            _ => format!(", ω = {}{place}", Digits(omega)),
        }
    };
    frequencies.iter().zip(modes).map(phrase).collect()
}

/// Such as `a2 vanishes` or `a2 and b2 vanish`, for the coefficients that are zero, if any.
pub(super) fn vanishing(coefficients: &[(&str, f64)]) -> Option<String> {
    let zeros = coefficients.iter().filter(|(_, value)| *value == 0.0);
    match &zeros.map(|(name, _)| *name).collect::<Vec<_>>()[..] {
        [] => None,
        [name] => Some(format!("{name} vanishes")),
        names => Some(format!("{} vanish", listed(names))),
    }
}

/// Such as `a, b and c`.
pub(super) fn listed(names: &[&str]) -> String {
    match names {
        [first @ .., last] if !first.is_empty() => format!("{} and {last}", first.join(", ")),
        _ => names.concat(),
    }
}
