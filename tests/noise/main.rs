//! Stochastic delay equations: paths, ensembles, and what other analyses say of a model with noise.

mod drift;
mod models;
