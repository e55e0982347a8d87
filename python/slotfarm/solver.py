"""For a solver in Python: its problem and settings, and how it reports.

    from slotfarm.solver import Run

    run = Run.from_arguments()
    values = my_search(run.problem, run.seed, run.seconds)
    run.report_solution(values)

`slotfarm.python_solver` puts such a script into a sweep.
"""

from __future__ import annotations

import argparse
import csv
import io
import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

from ._problems import Enrolments, WeightedCsp, read_problem

Answer = Literal["satisfiable", "optimal", "unsatisfiable", "unknown"]

_ANSWER_LINES = {
    "satisfiable": "s SATISFIABLE",
    "optimal": "s OPTIMUM FOUND",
    "unsatisfiable": "s UNSATISFIABLE",
    "unknown": "s UNKNOWN",
}


def _say(line: str) -> None:
    # A line is timed as it arrives, so it must not wait in a buffer. It must also start
    # a line, whatever the script has printed before.
    print("\n" + line, flush=True)


@dataclass(frozen=True)
class Run:
    """One run of a solver on one problem."""

    #: The problem's file, for a script that reads it by itself.
    path: Path
    #: The file that the solution goes to.
    solution: Path
    seed: int
    #: The time limit.
    seconds: float
    #: A timetable's number of slots, where the sweep hands it over.
    slots: int | None
    #: The values of the grid's parameters, as text.
    parameters: dict[str, str]

    @classmethod
    def from_arguments(cls, arguments: Sequence[str] | None = None) -> Run:
        """Reads the command line that `slotfarm.python_solver` gives a script."""
        parser = argparse.ArgumentParser()
        parser.add_argument("--problem", type=Path, required=True)
        parser.add_argument("--solution", type=Path, required=True)
        parser.add_argument("--seed", type=int, default=1)
        parser.add_argument("--seconds", type=float, default=60.0)
        parser.add_argument("--slots", type=int)
        parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE")
        given = parser.parse_args(arguments)
        pairs = (setting.partition("=") for setting in given.set)
        return cls(
            path=given.problem,
            solution=given.solution,
            seed=given.seed,
            seconds=given.seconds,
            slots=given.slots,
            parameters={name: value for name, _, value in pairs},
        )

    @cached_property
    def problem(self) -> Enrolments | WeightedCsp:
        """The problem as arrays. A file of the model `file` can only be read from `path`."""
        return read_problem(self.path)

    def report_solution(self, values: Iterable[int], cost: int | None = None) -> None:
        """Keeps each exam's slot, or each variable's value, as the best so far.

        Call it at each improvement: the last solution counts even if the time limit ends
        the run. slotfarm scores it from scratch, and fails the run if `cost` is another.
        """
        numbers = [str(operator.index(value)) for value in values]
        names = self.problem.names
        if len(numbers) != len(names):
            raise ValueError(f"{len(numbers)} values for {len(names)} variables")
        if self.solution.suffix == ".csv":
            table = io.StringIO()
            rows = [("exam", "slot"), *zip(names, numbers, strict=True)]
            csv.writer(table, lineterminator="\n").writerows(rows)
            text = table.getvalue().rstrip("\n")
        elif isinstance(self.problem, Enrolments):
            text = "\n".join(map(" ".join, zip(names, numbers, strict=True)))
        else:
            text = " ".join(numbers)
        # A run that is killed here must still leave a whole solution.
        unfinished = self.solution.with_name(self.solution.name + ".part")
        unfinished.write_text(text + "\n", encoding="utf-8")
        unfinished.replace(self.solution)
        if cost is not None:
            self.report_cost(cost)

    def report_cost(self, cost: float) -> None:
        """Reports a better cost. The model `file` takes the last one as the result."""
        _say(f"o {cost}")

    def report_bound(self, lower_bound: float) -> None:
        """Reports that no solution costs less."""
        _say(f"c bound {lower_bound}")

    def report_metric(self, name: str, value: float) -> None:
        """Reports one of the `metrics` of `python_solver`. The last value counts."""
        _say(f"c metric {name} {value}")

    def report_answer(self, answer: Answer) -> None:
        """Reports what the run has proved."""
        _say(_ANSWER_LINES[answer])
