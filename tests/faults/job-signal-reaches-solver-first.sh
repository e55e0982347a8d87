#!/bin/bash
# A job is preempted, and SIGTERM reaches the solver 0.1 s before it reaches slotfarm. Like any anytime
# solver, it prints its best so far and exits with 0. Left alone it reaches cost 0.
# Right: the cut run is not stored (as it is not when the solver dies of the signal); after resuming all cost 0.
set -u
work=$(mktemp -d) && cd "$work" || exit 3
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$work"' EXIT
fail() { echo "FAIL: $*"; exit 1; }
command -v slotfarm >/dev/null || fail "no slotfarm on the PATH"
echo x > a.txt
cat > solve.sh <<'END'
trap 'echo "o $cost"; exit 0' TERM
for cost in 10 9 8 7 6 5 4 3 2 1; do
  [ -e "$MARK" ] || { echo $$ > "$MARK.new" && mv "$MARK.new" "$MARK"; }
  sleep 0.1 & wait $!
done
echo "o 0"
END
cat > s.toml <<'END'
model = "file"
[[solver]]
name = "mine"
command = ["sh", "solve.sh", "{problem}"]
[[grid]]
problems = ["a.txt"]
solvers = ["mine"]
runs = 2
END
export MARK=$work/mark
slotfarm -q run s.toml --threads 1 > /dev/null 2>&1 & farm=$!
for _ in $(seq 500); do [ -s mark ] && break; sleep 0.02; done
kill -TERM "$(cat mark)" || exit 3
sleep 0.1; kill -TERM $farm; wait $farm
slotfarm -q run s.toml --threads 1 > /dev/null || fail "the sweep did not resume"
got=$(slotfarm runs --format csv | tail -n +2 | cut -d, -f9 | xargs)
[ "$got" = "0 0" ] || fail "the costs are $got"
