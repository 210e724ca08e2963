//! The curves on which an equilibrium ends within the rectangle.

use super::border::{Gate, brinks};
use super::lattice::Survey;
use super::locus::Locus;
use super::track::Track;
use super::window::{Window, intersection};
use crate::error::Result;
use crate::stability::Rest;

pub(super) fn fold_tracks(window: Window, origin: &Rest) -> Result<Vec<Track>> {
    // The lines through the present values also show folds that are closer together than the lattice.
    let along = |axis: usize| {
        let beside = window.values_of(origin)[1 - axis];
        window.range(1 - axis).contains(&beside).then_some(())?;
        let covered = origin.passages(window.varied[axis], window.range(axis)).ok()?.covered;
        Some(brinks(&window, origin, axis, &covered))
    };
    let brinks = (0..2).filter_map(along).flatten();
    let mut tracks = Track::all(&mut brinks.filter_map(|at| Locus::through_brink(window, &at)))?;

    let exits = match Survey::without_counts(window, origin) {
        Ok(survey) => survey.exits(),
        // The equilibrium ends before it reaches any point of the lattice.
        Err(_) if !tracks.is_empty() => Vec::new(),
        Err(error) => return Err(error),
    };
    for exit in exits {
        if !tracks.iter().any(|track| crosses(track, &exit))
            && let Some((locus, seed)) = Locus::through_brink(window, &exit.brink(&window)?)
        {
            Track::include(&mut tracks, locus, seed)?;
        }
    }
    Ok(tracks)
}

fn crosses(track: &Track, gate: &Gate) -> bool {
    let way = [track.locus.window.place_of(&gate.inside), gate.outside];
    track.places().array_windows().any(|&chord| intersection(chord, way).is_some())
}
