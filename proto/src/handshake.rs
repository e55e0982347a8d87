//! Only programs that compute the same results may work together.

use slotfarm_experiment::self_test;
use slotfarm_solver::Simd;

use crate::PROTOCOL_VERSION;
use crate::access::random_hex;
use crate::wire::Hello;

/// What this program says of itself. It runs the self-test.
pub fn hello(build: &str, name: &str, simd: Simd, threads: usize) -> Hello {
    Hello {
        protocol: PROTOCOL_VERSION,
        build: build.to_owned(),
        revisions: self_test::revisions()
            .into_iter()
            .map(|(name, revision)| (name.to_owned(), revision))
            .collect(),
        fingerprint: self_test::fingerprint(simd),
        instance: random_hex::<16>(),
        name: name.to_owned(),
        simd: simd.name().to_owned(),
        threads: threads as u32,
    }
}

/// Text from a peer, made safe for a log line or a table.
pub fn printable(text: &str, length: usize) -> String {
    text.chars().take(length).map(|c| if c.is_control() { '?' } else { c }).collect()
}

/// Names the first way in which a worker differs from the coordinator.
pub fn compare(coordinator: &Hello, worker: &Hello) -> Result<(), String> {
    let refuse = |cause: String| {
        Err(format!(
            "{cause} (the worker is version {}, the coordinator {}); run the same release on both",
            printable(&worker.build, 60),
            coordinator.build
        ))
    };
    if worker.protocol != coordinator.protocol {
        return refuse(format!(
            "the worker speaks protocol version {}, the coordinator {}",
            worker.protocol, coordinator.protocol
        ));
    }
    let names = coordinator.revisions.keys().chain(worker.revisions.keys());
    if let Some(name) =
        names.filter(|&name| coordinator.revisions.get(name) != worker.revisions.get(name)).min()
    {
        let revision = |hello: &Hello| {
            hello
                .revisions
                .get(name)
                .map_or_else(|| "no revision".to_owned(), |revision| format!("revision {revision}"))
        };
        return refuse(format!(
            "the worker has {} of the method {}, the coordinator {}",
            revision(worker),
            printable(name, 40),
            revision(coordinator)
        ));
    }
    if worker.fingerprint != coordinator.fingerprint {
        return refuse(
            "the worker's self-test has another fingerprint, so it computes other results"
                .to_owned(),
        );
    }
    Ok(())
}
