//! The exact probability as a sum of products of tables, for a tree whose BDD does not fit.
//!
//! Each event and each gate is a few small tables. They are multiplied in pairs, and a variable is
//! summed out once no other table holds it. The cost depends on how tangled the tree is, and not on
//! its function. No entry is negative, so a small probability keeps its digits.
//!
//! The tables are dense, since skipping their zeros does not pay.

mod anneal;
mod kernel;
mod network;
mod passes;
mod plan;
mod product;
mod table;
mod tree;

use self::plan::{Plan, add};
use crate::control::{Control, Outcome};
use crate::exact::{Chances, flag};
use crate::graph::{Leaf, Module, Purpose, Tops};

/// The probability of each top. See `Contraction::plan` for `most_work`.
pub fn probabilities(
    tops: Tops,
    probabilities: &[f64],
    most_work: f64,
    control: &Control,
) -> Outcome<Vec<f64>> {
    let fixed = |event| flag(probabilities[event as usize]);
    Contraction::plan(tops, fixed, most_work, control)?.probabilities(probabilities, control)
}

/// Some tops, planned once for any probabilities of their events.
pub struct Contraction {
    modules: Vec<Module>,
    /// By module and root.
    plans: Vec<Vec<Plan>>,
}

/// Of a weighted sum of the tops' probabilities.
pub struct Cofactors {
    /// Of each top.
    pub probabilities: Vec<f64>,
    /// By event, the sum with the event working and with it failed.
    pub events: Vec<[f64; 2]>,
}

/// The chances of each root of a module, and the cofactors of each of its leaves.
type Reversed = (Vec<Chances>, Vec<[f64; 2]>);

impl Contraction {
    /// Stops with `Stop::Effort`, before it multiplies any table, if the plan and one evaluation
    /// would take more than `most_work` multiply-adds.
    pub fn plan(
        tops: Tops,
        fixed: impl Fn(u32) -> Option<bool> + Send,
        mut most_work: f64,
        control: &Control,
    ) -> Outcome<Self> {
        let modules = tops.modules(fixed, Purpose::Function, control)?;
        control.enter_stage("planning the contraction");
        let mut plans = Vec::new();
        for Module { graph, .. } in &modules {
            let plan = |&root| Plan::new(graph.under(&[root]), &mut most_work, control);
            plans.push(graph.roots.iter().map(plan).collect::<Outcome<Vec<_>>>()?);
        }
        Ok(Self { modules, plans })
    }

    /// Of one evaluation, in multiply-adds.
    pub fn work(&self) -> f64 {
        self.plans.iter().flatten().map(Plan::work).sum()
    }

    /// Of each top.
    pub fn probabilities(&self, probabilities: &[f64], control: &Control) -> Outcome<Vec<f64>> {
        control.enter_stage("contracting");
        let mut point = Point::new(self, probabilities, control);
        (0..self.modules.len()).try_for_each(|module| point.forward(module))?;
        Ok(point.of_tops())
    }

    /// For about three times the work of the probabilities. `weights` goes by top. Slices that
    /// are less probable than `negligible` are left out.
    pub fn cofactors(
        &self,
        probabilities: &[f64],
        weights: &[f64],
        negligible: f64,
        control: &Control,
    ) -> Outcome<Cofactors> {
        let worths = weights.iter().map(|&weight| [0.0, weight]).collect();
        Point { negligible, ..Point::new(self, probabilities, control) }.cofactors(worths)
    }
}

/// An evaluation under way.
struct Point<'a> {
    contraction: &'a Contraction,
    probabilities: &'a [f64],
    /// By module and root. Those not yet found are 1/2.
    chances: Vec<Vec<Chances>>,
    negligible: f64,
    control: &'a Control,
}

