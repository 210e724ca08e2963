//! The whole analysis of an equilibrium as one page.

mod births;
mod infection;
mod model;
mod page;
mod runs;
mod stability;
mod words;

use std::fmt;
use std::ops::RangeInclusive;
use std::path::Path;

use super::file;
use super::plot::Plot;
use crate::error::{ErrorKind, Result};
use crate::model::{Model, Parameter};
use crate::space::Geometry;
use crate::stability::Equilibrium;
use crate::work::{self, Progress};
use page::Section;
use words::interval;

/// One HTML page that needs no network, script or other file, from [`Equilibrium::report`].
#[derive(Clone)]
#[must_use = "a report shows nothing until it is saved"]
pub struct Report {
    title: String,
    subtitle: String,
    sections: Vec<Section>,
    /// The user's own plots.
    figures: Section,
    is_partial: bool,
}

impl<M: Model<N>, const N: usize> Equilibrium<M, N> {
    /// Analyses this equilibrium as `varied` moves through `range`: the equations, the characteristic
    /// equation, roots, crossings, normal forms, a run on each side of the first crossing, and bounds.
    ///
    /// A part that does not apply or fails says why, and the rest still appears. The page keeps to where
    /// the equilibrium is feasible, and gives R0 at one without infection.
    ///
    /// # Errors
    /// If the range is not valid.
    pub fn report(&self, varied: Parameter<M>, range: RangeInclusive<f64>) -> Result<Report> {
        let progress = Progress::counting("sections of a report");
        let done = |section: Section| {
            progress.advance(1);
            section
        };
        // The quick sections come first, so that an interruption leaves them.
        let at_present = [
            done(model::equations(&self.rest)),
            done(infection::reproduction(self)),
            done(model::characteristic(&self.rest, &self.characteristic())),
            done(stability::roots(self)),
        ];
        let crossings = match self.crossings(varied, range.clone()) {
            Err(error)
                if error.kind() == ErrorKind::InvalidInput && !is_valid::<M, N>(varied, &range) =>
            {
                return Err(error);
            }
            crossings => crossings,
        };
        let crossings = || crossings.as_ref().map_err(Clone::clone);
        let mut sections = vec![done(stability::summary(self, crossings().ok()))];
        sections.extend(at_present);
        let mut attempt = |heading, write: &dyn Fn(&mut Section) -> Result<()>| {
            sections.push(done(Section::attempt(heading, write)));
        };
        attempt("Crossings", &|section| stability::crossings(section, self, crossings()?));
        attempt("Normal forms", &|section| births::normal_forms(section, crossings()?));
        attempt("Bifurcation diagram", &|section| births::diagram(section, self, crossings()?));
        attempt("Runs", &|section| runs::on_each_side(section, self, crossings()?));
        sections.push(model::bounds(self));
        let is_partial = work::check().is_err();
        let caveat =
            if is_partial { " The work was interrupted, so parts are missing." } else { "" };
        let place = match &self.rest.geometry {
            Geometry::Point => String::new(),
            domain => format!(" on {domain},"),
        };
        let subtitle = format!(
            "An equilibrium of {}{place} with {varied} in {}.{caveat}",
            M::OUTLINE.name,
            interval(&range)
        );
        Ok(Report {
            title: M::OUTLINE.name.to_owned(),
            subtitle,
            sections,
            figures: Section::new("Figures"),
            is_partial,
        })
    }
}

fn is_valid<M: Model<N>, const N: usize>(
    varied: Parameter<M>,
    range: &RangeInclusive<f64>,
) -> bool {
    let allowed = |end: &f64| M::OUTLINE.check_value(varied.index, *end).is_ok();
    !range.is_empty() && allowed(range.start()) && allowed(range.end())
}

impl Report {
    /// Whether a [`Supervisor`](crate::Supervisor) interrupted the work. The page then says so at its
    /// head, and at each part that is missing.
    pub fn is_partial(&self) -> bool {
        self.is_partial
    }

    /// Sets the heading. It is the model's name otherwise.
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = title.into();
        self
    }

    /// Adds a plot of your own to the end of the page.
    pub fn figure(mut self, plot: Plot) -> Self {
        self.figures.figure(&plot);
        self
    }

    /// The page as an HTML document.
    pub fn to_html(&self) -> String {
        page::page(&self.title, &self.subtitle, self.sections.iter().chain([&self.figures]))
    }

    /// Writes the page to a file.
    ///
    /// # Errors
    /// If the file cannot be written. An existing file is then left as it was.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        file::save(path.as_ref(), &|out| out.write_all(self.to_html().as_bytes()))
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.title, self.subtitle)
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Report({self})")
    }
}
