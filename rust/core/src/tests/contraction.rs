use proptest::prelude::*;

use super::{Case, EVENTS, cases, is_close, seeded, sized_cases};
use crate::contraction::{Contraction, probabilities};
use crate::control::{Control, Stop};

const WEIGHTS: [f64; 3] = [1.0, 0.25, 3.0];

/// By event, the weighted sum of the tops' probabilities with it working and with it failed.
fn cofactors(case: &Case) -> Vec<[f64; 2]> {
    let tables = Vec::from_iter(case.roots.iter().map(|&root| case.truth_table(root)));
    let sum = |case: Case| -> f64 {
        tables.iter().zip(WEIGHTS).map(|(table, w)| w * case.mass(|state| table[state])).sum()
    };
    (0..EVENTS).map(|event| [0.0, 1.0].map(|p| sum(case.with(event, p)))).collect()
}

/// Half have so many gates that their tables are sliced.
fn tangled() -> impl Strategy<Value = Case> {
    prop_oneof![cases(), sized_cases(EVENTS, 30..60, 2..6)]
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn contraction_gives_the_probability(case in tangled(), threads in 1..3usize) {
        let control = &Control::unlimited(threads);
        let found = probabilities(case.tops(), &case.probabilities, f64::INFINITY, control);
        for (&root, found) in case.roots.iter().zip(found.unwrap()) {
            prop_assert!(is_close(found, case.probability(root)));
        }
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn one_plan_gives_the_cofactors_at_any_point(case in tangled(), threads in 1..3usize) {
        let (control, weights) = (&Control::unlimited(threads), &WEIGHTS[..case.roots.len()]);
        let planned = Contraction::plan(case.tops(), |_| None, f64::INFINITY, control).unwrap();
        let found = planned.cofactors(&case.probabilities, weights, 0.0, control).unwrap();
        for (&root, found) in case.roots.iter().zip(found.probabilities) {
            prop_assert!(is_close(found, case.probability(root)));
        }
        for (found, expected) in found.events.into_iter().zip(cofactors(&case)) {
            prop_assert!(is_close(found[0], expected[0]) && is_close(found[1], expected[1]));
        }
        let at_half = cofactors(&Case { probabilities: vec![0.5; EVENTS], ..case.clone() });
        let found = planned.cofactors(&[0.5; EVENTS], weights, 1e-20, control).unwrap();
        prop_assert_eq!(found.events, at_half);
    }

    #[test]
    fn a_plan_keeps_to_its_allowance(case in tangled(), most_work in 0.0..2e4) {
        match Contraction::plan(case.tops(), |_| None, most_work, &Control::unlimited(1)) {
            Ok(planned) => prop_assert!(planned.work() <= most_work),
            Err(stop) => prop_assert_eq!(stop, Stop::Effort),
        }
    }
}
