//! The files in `deploy/slurm`, on a real Slurm.

use std::net::TcpListener;

use rustix::process::Signal;

use crate::pace::scaled_to_this_machine;
use crate::program_environments::{make_venv, write_python_sweep};
use crate::standing::{ENDLESS, start_farm, write_sweep};
use crate::support::*;
use crate::sweeps::sweep;

fn desk_for_slurm() -> Desk {
    let mut desk = Desk::new();
    desk.environment = vec![
        ("SLURM_CONF", desk.path("slurm/slurm.conf").display().to_string()),
        ("SLOTFARM_LISTEN", "127.0.0.1:0".to_owned()),
    ];
    desk
}

/// A one-node cluster on loopback. It claims more processors than there are, so that all jobs
/// start.
struct Slurm<'a> {
    desk: &'a Desk,
    daemons: Vec<Running>,
}

impl<'a> Slurm<'a> {
    fn start(desk: &'a Desk) -> Self {
        let listeners = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let [controller_port, node_port] =
            listeners.map(|listener| listener.local_addr().unwrap().port());
        let (home, host) = (
            desk.path("slurm").display().to_string(),
            desk.shell("hostname -s").out.trim().to_owned(),
        );
        let configuration = format!(
            "ClusterName=test\nSlurmctldHost={host}(127.0.0.1)\nSlurmctldPort={controller_port}\nSlurmdPort={node_port}\nSlurmUser=root\n\
             AuthType=auth/munge\nAuthInfo=socket={home}/munge.socket,cred_expire=5\nStateSaveLocation={home}/state\nSlurmdSpoolDir={home}/spool\n\
             SlurmctldPidFile={home}/slurmctld.pid\nSlurmdPidFile={home}/slurmd.pid\nProctrackType=proctrack/linuxproc\nTaskPlugin=task/none\n\
             CommunicationParameters=NoInAddrAny,NoCtldInAddrAny\nMpiDefault=none\nSelectType=select/cons_tres\nSelectTypeParameters=CR_CPU\n\
             SlurmdParameters=config_overrides\nSchedulerParameters=sched_interval=1,batch_sched_delay=0\nReturnToService=2\nMailProg=/bin/true\n\
             NodeName=node NodeHostname={host} NodeAddr=127.0.0.1 CPUs=8\nPartitionName=all \
             Nodes=node Default=YES State=UP\n"
        );
        desk.write("slurm/slurm.conf", configuration);
        desk.shell(
            "cd slurm; mkdir state spool; head -c 128 /dev/urandom > munge.key; chmod 400 \
            munge.key",
        )
        .exits(0);
        let munge = format!(
            "--foreground --force --key-file={home}/munge.key --socket={home}/munge.socket \
             --pid-file={home}/munge.pid --seed-file={home}/munge.seed"
        );
        let mut daemons = vec![desk.spawn("/usr/sbin/munged", munge.split(' '))];
        wait_until("munge listens", || desk.path("slurm/munge.socket").exists());
        daemons.extend([
            desk.spawn("/usr/sbin/slurmctld", ["-D", "-i"]),
            desk.spawn("/usr/sbin/slurmd", ["-D", "-N", "node"]),
        ]);
        wait_until("the node is idle", || {
            daemons.iter_mut().for_each(|daemon| assert!(!daemon.has_ended(), "{}", daemon.log()));
            desk.shell("sinfo -h -o %t").out.trim() == "idle"
        });
        Self { desk, daemons }
    }

    /// Gives the two job numbers that a script prints.
    fn submit(&self, command: &str) -> [String; 2] {
        let printed = self.desk.shell(&format!("{REPOSITORY}/deploy/slurm/{command}")).exits(0).out;
        [1, 3].map(|word| printed.split_whitespace().nth(word).unwrap().to_owned())
    }

    fn wait_for_empty_queue(&self) {
        wait_until("the queue is empty", || self.desk.shell("squeue -h").exits(0).out.is_empty());
    }
}

impl Drop for Slurm<'_> {
    fn drop(&mut self) {
        self.desk.shell("scancel --signal=KILL --full --partition=all");
        for daemon in self.daemons.drain(..).rev() {
            daemon.signal(Signal::TERM);
            daemon.finish();
        }
    }
}

