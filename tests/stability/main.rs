//! Equilibria, roots and crossings, against closed forms, reference values and second methods.

#[path = "../common/mod.rs"]
pub mod common;

mod characteristic;
mod continua;
mod covered;
mod crossings;
mod diagrams;
mod equilibria;
mod estimates;
mod extremes;
mod families;
mod following;
mod large;
mod models;
mod modes;
mod properties;
mod ranges;
mod roots;
mod singular;
mod units;

use delay_model::{Complex64, Error, ErrorKind};

type Outcome = Result<(), Error>;

fn complex(re: f64, im: f64) -> Complex64 {
    Complex64::new(re, im)
}
