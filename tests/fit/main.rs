//! Fits of models to data.

#[path = "../common/mod.rs"]
pub mod common;
mod models;

mod coverage;
mod faults;
mod honesty;
mod influenza;
mod likelihoods;
mod searches;
