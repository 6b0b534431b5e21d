use num_bigint::BigUint;
use proptest::prelude::*;

use super::{cases, is_close, seeded};
use crate::control::Control;
use crate::cutsets::{Route, Selection, cut_sets};
use crate::family::{Walk, depth, weight};
use crate::flat::Family;

// Many sets weigh exactly these.
pub const CUTOFFS: [f64; 9] = [0.0, 0.0, 1.0, 0.1, 0.01, 1e-3, 1e-4, 3e-5, 1e-7];

pub fn listed(family: &Family) -> Vec<usize> {
    let mut walk = Walk::new(family);
    let mut sets = Vec::new();
    while let Some(set) = walk.next_set(family) {
        sets.push(set.iter().map(|event| 1 << event).sum());
    }
    sets.sort_unstable();
    sets
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn every_route_gives_the_minimal_cut_sets(
        case in cases(),
        cutoff in prop::sample::select(&CUTOFFS[..]),
        max_order in prop::option::weighted(0.3, 0..5u32),
    ) {
        let expected = |&root| {
            let mut sets = case.minimal_cut_sets(root, cutoff);
            sets.retain(|set| max_order.is_none_or(|most| set.count_ones() <= most));
            sets
        };
        let expected: Vec<_> = case.roots.iter().map(expected).collect();
        let selection = Selection { cutoff, max_order };
        for (route, threads) in [(Route::Auto, 1), (Route::Direct, 1), (Route::Direct, 3), (Route::Bdd, 2)] {
            let control = Control::unlimited(threads);
            let found = cut_sets(case.tops(), &case.probabilities, selection, route, &control);
            let found: Vec<_> = found.unwrap().iter().map(listed).collect();
            prop_assert_eq!(&found, &expected, "{:?} on {}", route, threads);
        }
    }

    #[test]
    fn totals_agree_with_the_list(case in cases(), cutoff in prop::sample::select(&CUTOFFS[..])) {
        let (control, p) = (&Control::unlimited(1), &case.probabilities);
        let all = Selection { cutoff: 0.0, max_order: None };
        let whole = cut_sets(case.first_top(), p, all, Route::Auto, control).unwrap().remove(0);
        let family = whole.selected(p, Selection { cutoff, ..all }, control).unwrap();
        let sets = case.minimal_cut_sets(case.roots[0], cutoff);
        prop_assert_eq!(&listed(&family), &sets);

        let mut weights: Vec<_> = sets.iter().map(|&set| case.weight(set)).collect();
        let survival: f64 = weights.iter().map(|weight| (-weight).ln_1p()).sum();
        prop_assert!(is_close(family.rea(p, control).unwrap(), weights.iter().sum()));
        prop_assert!(is_close(family.mcub(p, &Vec::from_iter(p.iter().copied().map(depth)), control).unwrap(), -survival.exp_m1()));

        let orders = family.orders(p, control).unwrap();
        prop_assert_eq!(orders.iter().map(|total| &total.count).sum::<BigUint>(), sets.len().into());
        for total in orders {
            let own: Vec<_> = sets.iter().filter(|set| set.count_ones() == total.order).collect();
            prop_assert_eq!(total.count, own.len().into());
            prop_assert!(is_close(total.rea, own.iter().map(|&&set| case.weight(set)).sum()));
        }

        weights.sort_by(|a, b| b.total_cmp(a));
        let ranked = family.most_probable(p, 5, control).unwrap();
        prop_assert_eq!(ranked.len(), weights.len().min(5));
        prop_assert!(ranked.iter().zip(weights).all(|(set, own)| is_close(weight(set, p), own)));
    }
}
