import functools
import subprocess
import threading
from pathlib import Path

import numpy as np
import pytest

import slotfarm

BRUTE_FORCE = """
import itertools
from slotfarm.solver import Run

run = Run.from_arguments()
tables = [(function.scope, function.table()) for function in run.problem.functions]
best = run.problem.upper_bound
tried = 0
for values in itertools.product(*map(range, run.problem.domains)):
    cost = sum(table[tuple(values[own] for own in scope)] for scope, table in tables)
    tried += 1
    if cost < best:
        best = cost
        run.report_solution(values, cost)
print(".", end="")
run.report_bound(best)
run.report_metric("tried", tried * float(run.parameters["scale"]))
run.report_answer("optimal")
"""

FIRST_FIT = """
import numpy as np
from slotfarm.solver import Run

run = Run.from_arguments()
shared = run.problem.matrix()
slots = np.full(len(shared), -1)
for exam in np.random.default_rng(run.seed).permutation(len(shared)):
    slots[exam] = min(set(range(run.slots)) - set(slots[shared[exam] > 0]))
run.report_solution(slots)
"""


def test_a_function_that_orders_by_size_gives_the_built_in_orderings_costs(sweep):
    sign = -1

    def by_size(problem):
        print("this does not spoil the order")
        return np.argsort(sign * problem.sizes, kind="stable")

    by_name = slotfarm.ordering(
        lambda problem: [problem.names[exam] for exam in by_size(problem)], "by_name"
    )
    given = sweep(orders=[by_size, "by_name", "VAR"], values="ERR-LOW")
    runs = slotfarm.run({**given, "ordering": by_name}).runs()
    assert len(runs) == 3
    assert runs["cost"].nunique() == 1


def test_a_changed_function_is_run_afresh(sweep):
    def costs(step, db):
        mine = slotfarm.ordering(lambda problem: problem.names[::step], "mine")
        given = {**sweep(orders="mine", values="ERR-LOW"), "ordering": mine}
        return list(slotfarm.run(given, db=db).runs()["cost"])

    forwards = costs(1, "same.db")
    backwards = costs(-1, "fresh.db")
    assert costs(-1, "same.db") == backwards != forwards


def test_a_faulty_ordering_is_refused_with_its_cause(sweep):
    def short(problem):
        return range(1, len(problem.names))

    def broken(problem):
        raise KeyError("my own slip")

    def negative(problem):
        return [-1]

    for function, cause in [(short, "0001"), (broken, "my own slip"), (negative, "-1")]:
        with pytest.raises(slotfarm.SlotfarmError, match=cause):
            slotfarm.run(sweep(orders=function))


def test_a_solver_reports_its_costs_bound_metric_and_proof():
    Path("brute.py").write_text(BRUTE_FORCE)
    problem = {"name": "small", "generate": {"variables": 6, "values": 3, "seed": 2}}
    solver = slotfarm.python_solver(
        "brute", "brute.py", parameters={"scale": 1}, metrics="tried"
    )
    grids = [
        {"problems": "small", "solvers": "brute", "scale": 0.5, "runs": 1},
        {"problems": "small", "searches": "complete", "runs": 1},
    ]
    results = slotfarm.run({"problem": problem, "solver": solver, "grid": grids})
    runs = results.runs(wide=True).set_index("search")
    own, complete = runs.iloc[0], runs.loc["complete"]
    assert own["cost"] == complete["cost"] == own["lower_bound"]
    assert (own["answer"], own["metric_tried"]) == ("optimal", 3**6 / 2)
    assert len(results.logs()) == 1


def test_a_timetable_from_python_is_scored(sweep):
    Path("first_fit.py").write_text(FIRST_FIT)
    solver = slotfarm.python_solver("first-fit", "first_fit.py", slots=True)
    given = {**sweep(solvers="first-fit", slots=40, runs=2), "solver": solver}
    runs = slotfarm.run(given).runs()
    assert list(runs["status"]) == ["ok", "ok"]
    assert runs["cost"].nunique() == 2


def test_arrays_agree_with_the_program_and_bad_files_are_refused():
    Path("e.csv").write_text("student,exam\ns1,A\ns1,B\ns2,A\ns2,B\ns3,C\ns3,A\n")
    subprocess.run([slotfarm.program(), "convert", "e.csv", "e.stu"], check=True)
    problem = slotfarm.read_problem("e.stu")
    assert problem.sizes.tolist() == [3, 2, 1]
    assert problem.matrix().tolist() == [[0, 2, 1], [2, 0, 0], [1, 0, 0]]
    for text in [
        "p 2 2 1 9\n2 2\n2 0 1 0 1\n0",
        "p 2 2 1 9\n2 2\n2 0 1 -1 salldiff var 1",
    ]:
        Path("bad.wcsp").write_text(text)
        with pytest.raises(slotfarm.InputError, match="bad.wcsp"):
            slotfarm.read_problem("bad.wcsp")


