//! A farm that asks for its own workers. Scripts play Slurm's part here; see `slurm` for the real one.

use rustix::process::Signal;

use crate::standing::{ENDLESS, start_farm, write_sweep};
use crate::support::*;

/// `sbatch` notes its call, and runs `on_submit`. The queue is the file `queue`.
fn desk_with_scripts(on_submit: &str) -> Desk {
    let mut desk = Desk::new();
    desk.write("queue", "");
    desk.write("calls", "");
    let try_out = "case \"$*\" in *--account=none*) echo 'Invalid account' >&2; exit 1;; \
                   *--test-only*) exit;; esac";
    let note = "echo \"sbatch $* $SLURM_CPUS_PER_TASK\" >> calls; job=$(wc -l < calls)";
    desk.write_script("bin/sbatch", &format!("{try_out}\n{note}\n{on_submit}"));
    desk.write_script("bin/squeue", "cat queue");
    desk.write_script("bin/scancel", "echo \"scancel $*\" >> calls");
    let path = format!("{}:{}", desk.path("bin").display(), std::env::var("PATH").unwrap());
    desk.environment = vec![("PATH", path), ("SLURM_CPUS_PER_TASK", "77".to_owned())];
    write_sweep(&desk, "endless", ENDLESS);
    desk
}

#[test]
fn mistakes_in_the_flags_are_refused_at_the_start() {
    let desk = desk_with_scripts("");
    let scale = "coordinator --stay --scale slurm --max-workers 2";
    desk.run("coordinator --stay --scale slurm").exits(2).logs("--max-workers");
    desk.run("coordinator demo --scale slurm --max-workers 2").exits(2).logs("--stay");
    desk.run(&format!("{scale} --allow nowhere")).exits(2).logs("--allow: ");
    desk.run(&format!("{scale} -- --array=1-9")).exits(1).logs("`--array=1-9` cannot go to sbatch");
    desk.run(&format!("{scale} -- --account=none")).exits(1).logs("Invalid account");
    desk.start_with("PATH=/nowhere", scale).finish().exits(1).logs("cannot run squeue");
    assert_eq!(desk.read("calls"), "");
}

#[test]
fn jobs_keep_to_the_limit_over_a_restart_and_are_cancelled_at_the_end() {
    let desk =
        desk_with_scripts("echo \"$job PD QOSMaxJobsPerUserLimit\" >> queue; echo \"$job;c\"");
    let flags = "--scale slurm --max-workers 3 --allow sh -- --time=9";
    let farm = start_farm(&desk, flags);
    desk.ok("submit endless.toml");
    farm.wait_for_log("submitted job 3");
    drop(farm);

    let farm = start_farm(&desk, flags);
    farm.wait_for_log("holds a worker's job back: QOSMaxJobsPerUserLimit");
    desk.shell("mkdir copy; cp slotfarm.access slotfarm.access.key copy").exits(0);
    let copy = desk.start(&format!(
        "coordinator --stay --db copy/slotfarm.db --access copy/slotfarm.access {flags}"
    ));
    copy.wait_for_log("jobs named");
    let copys_log = copy.log();
    drop(copy);
    // Tests under `nohup` would hand its ignored signal down.
    let ignores_hangups = desk.shell("sh -c 'kill -HUP $$'").code == Some(0);
    farm.signal(if ignores_hangups { Signal::TERM } else { Signal::HUP });
    farm.finish().exits(130).logs("that Slurm still has: 1, 2, 3");
    let calls = desk.read("calls");
    let calls = Vec::from_iter(calls.lines());
    let name = calls[3].strip_prefix("scancel --me --name=").unwrap();
    assert!(!copys_log.contains(name), "{copys_log}");
    for part in [&format!("--time=9 --job-name={name} "), "--allow=sh", "slotfarm.db.jobs/%j.log"] {
        assert!(calls[0].contains(part), "{}", calls[0]);
    }
    assert!(calls.len() == 4 && !calls[0].ends_with("77"), "{calls:?}");
}

#[test]
fn refused_and_held_jobs_bring_longer_pauses_and_show_in_status() {
    let desk = desk_with_scripts(
        "[ $job = 1 ] && { echo 'AssocMaxSubmitJobLimit' >&2; exit 1; }\n\
         echo \"$job PD launch failed requeued held\" > queue; echo $job",
    );
    let farm = start_farm(&desk, "--scale slurm --max-workers 9");
    desk.ok("submit endless.toml");
    farm.wait_for_log("sbatch failed: AssocMaxSubmitJobLimit; the next job is asked for in 10 s");
    farm.wait_for_log("in 20 s");
    let calls = desk.read("calls");
    assert!(calls.matches("sbatch").count() == 2 && calls.contains("scancel --quiet 2"), "{calls}");
    wait_until("status has it", || {
        let status = desk.run("status").exits(0);
        (status.out + &status.log).contains("slotfarm.db.jobs/2.log")
    });
}