#[test]
#[ignore = "needs root, and Debian's slurmctld, slurmd, slurm-client and munge"]
fn deployment_on_slurm() {
    let desk = desk_for_slurm();
    desk.write("s.toml", sweep(scaled_to_this_machine(20_000)));
    let slurm = Slurm::start(&desk);

    let [_, workers] = slurm.submit("submit-farm s.toml farm 3 --cpus-per-task=1");
    wait_until("three workers are at work", || {
        desk.status("farm/farm.db")["working"] == 3 && desk.stored("farm/farm.db") > 0
    });
    desk.shell(&format!("scancel {workers}_1")).exits(0);
    slurm.wait_for_empty_queue();
    let log = desk.read("farm/coordinator.log");
    assert!(
        log.contains("handed its work back") && log.matches("joined with 1 threads").count() == 3,
        "{log}"
    );
    desk.assert_undisturbed("s.toml", "farm/farm.db");

    let [shards, _] = slurm.submit("submit-shards s.toml shards 3");
    desk.wait_for_runs("shards/shard-2.db", 0);
    desk.shell(&format!("scancel {shards}_2")).exits(0);
    slurm.wait_for_empty_queue();
    assert!(
        desk.status("shards/shard-2.db")["state"] == "stopped"
            && !desk.path("shards/all.db").exists()
    );
    slurm.submit("submit-shards s.toml shards 3");
    slurm.wait_for_empty_queue();
    desk.assert_undisturbed("s.toml", "shards/all.db");
}

#[test]
#[ignore = "needs root, and Debian's slurmctld, slurmd, slurm-client and munge"]
fn deployment_of_a_standing_farm_on_slurm() {
    let mut desk = desk_for_slurm();
    desk.environment.push(("SLOTFARM_WEB", "0".to_owned()));
    desk.write("s.toml", sweep(100));
    let slurm = Slurm::start(&desk);
    let [coordinator, _] = slurm.submit("submit-farm --stay farm 2 --cpus-per-task=1");
    wait_until("the farm stands", || desk.read("farm/coordinator.log").contains("?token="));
    assert_eq!(desk.shell("stat -c %a farm/coordinator.log").out, "600\n");
    for sweep in ["demo", "s.toml"] {
        desk.ok(&format!("submit {sweep} --access farm/farm.access --wait"));
    }
    wait_until("both workers are there", || desk.status("farm/farm.db")["working"] == 2);
    desk.shell(&format!("scancel {coordinator}")).exits(0);
    slurm.wait_for_empty_queue();
    desk.assert_undisturbed("s.toml", "farm/farm.db");
}

#[test]
#[ignore = "needs root, and Debian's slurmctld, slurmd, slurm-client and munge"]
fn deployment_of_a_farm_that_asks_slurm_for_its_workers() {
    let desk = desk_for_slurm();
    desk.write("s.toml", sweep(100));
    write_sweep(&desk, "endless", ENDLESS);
    let slurm = Slurm::start(&desk);
    let jobs = || desk.shell("squeue -h -o %i --sort=i").exits(0).out;
    let flags = "--db 100%j.db --scale slurm --max-workers 2 --max-idle 3s -- -c1 --time=9";
    let farm = start_farm(&desk, flags);
    assert_eq!(jobs(), "");
    desk.ok("submit s.toml --wait");
    slurm.wait_for_empty_queue();
    desk.assert_undisturbed("s.toml", "100%j.db");
    assert!(desk.shell("cat 100%j.db.jobs/*.log").out.contains("work was handed back"));

    desk.ok("submit endless.toml");
    wait_until("two workers are at work", || desk.status("100%j.db")["working"] == 2);
    let before = jobs();
    drop(farm);
    let farm = start_farm(&desk, flags);
    wait_until("both are back", || farm.log().matches("joined with 1 threads").count() == 2);
    assert_eq!(jobs(), before);
    desk.shell(&format!("scancel {}", before.lines().next().unwrap())).exits(0);
    wait_until("another has come", || farm.log().matches("joined with 1 threads").count() == 3);
    farm.signal(Signal::TERM);
    farm.finish().exits(130);
    assert_eq!(desk.shell("squeue -h --states=PENDING,RUNNING").exits(0).out, "");
    slurm.wait_for_empty_queue();
}

