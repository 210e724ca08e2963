//! The sections on roots and crossings.

use std::ops::RangeInclusive;

use super::page::Section;
use super::words::{counted, interval, number};
use crate::error::Result;
use crate::model::Model;
use crate::output::plot::Plot;
use crate::space::Geometry;
use crate::stability::{Crossing, Crossings, Equilibrium};

const DRAWN_ROOTS: usize = 24;
const LISTED_ROOTS: usize = 6;
const LISTED_CROSSINGS: usize = 100;

pub(super) fn summary<M: Model<N>, const N: usize>(
    rest: &Equilibrium<M, N>,
    crossings: Option<&Crossings<M, N>>,
) -> Section {
    let mut section = Section::new("Summary");
    section.part("The present stability", |section| {
        if !rest.is_feasible() {
            section.paragraph("With the present values the equilibrium is not feasible: a positive state is below zero.");
            return Ok(());
        }
        if !rest.rest.is_strongly_stable()? {
            section.paragraph("With the present values the equilibrium is not stable: the difference operator of its delayed derivatives is not strongly stable.");
            return Ok(());
        }
        section.paragraph(match rest.unstable_roots()? {
            0 if rest.is_stable()? => "With the present values the equilibrium is stable.".to_owned(),
            0 => "With the present values a root lies on the imaginary axis, so the linearisation does not decide stability.".to_owned(),
            count => format!("With the present values the equilibrium is unstable, with {} in the right half-plane.", counted(count, "root")),
        });
        Ok(())
    });
    if let Some(crossings) = crossings {
        feasibility(&mut section, crossings);
        section.paragraph(stable_ranges(rest, crossings));
        if let Some(first) = crossings.feasible().next() {
            let verdict = first.normal_form().map(|form| form.summary()).unwrap_or_default();
            section
                .paragraph(format_args!("The first crossing is {}. {verdict}", described(first)));
        }
    }
    section
}

/// Says where the equilibrium is feasible, unless that is everywhere.
fn feasibility<M: Model<N>, const N: usize>(section: &mut Section, crossings: &Crossings<M, N>) {
    let (varied, covered) = (crossings.varied(), crossings.covered());
    match crossings.feasible_ranges() {
        [whole] if *whole == covered => {}
        [] => section
            .paragraph(format_args!("It is feasible for no {varied} in {}.", interval(&covered))),
        ranges => section.paragraph(format_args!(
            "It is feasible only for {varied} in {}, and this page keeps to that.",
            ranges.iter().map(interval).collect::<Vec<_>>().join(", ")
        )),
    }
}

fn stable_ranges<M: Model<N>, const N: usize>(
    rest: &Equilibrium<M, N>,
    crossings: &Crossings<M, N>,
) -> String {
    let pairs = crossings.stable_ranges().iter().flat_map(|stable| {
        let shared = |feasible: &RangeInclusive<f64>| {
            stable.start().max(*feasible.start())..=stable.end().min(*feasible.end())
        };
        crossings.feasible_ranges().iter().map(shared)
    });
    let ranges: Vec<String> =
        pairs.filter(|it| it.start() < it.end()).map(|it| interval(&it)).collect();
    match ranges[..] {
        [] => format!(
            "It is stable for no {} in {}.",
            crossings.varied(),
            interval(&crossings.covered())
        ),
        // The root may stay on the axis, as in a continuum of equilibria.
        _ if has_root_on_axis(rest) == Ok(true) => {
            format!("No root is unstable for {} in {}.", crossings.varied(), ranges.join(", "))
        }
        _ => format!("It is stable for {} in {}.", crossings.varied(), ranges.join(", ")),
    }
}

fn has_root_on_axis<M: Model<N>, const N: usize>(rest: &Equilibrium<M, N>) -> Result<bool> {
    Ok(rest.rest.root_count()?.on_axis > 0)
}

/// Such as "a Hopf point at tau = 3 in mode 1".
pub(super) fn described<M: Model<N>, const N: usize>(crossing: &Crossing<M, N>) -> String {
    let kind = if crossing.omega > 0.0 {
        "a Hopf point"
    } else if crossing.mode.wavenumber_squared > 0.0 {
        "a Turing point"
    } else {
        "a real root through zero"
    };
    let mode = if crossing.rest.geometry == Geometry::Point {
        String::new()
    } else {
        format!(" in mode {}", crossing.mode)
    };
    format!("{kind} at {}\u{a0}=\u{a0}{}{mode}", crossing.varied(), number(crossing.value))
}

