//! Models that conserve a quantity are judged within its level set.

#[path = "../common/mod.rs"]
pub mod common;

mod continua;
mod domains;
mod finding;
mod forced;
mod models;
mod reduced;

type Outcome = Result<(), delay_model::Error>;
