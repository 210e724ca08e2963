//! Any letter of an identifier, as LaTeX that pdflatex sets with no package but `amsmath`.

/// The Greek letters that a name can spell out.
#[rustfmt::skip]
pub const GREEK: [(&str, char); 34] = [
    ("alpha", 'α'), ("beta", 'β'), ("gamma", 'γ'), ("delta", 'δ'), ("epsilon", 'ε'), ("zeta", 'ζ'),
    ("eta", 'η'), ("theta", 'θ'), ("iota", 'ι'), ("kappa", 'κ'), ("lambda", 'λ'), ("mu", 'μ'),
    ("nu", 'ν'), ("xi", 'ξ'), ("pi", 'π'), ("rho", 'ρ'), ("sigma", 'σ'), ("tau", 'τ'),
    ("upsilon", 'υ'), ("phi", 'φ'), ("chi", 'χ'), ("psi", 'ψ'), ("omega", 'ω'),
    ("Gamma", 'Γ'), ("Delta", 'Δ'), ("Theta", 'Θ'), ("Lambda", 'Λ'), ("Xi", 'Ξ'), ("Pi", 'Π'),
    ("Sigma", 'Σ'), ("Upsilon", 'Υ'), ("Phi", 'Φ'), ("Psi", 'Ψ'), ("Omega", 'Ω'),
];

/// Other letters with a command. TeX's plain epsilon and phi are Unicode's variants, and the reverse.
#[rustfmt::skip]
const COMMANDS: [(&str, char); 17] = [
    ("epsilon", 'ϵ'), ("varepsilon", 'ε'), ("phi", 'ϕ'), ("varphi", 'φ'), ("vartheta", 'ϑ'),
    ("varpi", 'ϖ'), ("varrho", 'ϱ'), ("varsigma", 'ς'), ("mu", '\u{b5}'), ("ell", 'ℓ'),
    ("hbar", 'ℏ'), ("hbar", 'ħ'), ("aleph", 'ℵ'), ("wp", '℘'), ("Re", 'ℜ'), ("Im", 'ℑ'), ("_", '_'),
];

/// Letters that are set as others are: themselves, those others, and what stands for `#` around them.
const LIKENESSES: [[&str; 3]; 9] = [
    ["ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", "\\mathrm{#}"],
    ["άέήίόύώ", "αεηιoυω", "\\acute{#}"],
    ["ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓᵦᵧᵨᵩᵪ", "aehijklmnoprstuvxβγρφχ", "{{}_{#}}"],
    ["ⁱⁿ", "in", "{{}^{#}}"],
    ["ℬℰℱℋℐℒℳℛ", "BEFHILMR", "\\mathcal{#}"],
    ["ℂℍℕℙℚℝℤ", "CHNPQRZ", "\\mathbf{#}"],
    ["𝐴𝐵𝐶𝐷𝐸𝐹𝐺𝐻𝐼𝐽𝐾𝐿𝑀𝑁𝑂𝑃𝑄𝑅𝑆𝑇𝑈𝑉𝑊𝑋𝑌𝑍", "ABCDEFGHIJKLMNOPQRSTUVWXYZ", "#"],
    ["𝑎𝑏𝑐𝑑𝑒𝑓𝑔ℎ𝑖𝑗𝑘𝑙𝑚𝑛𝑜𝑝𝑞𝑟𝑠𝑡𝑢𝑣𝑤𝑥𝑦𝑧", "abcdefghijklmnopqrstuvwxyz", "#"],
    ["𝛼𝛽𝛾𝛿𝜀𝜁𝜂𝜃𝜄𝜅𝜆𝜇𝜈𝜉𝜊𝜋𝜌𝜍𝜎𝜏𝜐𝜑𝜒𝜓𝜔", "αβγδεζηθικλμνξοπρςστυφχψω", "#"],
];

/// Combining marks, each with its accent.
#[rustfmt::skip]
const ACCENTS: [(&str, char); 11] = [
    ("grave", '\u{300}'), ("acute", '\u{301}'), ("hat", '\u{302}'), ("tilde", '\u{303}'),
    ("bar", '\u{304}'), ("bar", '\u{305}'), ("breve", '\u{306}'), ("dot", '\u{307}'),
    ("ddot", '\u{308}'), ("check", '\u{30c}'), ("vec", '\u{20d7}'),
];

/// The letters beyond ASCII that LaTeX reads in text, and that its default fonts have.
const IN_TEXT: &str = "ªºÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿ\
    ĀāĂăĆćĈĉĊċČčĎďĒēĔĕĖėĚěĜĝĞğĠġĢģĤĥĨĩĪīĬĭİıĲĳĴĵĶķĹĺĻļĽľŁłŃńŅņŇňŌōŎŏŐőŒœŔŕŖŗŘřŚśŜŝŞşŠšŢţŤť\
    ŨũŪūŬŭŮůŰűŴŵŶŷŸŹźŻżŽžǍǎǏǐǑǒǓǔȘșȚțȲȳḂḃḞḟḠḡẎẏẐẑỲỳ";

/// Those that it has only in the T1 encoding.
const IN_T1: &str = "ÐÞðþĄąĐđĘęĮįŊŋŲų";

/// Runs of the AMS's Cyrillic font, each with its first place. Every TeX has it, but declares it nowhere.
const CYRILLIC: [(usize, &str); 5] = [
    (0, "ЊЉЏЭІЄЂЋњљџэієђћЮЖЙЁѴѲЅЯюжйёѵѳѕя"),
    (65, "АБЦДЕФГХИЈКЛМНОПЧРСТУВЩШЫЗ"),
    (94, "ЬЪ"),
    (97, "абцдефгхијклмнопчрстувщшыз"),
    (126, "ьъ"),
];

/// The LaTeX of each letter of `word`, with its accents.
pub fn letters(word: &str) -> Vec<String> {
    let mut letters: Vec<String> = Vec::new();
    for character in word.chars() {
        match (command(&ACCENTS, character), letters.last_mut()) {
            (Some(accent), Some(last)) => *last = format!("{accent}{{{last}}}"),
            _ => letters.push(letter(character)),
        }
    }
    letters
}

fn command(table: &[(&str, char)], character: char) -> Option<String> {
    table.iter().find(|entry| entry.1 == character).map(|(name, _)| format!("\\{name}"))
}

fn letter(character: char) -> String {
    let like = |[own, others, setting]: &[&str; 3]| {
        let (_, other) = own.chars().zip(others.chars()).find(|pair| pair.0 == character)?;
        Some(setting.replace('#', &letter(other)))
    };
    (character.is_ascii_alphanumeric().then(|| character.to_string()))
        .or_else(|| command(&COMMANDS, character))
        .or_else(|| command(&GREEK, character))
        .or_else(|| LIKENESSES.iter().find_map(like))
        .unwrap_or_else(|| format!("\\text{{{}}}", in_text(character)))
}

/// A letter that no font has shows its code point, so that it is not dropped.
fn in_text(character: char) -> String {
    let place =
        |&(first, run): &(usize, &str)| Some(first + run.chars().position(|own| own == character)?);
    match CYRILLIC.iter().find_map(place) {
        Some(place) => format!("\\font\\cyrillic=wncyr10 at 1em\\cyrillic\\char{place}"),
        None if IN_TEXT.contains(character) => character.to_string(),
        None if IN_T1.contains(character) => {
            format!("\\fontencoding{{T1}}\\selectfont {character}")
        }
        None => format!("[U+{:04X}]", u32::from(character)),
    }
}