def test_a_function_goes_with_what_was_set_in_its_module(sweep, monkeypatch):
    source = (
        "STEP = 1\ndef order(problem, by=1):\n    return problem.names[:: STEP * by]"
    )
    Path("my_orders.py").write_text(source)
    monkeypatch.syspath_prepend(Path.cwd())
    import my_orders

    my_orders.STEP = -1
    orders = [
        my_orders.order,
        slotfarm.ordering(functools.partial(my_orders.order, by=-1), "forwards"),
        slotfarm.ordering(lambda problem: problem.names[::-1], "backwards"),
    ]
    runs = slotfarm.run(sweep(orders=orders, values="ERR-LOW")).runs()
    costs = runs.set_index("order")["cost"]
    assert costs["order"] == costs["backwards"] != costs["forwards"]


def test_what_cannot_be_named_copied_or_found_is_refused(sweep):
    lock = threading.Lock()

    def locked(problem):
        with lock:
            return problem.names

    for order, cause in [(lambda problem: [], "no name"), (locked, "cannot be copied")]:
        with pytest.raises(slotfarm.InputError, match=cause):
            slotfarm.run(sweep(orders=order))
    for script, cause in [("none.py", "no script"), (__file__, "current folder")]:
        with pytest.raises(slotfarm.InputError, match=cause):
            slotfarm.python_solver("mine", script)


def test_an_edit_of_a_solvers_module_makes_new_runs(sweep):
    shifted = "import helper\nrun.report_solution(slots * helper.STEP)"
    Path("mine.py").write_text(FIRST_FIT + shifted)
    solver = slotfarm.python_solver(
        "mine", Path("mine.py").absolute(), slots=True, files=["helper.py"]
    )
    given = {**sweep(solvers="mine", slots=240, runs=1), "solver": solver}
    costs = []
    for step in (1, 6):
        Path("helper.py").write_text(f"STEP = {step}")
        costs.append(slotfarm.run(given).runs()["cost"][0])
    # Exams that are six slots apart cost nothing.
    assert costs[0] > costs[1] == 0


def test_exam_codes_may_hold_any_text():
    codes = ["MATH 101", "CS, 1", "-x 1", "#é"]
    rows = [f's{own},"{code}"' for own in (1, 2) for code in codes]
    Path("e.csv").write_text("\n".join(["student,exam", *rows]), encoding="utf-8")
    Path("first_fit.py").write_text(FIRST_FIT)
    order = slotfarm.ordering(lambda problem: range(4), "mine", csv=True)
    solver = slotfarm.python_solver("first-fit", "first_fit.py", slots=True, csv=True)
    grid = {"problems": "e.csv", "slots": 4, "runs": 1}
    grid |= {"orders": order, "solvers": "first-fit"}
    runs = slotfarm.run({"solver": solver, "grid": grid}).runs()
    # Two students have three pairs one slot apart, two at two, and one at three.
    assert list(runs["cost"]) == [2 * (3 * 16 + 2 * 8 + 4)] * 2


def test_advice_for_the_shell_is_put_in_pythons_terms(sweep):
    Path("e.csv").write_text("student,exam\ns1,MATH 101\ns1,CS 1\ns2,CS 1\n")
    order = slotfarm.ordering(lambda problem: range(2), "mine")
    with pytest.raises(slotfarm.SlotfarmError, match="In Python, give csv=True"):
        slotfarm.run({"grid": {"problems": "e.csv", "slots": 4, "orders": order}})

    Path("broken.py").write_text("raise SystemExit(3)")
    solver = slotfarm.python_solver("broken", "broken.py")
    given = {**sweep(solvers="broken", runs=1), "solver": solver}
    with pytest.raises(slotfarm.SlotfarmError, match=r"open\(db\).logs\(\)"):
        slotfarm.run(given)


def test_a_solver_may_read_a_file_of_its_own_kind():
    Path("weights.txt").write_text("1.5 2 4")
    Path("add.py").write_text(
        "from slotfarm.solver import Run\n"
        "run = Run.from_arguments()\n"
        "run.report_cost(sum(map(float, run.path.read_text().split())))\n"
    )
    solver = slotfarm.python_solver("add", "add.py")
    grid = {"problems": "weights.txt", "solvers": "add", "runs": 1}
    results = slotfarm.run({"model": "file", "solver": solver, "grid": grid})
    assert list(results.runs()["cost"]) == [7.5]
