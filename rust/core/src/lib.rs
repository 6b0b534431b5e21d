//! The psatail engine. Data flows from a graph to a diagram, and from there to a number or a circuit.

mod bdd;
pub mod bounds;
pub mod circuit;
pub mod contraction;
pub mod control;
pub mod coverage;
pub mod cutsets;
pub mod elimination;
pub mod exact;
pub mod family;
pub mod flat;
pub mod forests;
pub mod graph;
pub mod logic;
mod memory;
pub mod simulation;
mod store;
pub mod truncation;

#[cfg(test)]
mod tests;
