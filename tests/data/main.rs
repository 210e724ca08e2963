//! Tables of measurements: reading them, and their columns as functions of time.

#[path = "../common/mod.rs"]
pub mod common;

mod columns;
mod faults;
mod forms;
mod fuzz;
mod own_tables;

use delay_model::delay_model;

delay_model! {
    Pair {
        params { a = 1 }
        dx/dt = -a * x(t - 1);
        dT/dt = x;
    }
}
