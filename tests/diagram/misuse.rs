//! Bad questions, and diagrams that cannot be complete.

use delay_model::prelude::*;
use delay_model::{ErrorKind, Supervisor};

use crate::common::checks::assert_fails;
use crate::models::{Cubic, Neutral, Sir};
use crate::*;

#[test]
fn bad_ranges_are_refused() -> Outcome {
    let (model, unit) = (Cubic { c1: -1.0, ..Default::default() }, || 0.0..=1.0);
    for range in [1.0..=1.0, 1.0..=0.0, 0.0..=f64::INFINITY, f64::NAN..=1.0] {
        assert_fails(model.diagram(Cubic::p, range, [unit()]), ErrorKind::InvalidInput, "`p`");
    }
    assert_fails(model.diagram(Cubic::tau, -1.0..=1.0, [unit()]), ErrorKind::InvalidInput, "delay");
    assert_fails(model.diagram(Cubic::p, unit(), [1.0..=0.0]), ErrorKind::InvalidInput, "`x`");
    let negative = Sir::default().diagram(Sir::beta, unit(), [unit(), -2.0..=-1.0, unit()]);
    assert_fails(negative, ErrorKind::InvalidInput, "positive");

    let diagram = model.diagram(Cubic::p, unit(), [0.0..=0.0])?;
    assert_diagram(&diagram, 1, &[]);
    for value in [2.0, f64::NAN] {
        assert_fails(diagram.equilibria_at(value), ErrorKind::OutOfRange, "outside");
        assert_fails(diagram.orbits_at(value), ErrorKind::OutOfRange, "outside");
    }
    assert_diagram(&model.diagram(Cubic::p, unit(), [1.0..=2.0])?, 0, &[]);
    Ok(())
}

#[test]
fn a_continuum_is_an_error_or_an_omission() -> Outcome {
    let of = |model: Cubic| model.diagram(Cubic::p, -1.0..=1.0, [-1.0..=1.0]);
    assert_fails(of(Cubic::default()), ErrorKind::Degenerate, "not isolated");

    let linear = of(Cubic { b1: 1.0, c1: 0.25, ..Default::default() })?;
    assert_eq!(linear.omissions().len(), 1);
    assert_fails(linear.equilibria_at(-0.25), ErrorKind::Degenerate, "continuum");
    assert!(linear.plot(Cubic::x).to_svg().contains("incomplete"));

    let triple = of(Cubic { c3: -1.0, shift: 0.5, ..Default::default() })?;
    assert_eq!(triple.omissions().len(), 1);
    Ok(())
}

#[test]
fn stability_that_cannot_be_counted_is_left_open() -> Outcome {
    let diagram = Neutral::default().diagram(Neutral::c, 0.0..=2.0, [0.0..=1.0])?;
    assert!(diagram.omissions()[0].to_string().contains("strongly stable"), "{diagram}");
    for point in diagram.equilibrium_branches()[0].points() {
        assert!(if point.value < 0.8 {
            point.is_stable()
        } else {
            point.value < 1.0 || point.unstable_roots.is_none()
        });
    }
    Ok(())
}

#[test]
fn an_interrupted_diagram_says_so() -> Outcome {
    let supervisor = Supervisor::new();
    supervisor.cancel();
    let model = Cubic { c1: -1.0, ..Default::default() };
    let diagram = supervisor.run(|| model.diagram(Cubic::p, 0.0..=1.0, [-1.0..=1.0]))?;
    assert_eq!(
        diagram.omissions().iter().map(Error::kind).collect::<Vec<_>>(),
        [ErrorKind::Cancelled]
    );
    assert_fails(diagram.equilibria_at(0.5), ErrorKind::Cancelled, "");
    Ok(())
}
