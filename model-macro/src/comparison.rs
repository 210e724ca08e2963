//! What the proofs of bounds need to know of a model.

use crate::derive::Derivation;

/// Rust source that stands beside the model's `Kernel` impl, where `__Model` is the model and
/// `__dm` the runtime's hidden module.
pub fn emit(_derivation: &mut Derivation) -> String {
    String::new()
}
