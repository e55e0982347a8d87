//! The files in `deploy/`, on a real Slurm and a real Docker, and installing outside the checkout.

use std::net::TcpListener;

use rustix::process::Signal;

use crate::support::*;

/// It runs for several seconds, so that there is a "midway".
fn sweep(runs: u64) -> String {
    campus_sweep(&format!(
        "slots = [20, 24]\norders = [\"WBD\", \"BZ\"]\nvalues = \"IC-RND\"\nruns = {runs}"
    ))
}

/// A one-node cluster on loopback. It claims more processors than there are, so that all jobs start.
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
             AuthType=auth/munge\nAuthInfo=socket={home}/munge.socket\nStateSaveLocation={home}/state\nSlurmdSpoolDir={home}/spool\n\
             SlurmctldPidFile={home}/slurmctld.pid\nSlurmdPidFile={home}/slurmd.pid\nProctrackType=proctrack/linuxproc\nTaskPlugin=task/none\n\
             CommunicationParameters=NoInAddrAny,NoCtldInAddrAny\nMpiDefault=none\nSelectType=select/cons_tres\nSelectTypeParameters=CR_CPU\n\
             SlurmdParameters=config_overrides\nSchedulerParameters=sched_interval=1,batch_sched_delay=0\nReturnToService=2\nMailProg=/bin/true\n\
             NodeName=node NodeHostname={host} NodeAddr=127.0.0.1 CPUs=8\nPartitionName=all Nodes=node Default=YES State=UP\n"
        );
        desk.write("slurm/slurm.conf", configuration);
        desk.shell("cd slurm; mkdir state spool; head -c 128 /dev/urandom > munge.key; chmod 400 munge.key").exits(0);
        let munge = format!(
            "--foreground --force --key-file={home}/munge.key --socket={home}/munge.socket --pid-file={home}/munge.pid --seed-file={home}/munge.seed"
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
    let mut desk = Desk::new();
    desk.environment = vec![
        ("SLURM_CONF", desk.path("slurm/slurm.conf").display().to_string()),
        ("SLOTFARM_LISTEN", "127.0.0.1:0".to_owned()),
    ];
    desk.write("s.toml", sweep(8000));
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

/// No registry is needed: the runtime image holds only the program's libraries, and the build image
/// adds a shell and a `cargo` that copies the program under test instead of compiling it.
const STAND_IN_IMAGES: &str = r#"
    add() { for file in "$@" $(ldd "$@" | grep -o '[[:space:]]/[^ ]*'); do mkdir -p "root$(dirname "$file")"; cp -L "$file" "root$file"; done; }
    strip -o program "$(command -v slotfarm)"
    mkdir -p root/bin root/tmp; add "$PWD/program"; rm "root$PWD/program"
    tar -C root -c . | docker import - "$PROJECT-runtime"
    add /bin/sh /bin/cp /bin/mkdir; cp program root/program
    printf '#!/bin/sh\n[ -f Cargo.lock ] && mkdir -p "$6/bin" && cp /program "$6/bin/slotfarm"\n' > root/bin/cargo; chmod +x root/bin/cargo
    tar -C root -c . | docker import - "$PROJECT-build"
"#;

struct Compose<'a>(&'a Desk);

impl Compose<'_> {
    fn shell(&self, script: &str) -> Finished {
        self.0.shell(&format!("compose() {{ if docker compose version >/dev/null 2>&1; then docker compose \"$@\"; else docker-compose \"$@\"; fi; }}\n{script}"))
    }

    fn status(&self) -> serde_json::Value {
        serde_json::from_str(&self.shell("docker exec $(compose ps -q coordinator) slotfarm status --db farm.db --format json").out).unwrap_or_default()
    }
}

impl Drop for Compose<'_> {
    fn drop(&mut self) {
        self.shell("compose down --volumes --timeout 1 || true; docker rmi --force $PROJECT $PROJECT-build $PROJECT-runtime");
    }
}

