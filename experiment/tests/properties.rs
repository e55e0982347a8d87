//! Properties of aggregates, shards and the sweep reader.

use std::path::Path;

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed};
use slotfarm_experiment::runs::{Shard, missing};
use slotfarm_experiment::{Moments, SweepFile, Workload};
use slotfarm_formats::catalogue::Catalogue;

const SWEEP: &str = "name = 'é'\nweights = [2, 1]\n[[problem]]\nname = 'p'\ngenerate = { exams = \
    9 }\n[[grid]]\nproblems = ['p']\nslots = [9]\nsearches = ['HYD-TEN']\npartials = [1, \
    2e1]\nruns = 5\n";

proptest! {
    #![proptest_config(Config { cases: 300, rng_seed: RngSeed::Fixed(2003), failure_persistence: None, ..Config::default() })]

    #[test]
    fn moments_do_not_depend_on_the_order_even_past_128_bits(offsets in prop::collection::vec(0..1000u64, 2..60)) {
        let huge = |offset: &u64| u64::MAX - offset;
        let (forward, backward): (Moments, Moments) = (offsets.iter().map(huge).collect(), offsets.iter().rev().map(huge).collect());
        prop_assert_eq!(forward, backward);
        prop_assert_eq!(forward.variance(), offsets.into_iter().collect::<Moments>().variance());
    }

    #[test]
    fn shards_share_out_each_run_once_and_keep_it_when_runs_are_added(shards in 1..9u64, runs in 1..3000u64) {
        let catalogue = Catalogue { folders: Vec::new(), source: String::new() };
        let mut cell = Workload::new(SweepFile::parse(Path::new("s"), SWEEP).unwrap(), &catalogue).unwrap().cells.remove(0);
        let mut all = Vec::new();
        for shard in (1..=shards).map(|index| format!("{index}/{shards}").parse::<Shard>().unwrap()) {
            cell.runs = runs;
            let own = shard.share(cell.key, cell.runs);
            cell.runs = 2 * runs;
            prop_assert!(own.iter().all(|range| missing(range.clone(), &shard.share(cell.key, cell.runs)).is_empty()));
            all.extend(own.into_iter().flatten());
        }
        all.sort_unstable();
        prop_assert_eq!(all, (0..runs).collect::<Vec<_>>());
    }

    #[test]
    fn a_mangled_sweep_file_is_read_or_refused_with_a_line(edits in prop::collection::vec((any::<Index>(), 0..4usize, "[]\\[=,'\"{}.\n0-9é-]{0,3}"), 1..4)) {
        let mut text: Vec<char> = SWEEP.chars().collect();
        for (place, removed, inserted) in edits {
            let at = place.index(text.len());
            text.splice(at..text.len().min(at + removed), inserted.chars());
        }
        if let Err(error) = SweepFile::parse(Path::new("s"), &String::from_iter(text)) {
            prop_assert!(error.line.is_some());
        }
    }
}
