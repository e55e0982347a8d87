#!/bin/bash
# Six busy runs with `seconds = 1` share one core, as with too many --threads, or a crowded node.
# Right: a warning says that runs got far less CPU time than their limit, or that the threads outnumber
# the cores; or else each gets at least half of its second.
set -u
work=$(mktemp -d) && cd "$work" || exit 3
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$work"' EXIT
fail() { echo "FAIL: $*"; exit 1; }
command -v slotfarm >/dev/null || fail "no slotfarm on the PATH"
echo x > a.txt
echo 'echo "o 1"; while :; do :; done' > solve.sh
cat > s.toml <<'END'
model = "file"
[[solver]]
name = "mine"
command = ["sh", "solve.sh", "{problem}"]
[[grid]]
problems = ["a.txt"]
solvers = ["mine"]
seconds = 1
runs = 6
END
core=$(taskset -pc $$ | sed 's/.*: //; s/[-,].*//')
taskset -c "$core" slotfarm -q run s.toml --threads 6 > /dev/null 2> said
grep -E '^(warning|error)' said | grep -qiE 'cpu|core|thread' && exit 0
least=$(slotfarm runs --format csv | tail -n +2 | cut -d, -f14 | sort -n | head -n 1)
[ "${least:-0}" -ge 500000 ] || fail "a run had $least microseconds of CPU, and nothing was said"
