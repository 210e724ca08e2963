//! The elements of an interval.
//!
//! The interval is cut into *pieces* where a coefficient jumps. A mesh knows places only as parts of
//! a piece, so it stays the same while a jump moves.

use std::ops::Range;
use std::sync::LazyLock;

use crate::numerics::lobatto::Lobatto;

/// An element goes through these, and is then halved.
const DEGREES: [usize; 3] = [16, 24, 32];
static RULES: LazyLock<[Lobatto; 3]> = LazyLock::new(|| DEGREES.map(Lobatto::new));

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Mesh {
    pub(super) elements: Vec<Element>,
}

/// It has its own nodes, so two that meet have one each there.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Element {
    pub piece: usize,
    /// Its start and its width, as parts of the piece.
    from: f64,
    pub width: f64,
    /// An index of [`DEGREES`].
    level: usize,
    pub nodes: Range<usize>,
}

/// A place, as a part of a piece.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spot {
    pub piece: usize,
    pub part: f64,
}

impl Element {
    pub fn rule(&self) -> &'static Lobatto {
        &RULES[self.level]
    }

    pub fn spot(&self, point: f64) -> Spot {
        Spot { piece: self.piece, part: self.from + self.width * point }
    }

    /// The inverse of [`spot`](Self::spot).
    pub fn point(&self, spot: Spot) -> f64 {
        (spot.part - self.from) / self.width
    }
}

impl Mesh {
    /// Equal elements of the lowest degree in each piece.
    pub(super) fn even(pieces: usize, per_piece: usize) -> Self {
        let (mut mesh, width) = (Self { elements: Vec::new() }, (per_piece as f64).recip());
        for index in 0..pieces * per_piece {
            mesh.push(index / per_piece, (index % per_piece) as f64 * width, width, 0);
        }
        mesh
    }

    fn push(&mut self, piece: usize, from: f64, width: f64, level: usize) {
        let nodes = self.node_count()..self.node_count() + DEGREES[level] + 1;
        self.elements.push(Element { piece, from, width, level, nodes });
    }

    pub(super) fn node_count(&self) -> usize {
        self.elements.last().map_or(0, |element| element.nodes.end)
    }

    /// With more nodes in the elements that are too coarse, unless none is.
    pub(super) fn refined(&self, is_coarse: &mut dyn FnMut(&Element) -> bool) -> Option<Self> {
        let mut mesh = Self { elements: Vec::new() };
        for element @ &Element { piece, from, width, level, .. } in &self.elements {
            if !is_coarse(element) {
                mesh.push(piece, from, width, level);
            } else if level + 1 < DEGREES.len() {
                mesh.push(piece, from, width, level + 1);
            } else {
                mesh.push(piece, from, 0.5 * width, level - 1);
                mesh.push(piece, from + 0.5 * width, 0.5 * width, level - 1);
            }
        }
        (mesh != *self).then_some(mesh)
    }

    /// With more nodes everywhere.
    pub fn finer(&self) -> Self {
        self.refined(&mut |_| true).unwrap_or_else(|| self.clone())
    }

    /// Those of the nodes.
    pub(super) fn spots(&self) -> impl Iterator<Item = Spot> {
        (self.elements.iter())
            .flat_map(|element| element.rule().points.iter().map(|&point| element.spot(point)))
    }

    /// The weight of each node in a mean, if the pieces have these `lengths`.
    pub(super) fn weights(&self, lengths: &[f64]) -> Vec<f64> {
        let (whole, mut weights) = (lengths.iter().sum::<f64>(), Vec::new());
        for element in &self.elements {
            let share = element.width * lengths[element.piece] / whole;
            weights.extend(element.rule().weights.iter().map(|weight| share * weight));
        }
        weights
    }

    pub(super) fn element_at(&self, spot: Spot) -> &Element {
        let is_before = |it: &Element| (it.piece, it.from) <= (spot.piece, spot.part);
        &self.elements[self.elements.partition_point(is_before).saturating_sub(1)]
    }
}
