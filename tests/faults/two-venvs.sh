#!/bin/bash
# Two versions of a Python solver, each in its own virtual environment, in one sweep.
# Right: each solver runs in the environment that its command names: old costs 100, new 50.
set -u
work=$(mktemp -d) && cd "$work" || exit 3
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$work"' EXIT
fail() { echo "FAIL: $*"; exit 1; }
command -v slotfarm >/dev/null || fail "no slotfarm on the PATH"
for it in old:100 new:50; do
  python3 -m venv --without-pip "${it%:*}" || exit 3
  site=$("${it%:*}/bin/python" -c 'import site; print(site.getsitepackages()[0])')
  echo "COST = ${it#*:}" > "$site/engine.py"
done
echo 'import engine; print("o", engine.COST)' > solve.py
echo x > a.txt
cat > s.toml <<'END'
model = "file"
[[solver]]
name = "old"
command = ["old/bin/python", "solve.py", "{problem}"]
[[solver]]
name = "new"
command = ["new/bin/python", "solve.py", "{problem}"]
[[grid]]
problems = ["a.txt"]
solvers = ["old", "new"]
runs = 1
END
slotfarm -q run s.toml --threads 1 > /dev/null || fail "the sweep did not finish"
got=$(slotfarm runs --format csv | tail -n +2 | cut -d, -f3,9 | sort | xargs)
[ "$got" = "new,50 old,100" ] || fail "$got"