#[test]
#[ignore = "needs Docker with Compose"]
fn deployment_on_compose() {
    let mut desk = Desk::new();
    let project = format!("slotfarm-test-{}", std::process::id());
    desk.write("sweeps/s.toml", sweep(30_000));
    desk.environment = ["PROJECT", "COMPOSE_PROJECT_NAME", "SLOTFARM_IMAGE"]
        .map(|name| (name, project.clone()))
        .to_vec();
    desk.environment.extend([
        ("COMPOSE_FILE", format!("{REPOSITORY}/deploy/compose/compose.yaml")),
        ("SWEEP", "/sweeps/s.toml".to_owned()),
        ("SWEEP_FOLDER", desk.path("sweeps").display().to_string()),
    ]);
    let compose = Compose(&desk);
    compose.shell(STAND_IN_IMAGES).exits(0);
    let images =
        "--build-arg BUILD_IMAGE=$PROJECT-build --build-arg RUNTIME_IMAGE=$PROJECT-runtime";
    compose.shell(&format!("cd {REPOSITORY}; docker build --network none {images} -f deploy/Dockerfile -t $PROJECT .")).exits(0);
    assert_eq!(
        compose.shell("docker inspect --format '{{.Config.User}}' $PROJECT").out.trim(),
        "10001:10001"
    );

    for workers in [1, 3] {
        compose
            .shell(&format!("compose up --detach --no-recreate --scale worker={workers}"))
            .exits(0);
        wait_until("the workers have joined", || compose.status()["working"] == workers);
    }
    let cut_off = compose.shell("set -- $(compose ps -q worker); docker kill $1 >&2; docker network disconnect ${PROJECT}_default $2; echo $2").exits(0).out;
    assert_eq!(compose.status()["state"], "running", "the sweep must outlast the faults");
    assert_eq!(
        compose.shell("docker wait $(compose ps --all -q coordinator)").exits(0).out.trim(),
        "0"
    );
    assert!(compose.shell("compose logs coordinator").out.contains("its connection broke"));
    assert_eq!(
        compose
            .shell(&format!("docker inspect --format '{{{{.State.Running}}}}' {cut_off}"))
            .out
            .trim(),
        "true",
        "it never heard of the end"
    );
    compose.shell("docker cp $(compose ps --all -q coordinator):/data/farm.db .").exits(0);
    desk.assert_undisturbed("sweeps/s.toml", "farm.db");

    let limited = "docker run --rm --cpus 1 --network none --entrypoint slotfarm $PROJECT run demo --dry-run --format csv";
    assert_eq!(
        rows(&compose.shell(limited).exits(0).out)[0]["threads"],
        "1",
        "the pool follows the cgroup's quota"
    );
}

#[test]
#[ignore = "needs kubernetes-validate from PyPI, and systemd-analyze"]
fn deployment_manifests_and_units_are_valid() {
    let desk = Desk::new();
    desk.shell(&format!("cp {REPOSITORY}/deploy/kubernetes/*.yaml {REPOSITORY}/deploy/systemd/* .; sed -i 's|/usr/local/bin/slotfarm|{BINARY}|' *.service")).exits(0);
    desk.shell("kubernetes-validate --strict coordinator.yaml workers.yaml").exits(0);
    assert_ne!(desk.shell("sed s/livenessProbe/lifeProbe/ coordinator.yaml > wrong.yaml; kubernetes-validate --strict wrong.yaml").code, Some(0));
    assert_eq!(desk.shell("systemd-analyze verify ./*.service").exits(0).log, "");
}

#[test]
#[ignore = "builds the program twice more; needs git and the crate registry"]
fn deployment_installs_from_packages_and_from_git() {
    let mut desk = Desk::new();
    // A build folder of its own leaves the program under test alone. It starts from the built dependencies.
    desk.environment.push(("CARGO_TARGET_DIR", format!("{REPOSITORY}/target/install-test")));
    let script = format!(
        r#"
        if [ ! -d "$CARGO_TARGET_DIR" ]; then
            mkdir -p "$CARGO_TARGET_DIR/debug"
            cp -a "$(dirname {BINARY})"/{{.fingerprint,build}} "$CARGO_TARGET_DIR/debug"; cp -al "$(dirname {BINARY})/deps" "$CARGO_TARGET_DIR/debug"
            rm -rf "$CARGO_TARGET_DIR"/debug/{{.fingerprint,deps}}/*slotfarm*
        fi
        git clone --quiet {REPOSITORY} checkout
        (cd checkout; cargo package --quiet --workspace --no-verify)
        cargo install --quiet --debug --locked --root from-git --git "file://$PWD/checkout" slotfarm
        git -C checkout rev-parse --short=12 HEAD > revision; rm -rf checkout
        mkdir unpacked; for package in "$CARGO_TARGET_DIR"/package/*.crate; do tar -C unpacked -xf "$package"; done
        patches=(); for library in "$PWD"/unpacked/slotfarm-[a-z]*; do name=$(basename "${{library%-*}}"); patches+=(--config "patch.crates-io.$name.path='$library'"); done
        (cd unpacked/slotfarm-[0-9]*; cargo fetch --quiet "${{patches[@]}}"; cargo install --quiet --debug --locked --root ../../from-packages --path . "${{patches[@]}}")
        rm -rf unpacked
        "#
    );
    let mut install = desk.spawn("bash", ["-euo", "pipefail", "-c", &script]);
    while !install.has_ended() {
        std::thread::sleep(std::time::Duration::from_secs(1));
    }
    install.finish().exits(0);
    for root in ["from-git", "from-packages"] {
        let printed = desk.shell(&format!("mkdir {root}/empty; cd {root}/empty; ../bin/slotfarm --version; ../bin/slotfarm run demo")).exits(0).out;
        assert!(
            printed.contains(desk.read("revision").trim()) && printed.contains("university"),
            "{printed}"
        );
    }
}
