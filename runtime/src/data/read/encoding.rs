//! From the bytes of a file to its text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Result, bail, ensure, error};

/// How files that are taken for tables by mistake begin.
const SIGNATURES: [(&[u8], &str); 5] = [
    (b"PK\x03\x04", "a spreadsheet or a zip archive"),
    (b"\xD0\xCF\x11\xE0", "a spreadsheet"),
    (b"\x1F\x8B", "compressed"),
    (b"\xFF\xFE\0\0", "in UTF-32"),
    (b"\0\0\xFE\xFF", "in UTF-32"),
];

/// The start of a file that shows whether it is in UTF-16.
const PROBE: usize = 4096;

pub(super) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>> {
    if let Some((_, kind)) = SIGNATURES.iter().find(|(start, _)| bytes.starts_with(start)) {
        bail!(InvalidInput, "it is {kind}; save the table as CSV in UTF-8");
    }
    let strictly = |encoding: &'static Encoding, bytes| {
        encoding.decode_without_bom_handling_and_without_replacement(bytes)
    };
    let marked = Encoding::for_bom(bytes).or_else(|| Some((unmarked_utf16(bytes)?, 0)));
    let text = match marked {
        Some((encoding, mark)) => strictly(encoding, &bytes[mark..]).ok_or_else(|| {
            let name = encoding.name();
            error!(InvalidInput, "it begins as {name}, but is damaged; save it again as UTF-8")
        })?,
        None => strictly(UTF_8, bytes)
            .unwrap_or_else(|| WINDOWS_1252.decode_without_bom_handling(bytes).0),
    };
    ensure!(!text.contains('\0'), InvalidInput, "it is not text; save the table as CSV");
    Ok(text)
}

/// Tables are mostly ASCII, of which every other byte in UTF-16 is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(PROBE)].as_chunks::<2>().0;
    let mostly_zero = |at: usize| {
        2 * pairs.iter().filter(|pair| pair[at] == 0 && pair[1 - at] != 0).count() > pairs.len()
    };
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(at, _)| mostly_zero(at)).map(|found| found.1)
}
