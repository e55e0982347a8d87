#!/bin/bash
# A virtual environment's Python is started through `stdbuf -oL`, as the manual advises for flushing.
# The user also has an older copy of the package outside the environment.
# Right: the environment's package is used, and the cost is 50, as without the wrapper.
set -u
work=$(mktemp -d) && cd "$work" || exit 3
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$work"' EXIT
fail() { echo "FAIL: $*"; exit 1; }
command -v slotfarm >/dev/null || fail "no slotfarm on the PATH"
python=$(command -v /usr/bin/python3 || command -v python3)
export PYTHONUSERBASE=$work/user
"$python" -m venv --without-pip env || exit 3
echo "COST = 50" > "$(env/bin/python -c 'import site; print(site.getsitepackages()[0])')/engine.py"
outside=$("$python" -c 'import site; print(site.getusersitepackages())')
mkdir -p "$outside" && echo "COST = 100" > "$outside/engine.py"
echo 'import engine; print("o", engine.COST)' > solve.py
[ "$(stdbuf -oL env/bin/python solve.py)" = "o 50" ] || exit 3
echo x > a.txt
cat > s.toml <<'END'
model = "file"
[[solver]]
name = "mine"
command = ["stdbuf", "-oL", "env/bin/python", "solve.py", "{problem}"]
[[grid]]
problems = ["a.txt"]
solvers = ["mine"]
runs = 1
END
slotfarm -q run s.toml --threads 1 > /dev/null || fail "the sweep did not finish"
got=$(slotfarm runs --format csv | tail -n +2 | cut -d, -f8,9)
[ "$got" = ok,50 ] || fail "$got"
