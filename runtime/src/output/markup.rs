//! Text that stays text inside HTML and SVG.

use std::fmt::{self, Write};

/// Prints its content with the characters of markup escaped.
pub(super) struct Escaped<T>(pub T);

impl<T: fmt::Display> fmt::Display for Escaped<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.to_string().chars().try_for_each(|character| match character {
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '&' => f.write_str("&amp;"),
            '"' => f.write_str("&quot;"),
            '\'' => f.write_str("&#39;"),
            '\n' | '\t' => f.write_char(character),
            // XML has no way to write these.
            '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => f.write_char(char::REPLACEMENT_CHARACTER),
            _ => f.write_char(character),
        })
    }
}

/// `write!` to a `String`, which cannot fail.
macro_rules! put {
    ($text:expr, $($arguments:tt)+) => {{
        let _ = std::fmt::Write::write_fmt(&mut $text, format_args!($($arguments)+));
    }};
}

pub(super) use put;
