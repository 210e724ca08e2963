//! The curves on which an equilibrium ends within the rectangle.

use super::border::{BorderBracket, brinks};
use super::defining_system::DefiningSystem;
use super::lattice::Lattice;
use super::track::Track;
use super::window::{Window, intersection};
use crate::error::Result;
use crate::stability::SteadyState;
use crate::work::{self, Progress};

pub(super) fn fold_tracks(window: Window, origin: &SteadyState) -> Result<Vec<Track>> {
    let _all_curves = Progress::counting("points");
    if origin.name.is_none() {
        window.check_isolated(origin)?;
    }
    // The lines through the present values also show folds that are closer together than the lattice.
    let along = |axis: usize| {
        let beside = window.values_of(origin)[1 - axis];
        window.range(1 - axis).contains(&beside).then_some(())?;
        let covered = origin.passages(window.varied[axis], window.range(axis)).ok()?.covered;
        Some(brinks(&window, origin, axis, &covered))
    };
    let brinks: Vec<_> = (0..2).filter_map(along).flatten().collect();
    brinks.first().map_or(Ok(()), |brink| window.check_isolated(brink))?;
    let mut tracks =
        Track::all(&mut brinks.iter().filter_map(|at| DefiningSystem::through_brink(window, at)))?;

    let exits = match Lattice::without_counts(window, origin) {
        Ok(lattice) => lattice.exits(),
        // The equilibrium ends before it reaches any point of the lattice.
        Err(_) if !tracks.is_empty() => Vec::new(),
        Err(error) => return Err(error),
    };
    exits.first().map_or(Ok(()), |exit| window.check_isolated(&exit.inside))?;
    for exit in exits {
        work::check()?;
        if !tracks.iter().any(|track| crosses(track, &exit))
            && let Some((system, seed)) =
                DefiningSystem::through_brink(window, &exit.brink(&window)?)
        {
            Track::include(&mut tracks, system, seed)?;
        }
    }
    work::check().map(|()| tracks)
}

fn crosses(track: &Track, bracket: &BorderBracket) -> bool {
    let way = [track.system.window.place_of(&bracket.inside), bracket.outside];
    track.places().array_windows().any(|&chord| intersection(chord, way).is_some())
}
