//! The parts of an HTML page. Every text is escaped here.

use std::fmt::Display;

use crate::error::Result;
use crate::model::Formula;
use crate::output::markup::{Escaped, put};
use crate::output::plot::Plot;
use crate::work;

/// A heading and what stands under it.
#[derive(Clone)]
pub(super) struct Section {
    heading: &'static str,
    body: String,
    /// Whether the body ends inside a group of figures.
    in_figures: bool,
}

impl Section {
    pub fn new(heading: &'static str) -> Self {
        Self { heading, body: String::new(), in_figures: false }
    }

    /// A section that is one [`part`](Self::part).
    pub fn attempt(heading: &'static str, write: impl FnOnce(&mut Self) -> Result<()>) -> Self {
        let mut section = Self::new(heading);
        section.part("This part", write);
        section
    }

    /// Lets `write` add to the section. If it fails, what it wrote stays, and the reason follows.
    /// After an interruption it is not begun.
    pub fn part(&mut self, subject: &str, write: impl FnOnce(&mut Self) -> Result<()>) {
        if let Err(error) = work::check().and_then(|()| write(self)) {
            self.note(format_args!("{subject} is left out: {error}."));
        }
    }

    fn markup(&mut self) -> &mut String {
        if std::mem::take(&mut self.in_figures) {
            self.body += "</div>\n";
        }
        &mut self.body
    }

    pub fn paragraph(&mut self, text: impl Display) {
        put!(*self.markup(), "<p>{}</p>\n", Escaped(text));
    }

    pub fn note(&mut self, text: impl Display) {
        put!(*self.markup(), "<p class=\"note\">{}</p>\n", Escaped(text));
    }

    pub fn subheading(&mut self, text: impl Display) {
        put!(*self.markup(), "<h3>{}</h3>\n", Escaped(text));
    }

    /// Text in fixed width, folded away under `summary`.
    pub fn folded(&mut self, summary: &str, text: impl Display) {
        put!(
            *self.markup(),
            "<details><summary>{}</summary><pre>{}</pre></details>\n",
            Escaped(summary),
            Escaped(text)
        );
    }

    /// Formulas, and their LaTeX folded away below them.
    pub fn formulas<'a>(&mut self, formulas: impl IntoIterator<Item = &'a Formula>) {
        let (mathml, latex): (Vec<_>, Vec<_>) =
            formulas.into_iter().map(|formula| (formula.mathml(), formula.latex())).unzip();
        self.math(&mathml, &latex.join("\n"));
    }

    /// `mathml` is the project's own markup, in which the only foreign text is identifiers.
    pub fn math(&mut self, mathml: &[&str], latex: &str) {
        if mathml.is_empty() {
            return;
        }
        *self.markup() += "<div class=\"formulas\">\n";
        mathml.iter().for_each(|line| {
            put!(self.body, "<div class=\"math\"><math displaystyle=\"true\">{line}</math></div>\n")
        });
        self.folded("LaTeX", latex);
        self.body += "</div>\n";
    }

    pub fn table(&mut self, header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) {
        let mut table = String::from("<div class=\"table\"><table>\n<tr>");
        header.iter().for_each(|name| put!(table, "<th>{}</th>", Escaped(name)));
        for row in rows {
            table += "</tr>\n<tr>";
            row.iter().for_each(|cell| put!(table, "<td>{}</td>", Escaped(cell)));
        }
        put!(*self.markup(), "{table}</tr>\n</table></div>\n");
    }

    /// Figures that follow one another stand side by side where there is room.
    pub fn figure(&mut self, plot: &Plot) {
        if !std::mem::replace(&mut self.in_figures, true) {
            self.body += "<div class=\"figures\">\n";
        }
        put!(self.body, "<figure>{}</figure>\n", plot.to_svg());
    }
}

/// The whole page. Empty sections are left out.
pub(super) fn page<'a>(
    title: &str,
    subtitle: &str,
    sections: impl Iterator<Item = &'a Section>,
) -> String {
    let (mut contents, mut body) = (String::new(), String::new());
    for section in sections.filter(|section| !section.body.is_empty()) {
        let (heading, id) = (section.heading, section.heading.to_lowercase().replace(' ', "-"));
        let closing = if section.in_figures { "</div>\n" } else { "" };
        put!(contents, "<a href=\"#{id}\">{heading}</a>\n");
        put!(
            body,
            "<section id=\"{id}\">\n<h2>{heading}</h2>\n{}{closing}</section>\n",
            section.body
        );
    }
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
<header>
<h1>{title}</h1>
<p class="subtitle">{subtitle}</p>
<nav>
{contents}</nav>
</header>
<main>
{body}</main>
<footer>Computed by delay-model {version}.</footer>
</body>
</html>
"#,
        title = Escaped(title),
        subtitle = Escaped(subtitle),
        style = include_str!("style.css"),
        version = env!("CARGO_PKG_VERSION"),
    )
}
