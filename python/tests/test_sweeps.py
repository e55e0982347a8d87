import io
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import slotfarm


def shell(*arguments):
    command = [sys.executable, "-m", "slotfarm", *arguments]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def wait_until(holds):
    deadline = time.monotonic() + 100
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_the_wheels_own_program_is_found_without_a_path(monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert Path(slotfarm.program()).parent == Path(sys.executable).parent.resolve()


def test_the_demo_gives_what_the_shell_gives():
    results = slotfarm.run("demo", db="demo.db", runs=20)
    shell("run", "demo", "--db=shell.db", "--runs=20")
    expected = pd.read_csv(
        io.StringIO(shell("summary", "--db=shell.db", "--format=csv"))
    )
    assert np.allclose(results.summary()["mean"], expected["mean"])
    assert len(results.runs(problem="college", slots=24)) == 100
    compared = slotfarm.open("demo.db").compare("WBD/ERR-RND", "DEG/ERR-RND")
    assert "WBD/ERR-RND" in set(compared["better"].dropna())
    assert results.report("report").exists()


def test_columns_have_their_types_even_where_values_are_missing(sweep):
    given = sweep(slots=np.array([2, 30]), runs=np.int64(3), weights=None)
    with pytest.warns(slotfarm.SlotfarmWarning, match="007"):
        results = slotfarm.run({**given, "seed": 2**64 - 1})
    runs = results.runs(wide=True)
    assert list(runs["problem"].unique()) == ["007"]
    assert runs["cost"].isna().sum() == 3
    assert runs["seed"][0] == 2**64 - 1
    types = {name: str(kind) for name, kind in runs.dtypes.items()}
    assert [types[name] for name in ("cost", "slots", "stopped", "limit_seconds")] == [
        "Int64",
        "Int64",
        "boolean",
        "float64",
    ]
    assert str(runs["started"].dt.tz) == "UTC"


def test_a_cost_is_whole_even_where_every_run_failed(sweep):
    with pytest.warns(slotfarm.SlotfarmWarning):
        results = slotfarm.run(sweep(slots=2))
    assert str(results.runs()["cost"].dtype) == "Int64"


def test_results_keep_to_their_own_sweep(sweep):
    def run(order, db, **keys):
        return slotfarm.run({**sweep(orders=order), **keys}, db, progress=False)

    orders = ["DEG", "VAR", "WBD", "FD"]
    in_one_store = [run(order, "one.db") for order in orders]
    with ThreadPoolExecutor(4) as pool:
        at_once = list(pool.map(lambda own: run(own, f"{own}.db", name="same"), orders))
    for kept in (in_one_store, at_once):
        assert [set(own.runs()["order"]) for own in kept] == [{own} for own in orders]


def test_errors_are_exceptions_with_the_programs_message(sweep):
    with pytest.raises(
        slotfarm.InputError, match="line .*the nearest is `WBD`"
    ) as caught:
        slotfarm.run(sweep(orders=["WDB"]))
    assert caught.value.exit_code == 2
    with pytest.raises(slotfarm.InputError, match="no sweep file can"):
        slotfarm.run(sweep(runs=object()))
    with pytest.raises(FileNotFoundError):
        slotfarm.open("none.db")
    with pytest.raises(slotfarm.InputError, match="nowhere"):
        slotfarm.run(sweep()).summary(problem="nowhere")


def test_an_interrupt_keeps_the_runs_and_the_same_call_resumes(sweep):
    given = sweep(searches="anneal", moves=100_000, runs=1_000_000)
    script = f"import slotfarm; slotfarm.run({given!r}, threads=1)"
    with open("log", "w") as log:
        process = subprocess.Popen(
            [sys.executable, "-c", script], stderr=log, start_new_session=True
        )
    try:
        wait_until(lambda: " runs/s" in Path("log").read_text())
        wait_until(lambda: len(slotfarm.open().runs()) > 3)
        # A terminal and a notebook both signal the whole group.
        os.killpg(process.pid, signal.SIGINT)
        process.wait(100)
    finally:
        process.kill()
    assert "KeyboardInterrupt" in Path("log").read_text()
    before = slotfarm.open().runs()
    runs = int(before["run"].max()) + 3
    after = slotfarm.run(given, runs=runs).runs()
    assert len(after) == runs
    # A run that was done again would have taken another time.
    assert len(before.merge(after, on=["run", "cost", "micros"])) == len(before)


def test_a_standing_farm_takes_a_dict(sweep):
    program = slotfarm.program()
    listen = ["--listen=127.0.0.1:0", "--access=farm.access"]
    farm = subprocess.Popen([program, "coordinator", "--stay", *listen])
    worker = subprocess.Popen(
        [program, "worker", "--access=farm.access", "--threads=1"]
    )
    try:
        wait_until(Path("farm.access.admin").exists)
        first = slotfarm.submit(sweep(), "farm.access", name="first")
        slotfarm.submit(sweep(orders="DEG"), "farm.access", name="second")
        here = slotfarm.run(sweep(), db="here.db")
        assert list(first.runs()["cost"]) == list(here.runs()["cost"])
    finally:
        for process in (worker, farm):
            process.terminate()
            process.wait(100)


def test_all_methods_are_ranked_across_problems():
    ranks = slotfarm.run("demo", runs=5).compare(across=True)
    assert len(ranks) == 5 * 4 // 2
    assert (ranks["mean_rank_a"] <= ranks["mean_rank_b"]).all()
