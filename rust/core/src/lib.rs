//! The psatail engine. Data flows from a graph to a diagram, and from there to a number or a circuit.

pub mod circuit;
pub mod control;
pub mod flat;
