//! The irreducible blocks of Δ, whose determinants are the factors of its own.
//!
//! A chain of like nodes that each drive the next has one root as often as it has nodes, with one
//! eigenvector. Rounding would scatter that root widely, but in each block it is simple.

use std::ops::{Deref, RangeInclusive};

use num_complex::Complex64;

use super::matrix::{LargeMatrix, Term};
use crate::error::Result;
use crate::numerics::linear::modulus;
use crate::numerics::sparse::{Entry, Pattern};

/// The unknowns of each block. Those of a block act only on its own and on earlier blocks.
pub(super) struct Blocks(pub Vec<Vec<usize>>);

/// Some rows and columns of a matrix, which is not copied if they are all.
pub(super) enum Cut<M> {
    Whole(M),
    Part(Box<LargeMatrix>),
}

impl<M: Deref<Target = LargeMatrix>> Cut<M> {
    /// `unknowns` are in ascending order.
    pub fn new(whole: M, unknowns: &[usize]) -> Self {
        if unknowns.len() == whole.n {
            return Self::Whole(whole);
        }
        let mut places = vec![None; whole.n];
        unknowns.iter().enumerate().for_each(|(place, &index)| places[index] = Some(place));
        let within = |entries: &[Entry]| -> Vec<Entry> {
            let moved = |at: &Entry| {
                Some(Entry { row: places[at.row]?, column: places[at.column]?, ..*at })
            };
            entries.iter().filter_map(moved).collect()
        };
        let terms = whole.terms.iter().map(|term| Term { entries: within(&term.entries), ..*term });
        let terms = terms.filter(|term| !term.entries.is_empty()).collect();
        let mass = whole.has_mass.then(|| within(&whole.mass));
        Self::Part(Box::new(LargeMatrix::of_sound_terms(unknowns.len(), mass, terms)))
    }
}

impl<M: Deref<Target = LargeMatrix>> Deref for Cut<M> {
    type Target = LargeMatrix;

    fn deref(&self) -> &LargeMatrix {
        match self {
            Self::Whole(whole) => whole,
            Self::Part(part) => part,
        }
    }
}

/// Δq = 0 with the largest entry 1, and pᵀΔ = 0 with pᵀΔ′q = 1 unless that product vanishes.
pub(super) struct Vectors {
    pub right: Vec<Complex64>,
    pub left: Vec<Complex64>,
}

impl LargeMatrix {
    /// The `[row, column]` of each entry.
    pub(super) fn places(&self) -> impl Iterator<Item = [usize; 2]> {
        self.matrices().into_iter().flatten().map(|at| [at.row, at.column])
    }

    pub(super) fn blocks(&self) -> Blocks {
        Blocks(Pattern::new(self.n, self.places()).blocks())
    }

    /// The null vectors at a root. `having` runs from the first block that has it to the last.
    pub(super) fn vectors(
        &self,
        root: Complex64,
        blocks: &Blocks,
        having: RangeInclusive<usize>,
    ) -> Result<Vectors> {
        // The blocks up to the first hold a right vector, and those from the last on a left one.
        let null_vector = |blocks: &[Vec<usize>], is_left: bool| -> Result<Vec<Complex64>> {
            let mut unknowns = blocks.concat();
            unknowns.sort_unstable();
            let probe = Cut::new(self, &unknowns).probe(root, None)?;
            let own = if is_left { probe.left } else { probe.right };
            let peak = own.iter().max_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr()));
            let (factor, mut all) =
                (peak.map_or(Complex64::ONE, |z| z.finv()), vec![Complex64::ZERO; self.n]);
            for (&index, entry) in unknowns.iter().zip(&own) {
                let entry = entry * factor;
                all[index] = if root.im == 0.0 { entry.re.into() } else { entry };
            }
            Ok(all)
        };
        let right = null_vector(&blocks.0[..=*having.start()], false)?;
        let mut left = null_vector(&blocks.0[*having.end()..], true)?;
        let product: Complex64 =
            left.iter().zip(self.derivative(root).apply(&right)).map(|(p, x)| p * x).sum();
        if modulus(product) > 0.0 {
            left.iter_mut().for_each(|entry| *entry /= product);
        }
        Ok(Vectors { right, left })
    }
}
