//! Questions put to the families of all terms of a sum, in one call and on all threads.

use num_bigint::BigUint;
use psatail_core::control::{Control, Outcome};
use psatail_core::cutsets::Selection;
use psatail_core::family::{Field, Layout, Sum, Writer, depth};
use psatail_core::flat;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyList};

use super::Family;
use crate::control::{Limits, stopped};
use crate::logic::check_probabilities;

/// Some families of one model, each with a factor, at given probabilities.
#[pyclass(frozen, module = "psatail.solve._native")]
pub struct Families {
    terms: Vec<(Py<Family>, f64)>,
    members: Vec<u32>,
    /// By member.
    probabilities: Vec<f64>,
    depths: Vec<f64>,
}

impl Families {
    fn terms(&self) -> Vec<(&flat::Family, f64)> {
        self.terms.iter().map(|(family, factor)| (&*family.get().inner, *factor)).collect()
    }

    fn ask_each<T: Send>(
        &self,
        py: Python<'_>,
        limits: &Limits,
        question: impl Fn(usize, &flat::Family, &Control) -> Outcome<T> + Sync,
    ) -> PyResult<Vec<T>> {
        let terms = self.terms().into_iter().enumerate().collect();
        limits.run(py, |control| {
            control.each(0, terms, |(term, (family, _)), control| question(term, family, control))
        })
    }
}

#[pymethods]
impl Families {
    /// Reads only the values that it needs, since a model can have very many tops and events.
    #[new]
    fn new(terms: Vec<(Py<Family>, f64)>, values: &Bound<'_, PyList>) -> PyResult<Self> {
        let events = values.len();
        let fits = |(own, factor): &(Py<Family>, f64)| {
            own.get().model_events as usize == events && *factor >= 0.0
        };
        if !terms.iter().all(fits) {
            return Err(PyValueError::new_err("a family or a factor does not fit"));
        }
        let (mut members, mut is_known) = (Vec::new(), vec![false; 2 * events]);
        let (mut probabilities, mut depths) = (vec![0.0; 2 * events], vec![0.0; 2 * events]);
        for &member in terms.iter().flat_map(|(family, _)| &family.get().members) {
            let at = member as usize;
            if !std::mem::replace(&mut is_known[at], true) {
                let p: f64 = values.get_item(at % events)?.extract()?;
                check_probabilities(&[p], 1)?;
                probabilities[at] = if at < events { p } else { 1.0 - p };
                depths[at] = depth(probabilities[at]);
                members.push(member);
            }
        }
        members.sort_unstable();
        Ok(Self { terms, members, probabilities, depths })
    }

    /// Those that some set holds, in ascending order.
    #[getter]
    fn members(&self) -> Vec<u32> {
        self.members.clone()
    }

    /// For each of `members`, how many sets hold it.
    fn occurrences(&self, py: Python<'_>, limits: &Limits) -> PyResult<Vec<f64>> {
        limits.run(py, |control| {
            let mut counts = vec![0.0; self.probabilities.len()];
            self.terms()
                .iter()
                .try_for_each(|term| term.0.add_occurrences(&mut counts, control))?;
            Ok(self.members.iter().map(|&member| counts[member as usize]).collect())
        })
    }

    /// For each family, without its factor: the count and REA of each order, its REA and its MCUB.
    #[expect(clippy::type_complexity)]
    fn totals(
        &self,
        py: Python<'_>,
        limits: &Limits,
    ) -> PyResult<Vec<(Vec<(u32, BigUint, f64)>, (f64, f64))>> {
        let (p, depths) = (&self.probabilities, &self.depths);
        self.ask_each(py, limits, |_, family, control| {
            let (orders, figures) = control.both(
                || family.orders(p, control),
                || Ok((family.rea(p, control)?, family.mcub(p, depths, control)?)),
            )?;
            Ok((orders.into_iter().map(|own| (own.order, own.count, own.rea)).collect(), figures))
        })
    }

    /// The REA of each family, without its factor.
    fn reas(&self, py: Python<'_>, limits: &Limits) -> PyResult<Vec<f64>> {
        self.ask_each(py, limits, |_, family, control| family.rea(&self.probabilities, control))
    }

    /// The leading sets of the sum, each with the position of its family.
    fn most_probable(
        &self,
        py: Python<'_>,
        count: usize,
        limits: &Limits,
    ) -> PyResult<Vec<(usize, Vec<u32>)>> {
        limits.run(py, |control| Sum(&self.terms()).most_probable(&self.depths, count, control))
    }

    /// What each family keeps at its own cutoff. No set of a family may contain another.
    fn selected(
        &self,
        py: Python<'_>,
        cutoffs: Vec<f64>,
        max_order: Option<u32>,
        limits: &Limits,
    ) -> PyResult<Vec<Family>> {
        if cutoffs.len() != self.terms.len() {
            return Err(PyValueError::new_err("each family needs a cutoff"));
        }
        self.ask_each(py, limits, |term, family, control| {
            let own = self.terms[term].0.get();
            let selection = Selection { cutoff: cutoffs[term], max_order };
            let kept = family.selected_among(&own.members, &self.probabilities, selection, control);
            Ok(Family::of(kept?, own.model_events))
        })
    }

    /// Passes the text of all sets to `write`, a chunk at a time.
    fn write(
        &self,
        write: &Bound<'_, PyAny>,
        layout: TextLayout,
        ranked: bool,
        limits: &Limits,
    ) -> PyResult<()> {
        let (py, control) = (write.py(), limits.control());
        let layout = layout.checked(&self.members, self.terms.len())?;
        let writer = Writer::new(layout, &self.probabilities);
        let (write, mut outcome) = (write.as_unbound(), Ok(()));
        let sink = |text: &[u8]| {
            outcome = Python::attach(|py| {
                py.check_signals()?;
                write.call1(py, (PyBytes::new(py, text),)).map(drop)
            });
            outcome.is_ok()
        };
        let written = py.detach(|| match ranked {
            true => writer.write_ranked(Sum(&self.terms()), &control, sink),
            false => writer.write(Sum(&self.terms()), &control, sink),
        });
        written.map_err(stopped)?;
        outcome
    }
}

#[derive(FromPyObject)]
struct TextLayout {
    pieces: Vec<Vec<u8>>,
    fields: Vec<String>,
    between_events: Vec<u8>,
    between_sets: Vec<u8>,
    names: Vec<(u32, Vec<u8>)>,
    origins: Vec<Vec<u8>>,
}

impl TextLayout {
    fn checked(self, members: &[u32], terms: usize) -> PyResult<Layout> {
        let Self { pieces, fields, between_events, between_sets, names, origins } = self;
        let field = |name: &String| match name.as_str() {
            "events" => Some(Field::Events),
            "order" => Some(Field::Order),
            "probability" => Some(Field::Probability),
            "origin" => Some(Field::Origin),
            _ => None,
        };
        let mut named: Vec<_> = names.iter().map(|name| name.0).collect();
        named.sort_unstable();
        let fits = pieces.len() == fields.len() + 1 && named == members && origins.len() == terms;
        let fields = fields.iter().map(field).collect::<Option<_>>().filter(|_| fits);
        let fields = fields.ok_or_else(|| PyValueError::new_err("the layout does not fit"))?;
        Ok(Layout { pieces, fields, between_events, between_sets, names, origins })
    }
}
