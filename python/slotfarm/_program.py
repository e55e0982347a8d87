"""Finding the program, running it, and turning its log into progress, warnings and errors."""

import importlib.metadata
import logging
import os
import re
import shutil
import signal
import subprocess
import tempfile
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

#: Takes the per cent that is done, and a line on what is left.
OnProgress = Callable[[int, str], None]

_LOGGER = logging.getLogger("slotfarm")
_PROGRESS = re.compile(r"(\d+)%: (.*)")
_BAD_INPUT = 2
#: The seconds that an interrupted program gets to store what it has.
_GRACE_SECONDS = 60
#: The program advises in the shell's terms. These say how to follow that advice from Python.
_ADVICE = {
    "`slotfarm logs`": "call slotfarm.open(db).logs(), or run(..., retry_failed=True)",
    "a .stu file cannot hold": "give csv=True to slotfarm.ordering or python_solver",
}


class SlotfarmError(Exception):
    """The program failed. The message is its own."""

    def __init__(self, message: str, exit_code: int | None = None) -> None:
        super().__init__(message)
        self.exit_code = exit_code


class InputError(SlotfarmError, ValueError):
    """A sweep, a file or an argument is at fault."""


class SlotfarmWarning(UserWarning):
    """The program went on, but has something to point out."""


@cache
def _installed_program() -> str | None:
    """The program that came in the same wheel as this module."""
    with suppress(importlib.metadata.PackageNotFoundError):
        for file in importlib.metadata.files("slotfarm") or []:
            path = Path(str(file.locate()))
            if file.name in ("slotfarm", "slotfarm.exe") and path.is_file():
                return str(path.resolve())
    return None


def program() -> str:
    """The program's path: `SLOTFARM_PROGRAM`, else the wheel's own, else the PATH's."""
    found = (
        os.environ.get("SLOTFARM_PROGRAM")
        or _installed_program()
        or shutil.which("slotfarm")
    )
    if found is None:
        raise SlotfarmError(
            "the program slotfarm is not installed; name it in SLOTFARM_PROGRAM"
        )
    return found


def flags(**options: object) -> list[str]:
    """Keyword arguments as flags. A list repeats its flag, and None or False gives none."""
    words = []
    for name, given in options.items():
        flag = "--" + name.replace("_", "-")
        for value in given if isinstance(given, list | tuple) else [given]:
            if value is True:
                words.append(flag)
            elif value is not None and value is not False:
                words.append(f"{flag}={value}")
    return words


def _follow(log: Iterable[str], on_progress: OnProgress | None) -> list[str]:
    """Reads the log to its end, and gives its other lines."""
    lines = []
    for line in map(str.rstrip, log):
        progress = _PROGRESS.fullmatch(line)
        if progress is None:
            lines.append(line)
            _LOGGER.info(line)
        elif on_progress is not None:
            on_progress(int(progress[1]), progress[2])
    return lines


def _stop(process: subprocess.Popen[str]) -> None:
    """Asks the program to stop as Ctrl-C does, so that it stores what it has."""
    if os.name == "posix":
        process.send_signal(signal.SIGINT)
    else:
        # A store survives this too, but for the runs of the last moment.
        process.terminate()
    try:
        process.communicate(timeout=_GRACE_SECONDS)
    finally:
        process.kill()


def _error(lines: list[str], exit_code: int) -> SlotfarmError:
    starts = [place for place, line in enumerate(lines) if line.startswith("error: ")]
    message = "\n".join(lines[starts[-1] if starts else 0 :]).removeprefix("error: ")
    for words, advice in _ADVICE.items():
        if words in message:
            message += f"\nIn Python, {advice}."
    kind = InputError if exit_code == _BAD_INPUT else SlotfarmError
    return kind(message or f"slotfarm ended with code {exit_code}", exit_code)


def call(arguments: Sequence[str], on_progress: OnProgress | None = None) -> str:
    """Runs the program, and gives what it prints."""
    environment = {"SLOTFARM_PROGRESS_EVERY": "200ms", **os.environ}
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8") as out,
        subprocess.Popen(
            [program(), *arguments],
            stdin=subprocess.DEVNULL,
            stdout=out,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            env=environment,
            # A terminal's Ctrl-C must reach the program only once, through `_stop`.
            start_new_session=True,
        ) as process,
    ):
        try:
            lines = _follow(process.stderr or [], on_progress)
            exit_code = process.wait()
        except BaseException:
            _stop(process)
            raise
        for line in lines:
            if line.startswith("warning: "):
                text = line.removeprefix("warning: ")
                warnings.warn(text, SlotfarmWarning, stacklevel=4)
        if exit_code != 0:
            raise _error(lines, exit_code)
        out.seek(0)
        return out.read()
