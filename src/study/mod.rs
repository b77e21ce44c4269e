//! Monte Carlo sweeps, plots and the paper's figures.

pub(crate) mod plot;
pub(crate) mod reproduce;
mod scheme;
pub(crate) mod sweep;

pub(crate) use scheme::Scheme;
