//! The files in `deploy/`, on a real Docker, and installing outside the checkout.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::pace::scaled_to_this_machine;
use crate::support::*;
use crate::sweeps::sweep;

/// No registry is needed: the runtime image holds only a shell and the program's libraries, and the
/// build image adds a `cargo` that copies the program under test instead of compiling it.
const STAND_IN_IMAGES: &str = r#"
    add() { for file in "$@" $(ldd "$@" | grep -o '[[:space:]]/[^ ]*'); do mkdir -p "root$(dirname "$file")"; cp -L "$file" "root$file"; done; }
    strip -o program "$(command -v slotfarm)"
    mkdir -p root/bin root/tmp; chmod 1777 root/tmp; add "$PWD/program"; rm "root$PWD/program"; add /bin/sh
    tar -C root -c . | docker import - "$PROJECT-runtime"
    add /bin/cp /bin/mkdir; cp program root/program
    printf '#!/bin/sh\n[ -f Cargo.lock ] && mkdir -p "$6/bin" && cp /program "$6/bin/slotfarm"\n' > root/bin/cargo; chmod +x root/bin/cargo
    tar -C root -c . | docker import - "$PROJECT-build"
"#;

const BUILD_TIME: std::time::Duration = std::time::Duration::from_secs(15 * 60);

struct Compose<'a>(&'a Desk);

impl<'a> Compose<'a> {
    fn with_image(desk: &'a Desk) -> Self {
        let compose = Self(desk);
        compose.start(STAND_IN_IMAGES).finish_within(BUILD_TIME).exits(0);
        let images =
            "--build-arg BUILD_IMAGE=$PROJECT-build --build-arg RUNTIME_IMAGE=$PROJECT-runtime";
        let build =
            format!("docker build --network none {images} -f deploy/Dockerfile -t $PROJECT .");
        compose.start(&format!("cd {REPOSITORY}; {build}")).finish_within(BUILD_TIME).exits(0);
        compose
    }

    fn shell(&self, script: &str) -> Finished {
        self.start(script).finish()
    }

    fn start(&self, script: &str) -> Running {
        let script = format!(
            "compose() {{ if docker compose version >/dev/null 2>&1; then \
            docker compose \"$@\"; else docker-compose \"$@\"; fi; }}\n{script}"
        );
        self.0.spawn("bash", ["-euo", "pipefail", "-c", &script])
    }

    fn status(&self) -> serde_json::Value {
        serde_json::from_str(
            &self
                .shell(
                    "docker exec $(compose ps -q coordinator) slotfarm \
            status --db farm.db --format json",
                )
                .out,
        )
        .unwrap_or_default()
    }
}

impl Drop for Compose<'_> {
    fn drop(&mut self) {
        self.shell(
            "compose down --volumes --timeout 1 || true; docker rmi --force $PROJECT \
            $PROJECT-build $PROJECT-runtime",
        );
    }
}

fn desk_for_compose(file: &str) -> Desk {
    let mut desk = Desk::new();
    static PROJECTS: AtomicUsize = AtomicUsize::new(0);
    let number = PROJECTS.fetch_add(1, Ordering::Relaxed);
    let project = format!("slotfarm-test-{}-{number}", std::process::id());
    desk.environment = ["PROJECT", "COMPOSE_PROJECT_NAME", "SLOTFARM_IMAGE"]
        .map(|name| (name, project.clone()))
        .to_vec();
    desk.environment.extend([
        ("COMPOSE_FILE", format!("{REPOSITORY}/deploy/compose/{file}.yaml")),
        ("SWEEP", "/sweeps/s.toml".to_owned()),
        ("SWEEP_FOLDER", desk.path("sweeps").display().to_string()),
        ("WEB_PORT", "0".to_owned()),
    ]);
    desk
}

