//! Phrases that the forms share.

use crate::numerics::digits::Digits;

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
