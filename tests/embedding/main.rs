//! A model within another program: steppers, inputs and outputs.

#[path = "../common/mod.rs"]
pub mod common;

mod chains;
mod inputs;
mod outputs;
mod stepper;
mod support;
