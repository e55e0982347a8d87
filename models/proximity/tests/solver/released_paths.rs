//! Items of release 0.1.0 that now live in `slotfarm-search`. `cargo semver-checks` cannot follow
//! a re-export from another crate, so this holds them to their old paths.

use std::any::type_name;

use slotfarm_solver as old;

#[test]
fn what_has_moved_keeps_its_path() {
    let moved = [
        type_name::<old::MethodError>(),
        type_name::<old::SimdError>(),
        type_name::<old::Improvement>(),
        type_name::<old::OutOfRange>(),
        type_name::<old::Outcome>(),
        type_name::<old::Parameter>(),
        type_name::<old::Settings>(),
        type_name::<old::Simd>(),
        type_name::<old::Slot>(),
        type_name::<old::SlotCount>(),
        type_name::<old::SlotCountError>(),
        type_name::<old::Stream>(),
        type_name::<old::StreamKey>(),
        type_name::<old::UnknownName>(),
        type_name::<old::Unwatched>(),
        type_name::<old::complete::Improvement>(),
        type_name::<old::construct::Outcome>(),
        type_name::<old::local::checkpoint::Reader>(),
        type_name::<old::local::checkpoint::Writer>(),
        type_name::<old::searches::Unwatched>(),
        type_name::<dyn old::Monitor>(),
        type_name::<dyn old::Runner>(),
        type_name::<dyn old::Solver>(),
        type_name::<dyn old::local::LocalSearch>(),
        type_name::<dyn old::searches::Monitor>(),
        type_name::<dyn old::searches::Runner>(),
        type_name::<dyn old::searches::Solver>(),
    ];
    assert!(moved.iter().all(|name| name.contains("slotfarm_search::")), "{moved:?}");
    assert_eq!((old::searches::GROUP, old::limits::MAX_SLOTS), (4, 1024));
}
