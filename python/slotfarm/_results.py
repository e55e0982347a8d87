"""Reading a sweep's results."""

from __future__ import annotations

import csv
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ._program import call, flags

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]


def absolute(path: PathLike) -> Path:
    """A path that stays right when the current folder changes."""
    return Path(path).expanduser().resolve()


@dataclass(frozen=True)
class Results:
    """The results in a store or on a standing farm. They are read afresh at each call.

    Each method takes its command's flags as keywords, such as `problem="college"`.
    """

    db: Path | None = None
    access: Path | None = None
    #: The sweep's name. Without one, it is the sweep that ran last.
    sweep: str | None = None

    def runs(self, *, wide: bool = False, **options: object) -> pd.DataFrame:
        """A row for each run. `wide` adds its worker, its parameters and its metrics."""
        return self._table("runs", [], {"wide": wide, **options})

    def summary(self, **options: object) -> pd.DataFrame:
        """A row for each problem and method, with the mean cost and its deviation."""
        return self._table("summary", [], options)

    def compare(self, *methods: str, **options: object) -> pd.DataFrame:
        """Significance tests of two methods. The column `better` names any winner.

        With `across=True` it ranks any number of methods, or all, across the problems.
        """
        return self._table("compare", list(methods), options)

    def logs(self, **options: object) -> pd.DataFrame:
        """How the runs of your own solvers ended, with the end of their output."""
        return self._table("logs", [], options)

    def report(self, out: PathLike = "report", **options: object) -> Path:
        """Writes the report with its tables and charts to a folder, and gives its page."""
        folder = absolute(out)
        call(self._arguments("report", {"out": folder, **options}))
        return folder / "index.html"

    def _arguments(self, command: str, options: dict[str, object]) -> list[str]:
        own: dict[str, object] = {"db": self.db, "access": self.access}
        if not options.get("all"):
            own["sweep"] = self.sweep
        return [command, *flags(**{**own, **options})]

    def _table(
        self, command: str, words: list[str], options: dict[str, object]
    ) -> pd.DataFrame:
        # A solver that imports this package for each run must not wait for pandas.
        from ._frames import frame

        arguments = self._arguments(command, options)
        rows = json.loads(call([*arguments, "--format=json", "--", *words]))
        if rows:
            return frame(rows, list(rows[0]))
        header = call([*arguments, "--format=csv", "--", *words]).splitlines()
        return frame([], next(csv.reader(header), []))


def open(
    db: PathLike | None = None,
    *,
    access: PathLike | None = None,
    sweep: str | None = None,
) -> Results:
    """The results in a store, or with `access` those on a standing farm."""
    if access is not None:
        if db is not None:
            raise TypeError("give either db or access")
        return Results(access=absolute(access), sweep=sweep)
    path = absolute(db or "slotfarm.db")
    if not path.exists():
        raise FileNotFoundError(f"there is no store {path}")
    return Results(db=path, sweep=sweep)
