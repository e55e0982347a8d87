#!/bin/bash
# A tuning with 60 training problems and a budget of 500 runs.
# Right: all 60 are used, or the output says how many were (as in "14 of 60 problems" or "14 problems").
set -u
work=$(mktemp -d) && cd "$work" || exit 3
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$work"' EXIT
fail() { echo "FAIL: $*"; exit 1; }
command -v slotfarm >/dev/null || fail "no slotfarm on the PATH"
mkdir train test
for n in $(seq 60); do echo "$n" > "train/$n.txt"; done
echo held > test/held.txt
echo 'echo "${3##*/}" >> "$USED"; echo "o $((($1 - 20) * ($1 - 20) + $2 % 200))"' > solve.sh
cat > t.toml <<'END'
model = "file"
[[solver]]
name = "mine"
command = ["sh", "solve.sh", "{x}", "{seed}", "{problem}"]
[[grid]]
problems = ["train/*.txt"]
solvers = ["mine"]
x = 900
runs = 2
[tune]
budget = 500
test = ["test/held.txt"]
[tune.parameters]
x = { whole = [0, 1000] }
END
USED=$work/used slotfarm tune t.toml --threads 1 > said 2>&1 || fail "the tuning did not finish"
count=$(grep -v held used | sort -u | wc -l)
[ "$count" = 60 ] || grep -qE "\b$count (of (the )?60|problems)" said || fail "$count used, but: $(grep -o 'tuning on [0-9]* problems' said)"