pub(super) fn roots<M: Model<N>, const N: usize>(rest: &Equilibrium<M, N>) -> Section {
    let on_domain = rest.rest.geometry != Geometry::Point;
    let mut section = Section::attempt("Roots", |section| {
        // Far left there may be too many modes, or infinitely many.
        let mut roots = rest.rest.rightmost_up_to(DRAWN_ROOTS).or_else(|_| rest.rightmost(3))?;
        if let Some(edge) = rest.essential_edge()? {
            section.paragraph(format_args!(
                "The essential spectrum begins at the real part {}.",
                number(edge)
            ));
        }
        // The count may have parted the last root from its conjugate.
        if roots.iter().filter(|root| root.value.im != 0.0).count() % 2 == 1 {
            roots.pop();
        }
        let mut listed: Vec<_> = roots.iter().filter(|root| root.value.im >= 0.0).collect();
        listed.dedup_by(|a, b| (a.value, a.mode) == (b.value, b.mode));
        let rows = listed.iter().take(LISTED_ROOTS).map(|root| {
            let times = if root.multiplicity > 1 {
                format!(", {} times", root.multiplicity)
            } else {
                String::new()
            };
            let value = number(root.value).replace(" + ", " ± ") + &times;
            [value].into_iter().chain(on_domain.then(|| root.mode.to_string())).collect()
        });
        section.table(&["Rightmost roots", "Mode"][..=usize::from(on_domain)], rows);
        section.figure(&Plot::of_roots(&roots).title("The rightmost roots"));
        Ok(())
    });
    if on_domain
        && rest.diffusion().as_flattened().iter().any(|coefficient| coefficient.abs() > 0.0)
    {
        section.part("The dispersion relation", |section| {
            let reach = (2.0 * rest.cutoff()?).max(diffusive_scale(rest)?);
            section.figure(&rest.dispersion(0.0..=reach)?.plot().title("The dispersion relation"));
            Ok(())
        });
    }
    section
}

/// The κ at which the fastest diffusion is as quick as the fastest reaction of a state to itself.
fn diffusive_scale<M: Model<N>, const N: usize>(rest: &Equilibrium<M, N>) -> Result<f64> {
    let largest = |matrices: &[f64]| {
        matrices
            .chunks(N * N)
            .flat_map(|matrix| matrix.iter().step_by(N + 1))
            .fold(0.0, |most, entry| entry.abs().max(most))
    };
    let rates =
        rest.rest.linear()?.cases().map(|it| largest(&it.jacobians[..it.first_flux() * N * N]));
    Ok(rates.fold(0.0, f64::max) / largest(rest.diffusion().as_flattened()))
}

pub(super) fn crossings<M: Model<N>, const N: usize>(
    section: &mut Section,
    rest: &Equilibrium<M, N>,
    crossings: &Crossings<M, N>,
) -> Result<()> {
    let varied = crossings.varied();
    let listed: Vec<_> = crossings.feasible().collect();
    let found = counted(listed.len(), "crossing");
    section.paragraph(format_args!(
        "The equilibrium was followed over {varied} in {}, and has {found} there. {}",
        interval(&crossings.covered()),
        stable_ranges(rest, crossings)
    ));
    feasibility(section, crossings);
    if listed.is_empty() {
        if rest.is_feasible()
            && M::OUTLINE.is_delay(varied.index)
            && rest.is_stable_for_every(varied) == Ok(true)
        {
            section.paragraph(format_args!("It is stable for every value of {varied}."));
        }
        return Ok(());
    }
    let skipped = usize::from(rest.rest.geometry == Geometry::Point);
    let row = |crossing: &Crossing<M, N>| {
        let cells = [
            crossing.mode.to_string(),
            number(crossing.value),
            number(crossing.omega),
            number(crossing.speed),
            crossing.multiplicity.to_string(),
            crossing.unstable_after.to_string(),
        ];
        cells[skipped..].to_vec()
    };
    let header = [
        "Mode",
        varied.name(),
        "ω",
        &format!("dλ/d{varied}"),
        "Multiplicity",
        "Unstable roots after",
    ];
    section.table(&header[skipped..], listed.iter().copied().take(LISTED_CROSSINGS).map(row));
    if listed.len() > LISTED_CROSSINGS {
        section.note(format_args!(
            "These are the first {LISTED_CROSSINGS}. The call crossings gives them all."
        ));
    }
    Ok(())
}
