#!/bin/bash
# Three instances have equal bytes and differ by name: the solver takes the test function from the
# name. (Instances of several files with one common main file meet the same thing.)
# Right: the costs are 1, 2 and 3; or else a warning or an error names the files that are taken as one.
set -u
work=$(mktemp -d) && cd "$work" || exit 3
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$work"' EXIT
fail() { echo "FAIL: $*"; exit 1; }
command -v slotfarm >/dev/null || fail "no slotfarm on the PATH"
mkdir set
for n in 1 2 3; do echo "dimension 10" > set/f$n; done
echo 'echo "o ${1##*/f}"' > solve.sh
cat > s.toml <<'END'
model = "file"
[[solver]]
name = "mine"
command = ["sh", "solve.sh", "{problem}"]
[[grid]]
problems = ["set/*"]
solvers = ["mine"]
runs = 1
END
slotfarm -q run s.toml --threads 1 > /dev/null 2> said
grep -E '^(warning|error)' said | grep -q f2 && exit 0
got=$(slotfarm runs --format csv | tail -n +2 | cut -d, -f1,9 | xargs)
[ "$got" = "f1,1 f2,2 f3,3" ] || fail "$got"
