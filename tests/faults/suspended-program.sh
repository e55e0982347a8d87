#!/bin/bash
# A scheduler suspends the job (SIGSTOP to all its processes) early in a run, and resumes it after
# the run's wall limit. The solver needs 1 s of its 4 to reach cost 0.
# Right: the run goes on or is done again, and costs 0.
set -u
work=$(mktemp -d) && cd "$work" || exit 3
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$work"' EXIT
fail() { echo "FAIL: $*"; exit 1; }
command -v slotfarm >/dev/null || fail "no slotfarm on the PATH"
echo x > a.txt
cat > solve.sh <<'END'
for cost in 10 9 8 7 6 5 4 3 2 1; do
  echo "o $cost"
  [ -e "$MARK" ] || { echo $$ $PPID > "$MARK.new" && mv "$MARK.new" "$MARK"; }
  sleep 0.1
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
seconds = 4
runs = 1
END
MARK=$work/mark slotfarm -q run s.toml --threads 1 > /dev/null & farm=$!
for _ in $(seq 500); do [ -s mark ] && break; sleep 0.02; done
read -r solver warden < mark || exit 3
kill -STOP $farm "$warden" "$solver"; sleep 5; kill -CONT "$solver" "$warden" $farm
wait $farm || fail "the sweep did not finish"
got=$(slotfarm runs --format csv | tail -n +2 | cut -d, -f8,9)
[ "$got" = ok,0 ] || fail "$got"