/// One minute is the least limit that Slurm has.
#[test]
#[ignore = "needs root, and Debian's slurmctld, slurmd, slurm-client and munge"]
fn deployment_on_slurm_outlives_its_time_limits() {
    let mut desk = desk_for_slurm();
    desk.environment.push(("SLOTFARM_IDLE_SECONDS", "3".to_owned()));
    // Too long for any limit. A requeued job reads the file again, and by then it is short.
    desk.write("s.toml", sweep(100_000_000));
    let slurm = Slurm::start(&desk);
    let options = "--time 1 --account=p1 -c1 --mem 1";
    let [coordinator, _] = slurm.submit(&format!("submit-farm s.toml farm 1 {options}"));
    slurm.submit(&format!("submit-shards s.toml shards 1 {options}"));
    let queue = desk.shell("squeue -h -o '%j %a %l %c'").exits(0).out;
    for job in ["coordinator p1 1:00 2", "merge p1 1:00 1", "shard p1 1:00 1", "tidy p1 2:00 1"] {
        assert!(queue.contains(job), "{queue}");
    }

    let log = |name: &str| std::fs::read_to_string(desk.path(name)).unwrap_or_default();
    let stops = |name: &str| log(name).matches("Run the same command to resume").count();
    wait_until("both have met their limit twice", || {
        stops("farm/coordinator.log") >= 2 && stops("shards/shard-1.log") >= 2
    });
    desk.write("s.toml", sweep(300));
    slurm.wait_for_empty_queue();
    assert!(
        desk.shell(&format!("scontrol show job {coordinator}")).out.contains("JobState=COMPLETED")
    );
    assert!(log("farm/coordinator.log").matches("joined").count() >= 2, "the worker came back too");
    desk.assert_undisturbed("s.toml", "farm/farm.db");
    desk.assert_undisturbed("s.toml", "shards/all.db");
}

/// Slurm's part is played here: the warning signal, and a `scontrol` that notes its call and fails.
#[test]
fn a_job_that_makes_no_progress_stops_requeueing_itself() {
    let mut desk = Desk::new();
    desk.write("scontrol", "#!/bin/sh\necho \"scontrol $*\" >&2; exit 1\n");
    desk.environment = [("SLOTFARM_LISTEN", "127.0.0.1:0"), ("SLOTFARM_STALLED_LIMITS", "2")]
        .map(|(name, value)| (name, value.to_owned()))
        .to_vec();
    let script = format!("{REPOSITORY}/deploy/slurm/coordinator.sbatch");
    let script =
        format!("chmod +x scontrol; PATH=$PWD:$PATH SLURM_JOB_ID=7 exec bash {script} demo .");
    let job = desk.spawn("bash", ["-c", &script]);
    job.wait_for_log("listening");
    for limit in 1..=3 {
        job.signal(Signal::USR1);
        wait_until("it has decided", || job.log().matches("requeue").count() == limit);
    }
    job.signal(Signal::TERM);
    let log = job.finish().exits(130).logs("no progress through 2 time limits").log;
    assert_eq!(log.matches("scontrol requeue 7").count(), 2);
}

#[test]
#[ignore = "needs root, python3 with venv, and Debian's slurmctld, slurmd, slurm-client and munge"]
fn deployment_of_a_python_solver_on_slurm() {
    let desk = desk_for_slurm();
    make_venv(&desk, "venv", 7);
    write_python_sweep(&desk, "venv/bin/python");
    let slurm = Slurm::start(&desk);
    slurm.submit("submit-farm s.toml farm 2 --allow venv/bin/python --cpus-per-task=1");
    slurm.wait_for_empty_queue();
    let runs = desk.table("runs --db farm/farm.db");
    assert!(
        runs.iter().map(|run| &run["cost"]).eq(["7"; 6]),
        "{}",
        desk.read("farm/coordinator.log")
    );
}

#[test]
fn a_submission_that_fails_halfway_leaves_no_job_behind() {
    let desk = Desk::new();
    // It accepts one job, and refuses the next as a site's limit would.
    desk.write_script("mock/sbatch", "test ! -e submitted && touch submitted && echo 41");
    desk.write_script("mock/scancel", "echo \"$@\" > cancelled");
    for script in ["submit-farm", "submit-shards"] {
        let command = format!(
            "rm -f submitted cancelled; PATH=$PWD/mock:$PATH {REPOSITORY}/deploy/slurm/{script} demo farm"
        );
        desk.shell(&format!("{command} --time=1:00:00")).exits(2).logs("must be a number");
        assert!(!desk.path("submitted").exists());

        desk.shell(&format!("{command} 40")).exits(1).logs("job 41 is cancelled too");
        assert_eq!(desk.read("cancelled"), "41\n");
    }
}
