//! Pins identities and results. A difference here breaks stored sweeps: restore the old behaviour,
//! or raise the method's revision and add its new line to `golden.txt`.

use slotfarm_experiment::self_test::fingerprints;
use slotfarm_experiment::{Cell, ProblemDigest};
use slotfarm_solver::{Method, Simd, SlotCount, example};

#[test]
fn the_digest_the_key_and_the_stream_of_a_run() {
    let problem = ProblemDigest::of(&example::table_3_2());
    let key = Cell {
        problem,
        slots: SlotCount::new(5).unwrap(),
        method: Method::parse("WBD/ERR-RND").unwrap(),
        seed: 1,
    }
    .key();
    assert_eq!(
        (problem.short().as_str(), &key.0[..4], key.stream(7).word()),
        ("be0c8c4c", &[146u8, 133, 236, 13][..], 3_858_788_707)
    );
}

#[test]
fn every_method_at_every_level() {
    for simd in Simd::available() {
        let lines = fingerprints(simd)
            .into_iter()
            .map(|(method, hash)| format!("{} {} {hash}", method.full_name(), method.revision()));
        let unknown: Vec<String> = lines
            .filter(|line| !include_str!("golden.txt").lines().any(|pinned| pinned == line))
            .collect();
        assert!(unknown.is_empty(), "on {simd}, not pinned:\n{}\n", unknown.join("\n"));
    }
}