impl<'a> Point<'a> {
    fn new(contraction: &'a Contraction, probabilities: &'a [f64], control: &'a Control) -> Self {
        let chances = contraction.plans.iter().map(|plans| vec![[0.5; 2]; plans.len()]).collect();
        Self { contraction, probabilities, chances, negligible: 0.0, control }
    }

    fn of_tops(&self) -> Vec<f64> {
        self.chances.last().into_iter().flatten().map(|&[_, yes]| yes.min(1.0)).collect()
    }

    fn leaves(&self, module: usize) -> Vec<Chances> {
        let chances = |&leaf: &Leaf| match leaf {
            Leaf::Event(event) => {
                let p = self.probabilities[event as usize];
                [1.0 - p, p]
            }
            Leaf::Module(inner) => self.chances[inner][0],
        };
        self.contraction.modules[module].leaves.iter().map(chances).collect()
    }

    fn forward(&mut self, module: usize) -> Outcome<()> {
        let (leaves, plans) = (self.leaves(module), &self.contraction.plans[module]);
        let chances = plans.iter().map(|plan| plan.chances(&leaves, self.negligible, self.control));
        self.chances[module] = chances.collect::<Outcome<_>>()?;
        Ok(())
    }

    /// `worths` has, for each root, what the result is given that it is false and that it is true.
    fn reverse(&self, module: usize, worths: &[[f64; 2]]) -> Outcome<Reversed> {
        let leaves = self.leaves(module);
        let (mut chances, mut sums) = (Vec::new(), vec![[0.0; 2]; leaves.len()]);
        for (plan, &worth) in self.contraction.plans[module].iter().zip(worths) {
            let found = plan.cofactors(&leaves, worth, self.negligible, self.control)?;
            chances.push(found.chances);
            add(&mut sums, &found.leaves);
        }
        Ok((chances, sums))
    }

    /// A module's worth does not depend on its own chances. So the dearest module gets its worth
    /// first, and is passed through only once.
    fn cofactors(mut self, of_tops: Vec<[f64; 2]>) -> Outcome<Cofactors> {
        self.control.enter_stage("contracting, forward and in reverse");
        let Contraction { modules, plans } = self.contraction;
        let work = |&module: &usize| plans[module].iter().map(Plan::work).sum::<f64>();
        let dearest = (0..modules.len()).max_by(|a, b| work(a).total_cmp(&work(b))).unwrap_or(0);
        // Each module around the dearest, with the leaf that leads to it.
        let (mut around, mut inner) = (Vec::new(), dearest);
        for index in (0..modules.len()).filter(|&index| index != dearest) {
            self.forward(index)?;
            if let Some(at) = modules[index].leaves.iter().position(|&l| l == Leaf::Module(inner)) {
                around.push((index, at));
                inner = index;
            }
        }
        let mut own = of_tops.clone();
        for &(index, leaf) in around.iter().rev() {
            own = vec![self.reverse(index, &own)?.1[leaf]];
        }
        let (chances, mut of_dearest) = self.reverse(dearest, &own)?;
        self.chances[dearest] = chances;
        around.iter().try_for_each(|&(index, _)| self.forward(index))?;

        let tops = self.chances.last().into_iter().flatten().zip(&of_tops);
        let sum = tops.map(|(chances, worth)| chances[0] * worth[0] + chances[1] * worth[1]).sum();
        let mut events = vec![[sum; 2]; self.probabilities.len()];
        let mut worths = vec![Vec::new(); modules.len() - 1];
        worths.push(of_tops);
        for (index, module) in modules.iter().enumerate().rev() {
            let found = match index == dearest {
                true => std::mem::take(&mut of_dearest),
                false => self.reverse(index, &worths[index])?.1,
            };
            for (&leaf, pair) in module.leaves.iter().zip(found) {
                match leaf {
                    Leaf::Event(event) => events[event as usize] = pair,
                    Leaf::Module(inner) => worths[inner] = vec![pair],
                }
            }
        }
        Ok(Cofactors { probabilities: self.of_tops(), events })
    }
}
