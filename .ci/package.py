#!/usr/bin/env python3
"""Builds a release's archives and wheels, and lists their checksums in SHA256SUMS.

It needs Python 3.11, Rust with each target's standard library (`rustup target add TARGET`), and
`pip install -r .ci/package-tools.txt`. Each archive holds the program that is in the wheel, with the manual,
completion scripts and man pages. Nothing is published.
"""

import argparse
import hashlib
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import tomllib

REPOSITORY = Path(__file__).resolve().parent.parent

TARGETS = [
    "x86_64-unknown-linux-gnu",
    "aarch64-unknown-linux-gnu",
    "x86_64-apple-darwin",
    "aarch64-apple-darwin",
    "x86_64-pc-windows-msvc",
    # Unlike the one above, this can be built without Microsoft's tools, and so on Linux.
    "x86_64-pc-windows-gnullvm",
]

#: Each shell looks for its completion script under a name of its own.
COMPLETIONS = {
    "bash": "slotfarm.bash",
    "elvish": "slotfarm.elv",
    "fish": "slotfarm.fish",
    "powershell": "_slotfarm.ps1",
    "zsh": "_slotfarm",
}

#: The manual, and the parts of the repository that it tells users to run.
DOCUMENTS = ["*.md", "*.ipynb", "LICENSE", "deploy", "docs", "records", "sweeps"]


class PackagingError(Exception):
    """Something that the person who builds a release has to put right."""


def output_of(*command: str | Path) -> bytes:
    finished = subprocess.run(
        command, check=True, stdout=subprocess.PIPE, cwd=REPOSITORY
    )
    return finished.stdout


def host_target() -> str:
    return output_of("rustc", "--print", "host-tuple").decode().strip()


def version() -> str:
    manifest = tomllib.loads((REPOSITORY / "Cargo.toml").read_text(encoding="utf-8"))
    return str(manifest["workspace"]["package"]["version"])


def compiler_flags(target: str) -> list[str]:
    """zig links against an old glibc on any machine, and builds for other systems."""
    if "linux" in target:
        # maturin refuses the wheel if the program needs more than glibc 2.17.
        return ["--zig", "--compatibility", "manylinux2014"]
    is_native = "msvc" in target or "apple" in target and platform.system() == "Darwin"
    return [] if is_native else ["--zig"]


def build_wheel(target: str, folder: Path) -> Path:
    command = [sys.executable, "-m", "maturin", "build", "--release", "--strip"]
    command += ["--target", target, "--out", str(folder), *compiler_flags(target)]
    # zig is a package of this interpreter, which need not be the one on the PATH.
    environment = {**os.environ, "CARGO_ZIGBUILD_PYTHON_PATH": sys.executable}
    subprocess.run(command, check=True, cwd=REPOSITORY, env=environment)
    [wheel] = folder.glob("*.whl")
    return wheel


def extract_program(wheel: Path, folder: Path) -> Path:
    with zipfile.ZipFile(wheel) as archive:
        [member] = [name for name in archive.namelist() if ".data/scripts/" in name]
        program = folder / Path(member).name
        program.write_bytes(archive.read(member))
    program.chmod(0o755)
    return program


def write_documents(program: Path, folder: Path) -> None:
    """Writes what the archives of all targets share. The program must run on this machine."""
    tracked = output_of("git", "ls-files", "-z", "--", *DOCUMENTS).decode()
    for name in filter(None, tracked.split("\0")):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(REPOSITORY / name, folder / name)
    (folder / "completions").mkdir()
    for shell, name in COMPLETIONS.items():
        script = output_of(program, "completions", shell)
        (folder / "completions" / name).write_bytes(script)
    output_of(program, "man", "--quiet", folder / "man" / "man1")


def write_archive(target: str, wheel: Path, documents: Path, out: Path) -> None:
    name = f"slotfarm-{version()}-{target}"
    kind = "zip" if "windows" in target else "gztar"
    with tempfile.TemporaryDirectory() as scratch:
        content = Path(scratch) / name
        shutil.copytree(documents, content)
        extract_program(wheel, content)
        shutil.make_archive(
            str(out / name), kind, root_dir=scratch, base_dir=name, owner="root"
        )


def write_checksums(out: Path) -> None:
    """Covers every package in the folder, also those that other machines have built."""
    lines = []
    for package in sorted(out.glob("slotfarm-*")):
        digest = hashlib.sha256(package.read_bytes()).hexdigest()
        lines.append(f"{digest}  {package.name}\n")
    if not lines:
        raise PackagingError(f"{out} holds no package")
    (out / "SHA256SUMS").write_text("".join(lines), encoding="utf-8", newline="\n")


def package(targets: list[str], out: Path, scratch: Path) -> None:
    # Only this machine's own program can be asked for the completions and man pages.
    host = host_target()
    wheels = {host: build_wheel(host, scratch / host)}
    documents = scratch / "documents"
    write_documents(extract_program(wheels[host], scratch), documents)

    out.mkdir(parents=True, exist_ok=True)
    for target in targets:
        if target not in wheels:
            wheels[target] = build_wheel(target, scratch / target)
        shutil.copy(wheels[target], out)
        write_archive(target, wheels[target], documents, out)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "targets",
        nargs="*",
        metavar="TARGET",
        help=f"any of {', '.join(TARGETS)}. The default is this machine's",
    )
    parser.add_argument(
        "--out", type=Path, default=REPOSITORY / "dist", help="the folder to write to"
    )
    parser.add_argument(
        "--checksums-only",
        action="store_true",
        help="build nothing, and list the packages that the folder holds",
    )
    arguments = parser.parse_args()
    for target in arguments.targets:
        if target not in TARGETS:
            parser.error(f"there is no target {target}; give {', '.join(TARGETS)}")
        if "msvc" in target and platform.system() != "Windows":
            parser.error(f"{target} can be built only on Windows")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    out = arguments.out.resolve()
    try:
        if not arguments.checksums_only:
            with tempfile.TemporaryDirectory() as scratch:
                package(arguments.targets or [host_target()], out, Path(scratch))
        write_checksums(out)
    except (PackagingError, OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"error: {error}")
    print((out / "SHA256SUMS").read_text(encoding="utf-8"), end="")


if __name__ == "__main__":
    main()
