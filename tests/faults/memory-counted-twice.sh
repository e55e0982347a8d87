#!/bin/bash
# A solver of 150 MiB starts small helper processes, under a limit of 256 MiB. A child made by vfork
# shares its parent's memory until it calls exec.
# Right: all runs succeed, as shared memory counts once.
set -u
work=$(mktemp -d) && cd "$work" || exit 3
trap 'rm -rf "$work"' EXIT
echo x > a.txt
cat > solve.py <<'END'
import subprocess, time
data = bytearray(b"x") * (150 << 20)
end = time.time() + 1
while time.time() < end:
    subprocess.run(["true"])
print("o 1")
END
cat > s.toml <<'END'
model = "file"
[[solver]]
name = "mine"
command = ["/usr/bin/python3", "solve.py", "{problem}"]
memory = 256
[[grid]]
problems = ["a.txt"]
solvers = ["mine"]
runs = 8
END
slotfarm -q run s.toml --threads 1 > /dev/null 2>&1
good=$(slotfarm runs --format csv | grep -c ',ok,')
[ "$good" = 8 ] || { echo "FAIL: $good of 8 succeed"; exit 1; }