#[test]
#[ignore = "needs Docker with Compose"]
fn deployment_of_a_standing_farm_on_compose() {
    let desk = desk_for_compose("standing");
    desk.write("sweeps/s.toml", sweep(100));
    let compose = Compose::with_image(&desk);
    compose.shell("compose up --detach --scale worker=2").exits(0);
    wait_until("the farm stands", || {
        compose.shell("compose logs coordinator").out.contains("?token=")
    });
    for sweep in ["demo", "/sweeps/s.toml"] {
        compose
            .shell(&format!("compose exec -T coordinator slotfarm submit {sweep} --wait"))
            .exits(0);
    }
    wait_until("both workers are there", || {
        compose
            .shell("compose exec -T coordinator slotfarm status --format json")
            .out
            .contains("\"working\": 2")
    });
    let seen = compose.shell("set -- $(compose ps -q worker); docker cp $1:/access - | tar -t");
    assert_eq!(seen.exits(0).out, "access/\naccess/farm.access\n");
    compose
        .shell("compose stop; docker cp $(compose ps --all -q coordinator):/data/slotfarm.db .")
        .exits(0);
    desk.assert_undisturbed("sweeps/s.toml", "slotfarm.db");
}

#[test]
#[ignore = "needs Docker with Compose"]
fn deployment_on_compose() {
    let desk = desk_for_compose("compose");
    desk.write("sweeps/s.toml", sweep(scaled_to_this_machine(20_000)));
    let compose = Compose::with_image(&desk);
    assert_eq!(
        compose.shell("docker inspect --format '{{.Config.User}}' $PROJECT").out.trim(),
        "10001:10001"
    );

    // Docker's commands take seconds, in which a fast machine would finish the sweep. So the
    // workers have a tenth of a core each until the faults are made.
    desk.write("slow.yaml", "services:\n  worker:\n    cpus: 0.1\n");
    let up = "compose -f $COMPOSE_FILE -f slow.yaml up --detach --no-recreate";
    for workers in [1, 3] {
        compose.shell(&format!("{up} --scale worker={workers}")).exits(0);
        wait_until("the workers have joined", || compose.status()["working"] == workers);
    }
    let cut_off = compose
        .shell(
            "set -- $(compose ps -q worker); docker kill $1 >&2; docker \
        network disconnect ${PROJECT}_default $2; echo $2",
        )
        .exits(0)
        .out;
    assert_eq!(compose.status()["state"], "running", "the sweep must outlast the faults");
    compose.shell("docker update --cpus 1 $(compose ps -q worker)").exits(0);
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

    let limited = "docker run --rm --cpus 1 --network none --entrypoint slotfarm $PROJECT run \
        demo --dry-run --format csv";
    assert_eq!(
        rows(&compose.shell(limited).exits(0).out)[0]["threads"],
        "1",
        "the pool follows the cgroup's quota"
    );
}

#[test]
#[ignore = "needs Docker with Compose"]
fn deployment_of_a_program_on_compose() {
    let mut desk = desk_for_compose("compose");
    desk.environment.push(("SLOTFARM_ALLOW", "/sweeps/solve".to_owned()));
    // The helper is copied into the run's folder, and so must be able to start there.
    desk.write_script("sweeps/solve", "./helper");
    desk.write_script("sweeps/helper", "echo o 7");
    desk.write("sweeps/a.txt", "a\n");
    desk.write(
        "sweeps/s.toml",
        "model = 'file'\n[[solver]]\nname = 'mine'\ncommand = ['./solve', '{problem}']\nfiles = \
         'helper'\n[[grid]]\nproblems = 'a.txt'\nsolvers = 'mine'\nruns = 6",
    );
    let compose = Compose::with_image(&desk);
    compose.shell("compose up --detach --scale worker=2").exits(0);
    let ended = compose.shell("timeout 300 docker wait $(compose ps --all -q coordinator)");
    assert_eq!(ended.out.trim(), "0", "{}", compose.shell("compose logs").out);
    compose.shell("docker cp $(compose ps --all -q coordinator):/data/farm.db .").exits(0);
    assert!(desk.table("runs --db farm.db").iter().map(|run| &run["cost"]).eq(["7"; 6]));
}

