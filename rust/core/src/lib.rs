//! The psatail engine. Data flows from a graph to a diagram, and from there to a number or a circuit.

mod bdd;
pub mod bounds;
pub mod circuit;
pub mod control;
pub mod cutsets;
pub mod exact;
pub mod family;
pub mod flat;
pub mod graph;
pub mod logic;
mod memory;
mod store;

pub static KNOBS: std::sync::RwLock<Vec<(String, usize)>> = std::sync::RwLock::new(Vec::new());
pub fn knob(name: &str, default: usize) -> usize { KNOBS.read().unwrap().iter().rev().find(|k| k.0 == name).map_or(default, |k| k.1) }
pub fn effort() -> u64 { knob("EFFORT", usize::MAX) as u64 }
