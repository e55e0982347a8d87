#!/bin/bash
# Weighted MaxSAT costs above 2^53 that differ in their last digit, and lie below the limit of 1e18.
# Right: `runs` has them to the digit; or else a warning says that they were rounded.
set -u
work=$(mktemp -d) && cd "$work" || exit 3
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$work"' EXIT
fail() { echo "FAIL: $*"; exit 1; }
command -v slotfarm >/dev/null || fail "no slotfarm on the PATH"
echo x > a.txt
cat > s.toml <<'END'
model = "file"
[[solver]]
name = "mine"
command = ["sh", "-c", "echo o 4000000000000000$0", "{last}", "{problem}"]
[[grid]]
problems = ["a.txt"]
solvers = ["mine"]
last = [1, 3]
runs = 1
END
slotfarm -q run s.toml --threads 1 > /dev/null 2> said
grep -q '^warning' said && exit 0
got=$(slotfarm runs --format csv | tail -n +2 | cut -d, -f9 | xargs)
[ "$got" = "40000000000000001 40000000000000003" ] || fail "$got"
