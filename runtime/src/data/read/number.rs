//! Numbers with either decimal mark, and with marks between their thousands.

/// What stands between the whole part of a number and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum DecimalMark {
    Point,
    Comma,
}

/// What a cell means with each decimal mark. At least one is a number.
#[derive(Clone, Copy, Debug)]
pub(super) struct Number {
    point: Option<f64>,
    comma: Option<f64>,
}

/// These separate thousands whatever the decimal mark is.
const GROUP_MARKS: [char; 6] = [' ', '\u{a0}', '\u{2009}', '\u{202f}', '\'', '’'];

impl Number {
    pub fn parse(cell: &str) -> Option<Self> {
        let (sign, digits) = match cell.strip_prefix(['-', '−', '–']) {
            Some(digits) => (-1.0, digits),
            None => (1.0, cell.strip_prefix('+').unwrap_or(cell)),
        };
        let is_infinite = ["inf", "infinity", "∞"].iter().any(|w| digits.eq_ignore_ascii_case(w));
        let [point, comma] = [('.', ','), (',', '.')].map(|(decimal, group)| {
            let size = if is_infinite { f64::INFINITY } else { unsigned(digits, decimal, group)? };
            Some(sign * size)
        });
        point.or(comma).map(|_| Self { point, comma })
    }

    pub fn with(self, mark: DecimalMark) -> Option<f64> {
        match mark {
            DecimalMark::Point => self.point,
            DecimalMark::Comma => self.comma,
        }
    }

    /// The value, unless it depends on the mark, as that of 1,234 does.
    pub fn certain(self) -> Option<f64> {
        match (self.point, self.comma) {
            (Some(point), Some(comma)) => (point == comma).then_some(point),
            (point, comma) => point.or(comma),
        }
    }

    /// The mark that it was written with, if only one makes it a number.
    pub fn evidence(self) -> Option<DecimalMark> {
        match (self.point, self.comma) {
            (Some(_), None) => Some(DecimalMark::Point),
            (None, Some(_)) => Some(DecimalMark::Comma),
            _ => None,
        }
    }
}

/// A finite number without a sign. Fortran writes `D` before an exponent.
fn unsigned(text: &str, decimal: char, group: char) -> Option<f64> {
    let (mantissa, exponent) = text.split_once(['e', 'E', 'd', 'D']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once(decimal).unwrap_or((mantissa, ""));
    let is_plain = is_digits(whole);
    let has_exponent = mantissa.len() < text.len();
    if !(is_digits(fraction) && (is_plain || !has_exponent && is_grouped(whole, group))) {
        return None;
    }
    let value = text.parse().ok().filter(|_| is_plain).or_else(|| {
        let whole: String = whole.chars().filter(char::is_ascii_digit).collect();
        format!("{whole}.{fraction}e{exponent}").parse().ok()
    });
    value.filter(|value: &f64| value.is_finite())
}

pub(super) fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether these are digits in threes, with one kind of mark between them.
fn is_grouped(whole: &str, group: char) -> bool {
    let Some(mark) = whole.chars().find(|letter| !letter.is_ascii_digit()) else { return false };
    let mut groups = whole.split(mark);
    (mark == group || GROUP_MARKS.contains(&mark))
        && groups.next().is_some_and(|first| (1..=3).contains(&first.len()))
        && !whole.starts_with('0')
        && groups.all(|digits| digits.len() == 3 && is_digits(digits))
}
