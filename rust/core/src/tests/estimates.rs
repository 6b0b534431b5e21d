use proptest::prelude::*;

use super::{Case, EVENTS, cases, is_close, seeded};
use crate::bounds::{self, bounds, truncated_diagrams};
use crate::circuit::birnbaum;
use crate::control::Control;
use crate::coverage::Coverage;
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
        let goal = bounds::Goal { relative_width: width, effort: u64::MAX };
        let found = bounds(case.tops(), &case.probabilities, goal, &Control::unlimited(1));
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
    #![proptest_config(seeded(200))]

    #[test]
    fn a_truncated_diagram_is_as_close_as_its_bounds(
        case in cases(),
        width in prop::sample::select(&[0.5, 0.01, 1e-9][..]),
    ) {
        let (control, p) = (&Control::unlimited(1), &case.probabilities);
        let goal = bounds::Goal { relative_width: width, effort: u64::MAX };
        let (diagrams, found) = truncated_diagrams(case.first_top(), |_| None, p, goal, control).unwrap();
        let points = Vec::from_iter(p.iter().map(|&p| [p; 2]));
        let [value, _] = birnbaum(&diagrams[0], &points, 1.0, &mut [[0.0; 2]; EVENTS]);
        let truth = case.probability(case.roots[0]);
        prop_assert!(found[0].lower <= truth * (1.0 + 1e-13) && truth <= found[0].upper * (1.0 + 1e-13));
        prop_assert!((value - truth).abs() <= 2.0 * width * truth);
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
    fn all_cut_sets_cover_every_cofactor(case in cases(), threads in 1..3usize) {
        let (control, p, top) = (&Control::unlimited(threads), &case.probabilities, case.first_top());
        let selection = Selection { cutoff: 0.0, max_order: None };
        let family = &cut_sets(top, p, selection, Route::Auto, control).unwrap()[0];
        let coverage = Coverage::new(top, family, p, 1, control).unwrap();
        let (found, cofactors) = coverage.cofactors(0.05).unwrap();
        let truth = case.probability(top.roots[0]);
        prop_assert!((found.value - truth).abs() <= 4.0 * found.standard_error + 1e-12 * truth);
        for (event, own) in cofactors.into_iter().enumerate() {
            let [working, failed] = [0.0, 1.0].map(|p| case.with(event, p).probability(top.roots[0]));
            let slack = 5.0 * own.birnbaum.standard_error + 1e-12 * truth;
            prop_assert!((own.birnbaum.value - (failed - working)).abs() <= slack, "{own:?} {working} {failed}");
            prop_assert!((own.working - working).abs() <= 0.05 * family.rea(p, control).unwrap() + 1e-12);
        }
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
