//! What follows from `infected`: the splitting of those states' rates, and R0 as a formula.

mod radius;
mod splitting;
mod summands;

pub use splitting::Splitting;
