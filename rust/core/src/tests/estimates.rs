use proptest::prelude::*;

use super::{Case, cases, is_close, seeded};
use crate::bounds::bounds;
use crate::control::Control;
use crate::cutsets::{Route, Selection, cut_sets};
use crate::exact::{Forest, flag};
use crate::family::weight;
use crate::simulation::{Filter, Goal, simulate};
use crate::truncation::{Mass, below_cutoff, dropped};

const GOAL: Goal = Goal::Trials(50_000);

/// Those under the first top once flags are folded away: the others have no say in a state's weight.
fn events_left(case: &Case) -> usize {
    let fixed = |event: u32| flag(case.probabilities[event as usize]);
    let (graph, _) = case.first_top().graph(fixed, &Control::unlimited(1)).unwrap();
    graph.variables().map(|event| 1 << event).sum()
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn the_bdd_gives_the_probability(case in cases(), threads in 1..3usize) {
        let control = &Control::unlimited(threads);
        let forest = Forest::compile(case.tops(), |_| None, u64::MAX, control).unwrap();
        for (&root, [no, yes]) in case.roots.iter().zip(forest.chances(&case.probabilities, control).unwrap()) {
            prop_assert!(is_close(yes, case.probability(root)));
            prop_assert!(is_close(no, case.probability(!root)));
        }
    }

    #[test]
    fn bounds_hold_however_loose(
        case in cases(),
        width in prop::sample::select(&[1e9, 30.0, 3.0, 0.5, 0.1, 0.01, 1e-9][..]),
    ) {
        let found = bounds(case.tops(), &case.probabilities, width, u64::MAX, &Control::unlimited(1));
        for (&root, found) in case.roots.iter().zip(found.unwrap()) {
            let truth = case.probability(root);
            prop_assert!(found.lower <= truth * (1.0 + 1e-13) && truth <= found.upper * (1.0 + 1e-13));
            prop_assert!(found.upper - found.lower <= width * found.lower);
        }
    }

    #[test]
    fn what_a_cutoff_hides_is_exact_on_a_small_tree(
        case in cases(),
        cutoff in prop::sample::select(&[0.1, 0.01, 1e-3, 1e-5][..]),
    ) {
        let (control, p, top) = (&Control::unlimited(1), &case.probabilities, case.first_top());
        let selection = Selection { cutoff, max_order: None };
        let family = &cut_sets(top, p, selection, Route::Auto, control).unwrap()[0];
        let (table, kept) = (case.truth_table(top.roots[0]), case.minimal_cut_sets(top.roots[0], cutoff));
        let unexplained = case.mass(|state| table[state] && kept.iter().all(|set| set & !state != 0));
        let found = dropped(top, family, p, GOAL, 0, control);
        prop_assert!(matches!(found, Ok(Mass::Exact(mass)) if is_close(mass, unexplained)));
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn simulation_is_within_its_error(case in cases(), threshold in prop::option::of(1e-4..1e-2)) {
        let (p, top) = (&case.probabilities, case.first_top());
        let score = |failed: &[u32]| weight(failed, p);
        let filter = threshold.map(|threshold| Filter { score: &score, threshold });
        let found = simulate(top, p, filter, GOAL, 1, &Control::unlimited(1)).unwrap();
        let (table, mask) = (case.truth_table(top.roots[0]), events_left(&case));
        let truth = case.mass(|state| table[state] && threshold.is_none_or(|under| case.weight(state & mask) < under));
        prop_assert!((found.value - truth).abs() <= 4.0 * found.standard_error + 1e-9 * truth, "{found:?} {truth}");
        prop_assert!(found.standard_error <= 0.1 * truth);
    }

    #[test]
    fn the_mass_of_light_states_is_exact_on_a_small_tree(case in cases(), cutoff in 1e-5..0.1) {
        let (top, control) = (case.first_top(), &Control::unlimited(1));
        let (table, mask) = (case.truth_table(top.roots[0]), events_left(&case));
        let light = case.mass(|state| table[state] && case.weight(state & mask) < cutoff);
        let found = below_cutoff(top, cutoff, &case.probabilities, GOAL, 0, control);
        prop_assert!(matches!(found, Ok(Mass::Exact(mass)) if is_close(mass, light)));
    }
}