#[test]
#[ignore = "needs kubernetes-validate from PyPI, and systemd-analyze"]
fn deployment_manifests_and_units_are_valid() {
    let desk = Desk::new();
    desk.shell(&format!(
        "cp {REPOSITORY}/deploy/kubernetes/*.yaml {REPOSITORY}/deploy/systemd/* \
        .; sed -i 's|/usr/local/bin/slotfarm|{BINARY}|' *.service"
    ))
    .exits(0);
    desk.shell("kubernetes-validate --strict coordinator.yaml workers.yaml").exits(0);
    let others = "{standing/*,results/*,autoscaling/autoscaler.yaml}";
    desk.shell(&format!("kubernetes-validate --strict {REPOSITORY}/deploy/kubernetes/{others}"))
        .exits(0);
    assert_ne!(
        desk.shell(
            "sed s/livenessProbe/lifeProbe/ coordinator.yaml > wrong.yaml; \
        kubernetes-validate --strict wrong.yaml"
        )
        .code,
        Some(0)
    );
    assert_eq!(desk.shell("systemd-analyze verify ./*.service").exits(0).log, "");
    assert!(!desk.read("slotfarm-worker.service").contains("%d"), "it needs systemd 251");
}

#[test]
#[ignore = "builds the program twice more; needs git and the crate registry"]
fn deployment_installs_from_packages_and_from_git() {
    let mut desk = Desk::new();
    // A build folder of its own leaves the program under test alone. It starts from the built
    // dependencies.
    desk.environment.push(("CARGO_TARGET_DIR", format!("{REPOSITORY}/target/install-test")));
    let script = format!(
        r#"
        if [ ! -d "$CARGO_TARGET_DIR" ]; then
            mkdir -p "$CARGO_TARGET_DIR/debug"
            cp -a "$(dirname {BINARY})"/{{.fingerprint,build}} "$CARGO_TARGET_DIR/debug"; cp -al "$(dirname {BINARY})/deps" "$CARGO_TARGET_DIR/debug"
        fi
        # Packaged files all have one date, so cargo would take an earlier build of them for fresh.
        rm -rf "$CARGO_TARGET_DIR"/package "$CARGO_TARGET_DIR"/debug/{{.fingerprint,deps}}/*slotfarm*
        git clone --quiet {REPOSITORY} checkout
        (cd checkout; cargo package --quiet --workspace --exclude car-sequencing --no-verify)
        cargo install --quiet --debug --locked --root from-git --git "file://$PWD/checkout" slotfarm
        git -C checkout rev-parse --short=12 HEAD > revision; rm -rf checkout
        mkdir unpacked; for package in "$CARGO_TARGET_DIR"/package/*.crate; do tar -C unpacked -xf "$package"; done
        patches=(); for library in "$PWD"/unpacked/slotfarm-[a-z]*; do name=$(basename "${{library%-*}}"); patches+=(--config "patch.crates-io.$name.path='$library'"); done
        (cd unpacked/slotfarm-[0-9]*; cargo fetch --quiet "${{patches[@]}}"; cargo install --quiet --debug --locked --root ../../from-packages --path . "${{patches[@]}}")
        rm -rf unpacked
        "#
    );
    let install = desk.spawn("bash", ["-euo", "pipefail", "-c", &script]);
    install.finish_within(BUILD_TIME).exits(0);
    for root in ["from-git", "from-packages"] {
        let printed = desk
            .shell(&format!(
                "mkdir {root}/empty; cd {root}/empty; ../bin/slotfarm \
            --version; ../bin/slotfarm run demo"
            ))
            .exits(0)
            .out;
        assert!(
            printed.contains(desk.read("revision").trim()) && printed.contains("university"),
            "{printed}"
        );
    }
}

#[test]
fn a_worker_as_the_manifests_start_it_succeeds_only_when_the_sweep_is_done() {
    for manifest in ["kubernetes/workers.yaml", "compose/compose.yaml"] {
        let desk = Desk::new();
        let text = std::fs::read_to_string(format!("{REPOSITORY}/deploy/{manifest}")).unwrap();
        let flags = text.split_once("[worker,").unwrap().1.split(']').next().unwrap();
        let worker = format!("worker{}", flags.replace(',', "").replace("/access/", ""));
        let evicted = desk.start(&worker);
        evicted.wait_for_log("not there yet");
        evicted.signal(rustix::process::Signal::TERM);
        evicted.finish().exits(130);
        let _coordinator = desk.start("coordinator demo --access farm.access");
        desk.run(&worker).exits(0);
    }
}
