//! Edits of families: substitutions, post-processing rules and slices.

use psatail_core::family::Edit;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::Family;
use crate::control::Limits;
use crate::logic::Tops;

/// An edit's name, its numbers, and its cases: each a condition with edits.
#[derive(FromPyObject)]
pub struct Written(String, Vec<u32>, Vec<(u32, Vec<Written>)>);

fn checked(edits: Vec<Written>, conditions: &Tops, members: u32) -> PyResult<Vec<Edit>> {
    let edit = |Written(name, numbers, cases)| {
        let case = |(lit, own)| Ok((conditions.literal(lit)?, checked(own, conditions, members)?));
        let cases = cases.into_iter().map(case).collect::<PyResult<_>>()?;
        match (name.as_str(), &numbers[..]) {
            ("add", &[member]) if member < members => Ok(Edit::Add(member)),
            ("remove", &[member]) => Ok(Edit::Remove(member)),
            ("discard", []) => Ok(Edit::Discard),
            ("orders", &[least, most]) => Ok(Edit::Orders(least, most)),
            ("first of", []) => Ok(Edit::FirstOf(cases)),
            ("all of", []) => Ok(Edit::AllOf(cases)),
            _ => Err(PyValueError::new_err(format!("there is no edit {name} of {numbers:?}"))),
        }
    };
    edits.into_iter().map(edit).collect()
}

/// Each family after the list of edits that it names by position. The events of `conditions` are
/// members of sets.
#[pyfunction]
pub fn edited(
    py: Python<'_>,
    families: Vec<(Py<Family>, usize)>,
    conditions: &Tops,
    lists: Vec<Vec<Written>>,
    limits: &Limits,
) -> PyResult<Vec<Family>> {
    let members = families.iter().map(|own| 2 * own.0.get().model_events).min().unwrap_or(u32::MAX);
    let lists = lists.into_iter().map(|edits| checked(edits, conditions, members));
    let lists = lists.collect::<PyResult<Vec<_>>>()?;
    let tasks = families.iter().map(|(family, list)| Some((family.get(), lists.get(*list)?)));
    let tasks = tasks.collect::<Option<Vec<_>>>();
    let tasks = tasks.ok_or_else(|| PyValueError::new_err("a family names no list of edits"))?;
    let logic = conditions.core().logic;
    let depth =
        logic.nodes().len() + tasks.iter().map(|own| own.0.members.len()).max().unwrap_or(0);
    limits.run(py, |control| {
        control.enter_stage("editing cut sets");
        control.each(depth, tasks, |(family, edits), control| {
            Ok(Family::of(family.inner.edited(edits, logic, control)?, family.model_events))
        })
    })
}
