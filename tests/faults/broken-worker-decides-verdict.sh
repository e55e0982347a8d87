#!/bin/bash
# One of two workers lacks a library that the better solver needs, so that it crashes there at once,
# and that worker therefore takes most of its runs. On the other worker it never fails.
# Right: `poor` is not declared the better; or else a warning names the worker on which all the crashes fell.
set -u
work=$(mktemp -d) && cd "$work" || exit 3
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$work"' EXIT
fail() { echo "FAIL: $*"; exit 1; }
command -v slotfarm >/dev/null || fail "no slotfarm on the PATH"
echo x > a.txt
mkdir lib && echo 'COST=5' > lib/engine.sh
echo '. "$LIBRARY/engine.sh"; sleep 0.3; echo "o $((COST + $1 % 3))"' > good.sh
echo 'sleep 0.3; echo "o $((50 + $1 % 3))"' > poor.sh
cat > s.toml <<'END'
model = "file"
[[solver]]
name = "good"
command = ["sh", "good.sh", "{seed}", "{problem}"]
[[solver]]
name = "poor"
command = ["sh", "poor.sh", "{seed}", "{problem}"]
[[grid]]
problems = ["a.txt"]
solvers = ["good", "poor"]
runs = 20
END
worker() { LIBRARY=$work/$2 exec slotfarm -q worker --access f.access --threads 1 --allow sh --name "$1" --idle-timeout 20s; }
worker node1 lib & worker node2 missing &
timeout 90 slotfarm -q coordinator s.toml --access f.access --listen 127.0.0.1:0 > /dev/null 2> said
grep -E '^(warning|error)' said | grep -q node2 && exit 0
row=$(slotfarm compare good poor --format csv | tail -n +2)
[ "$(cut -d, -f11 <<< "$row")" = good ] || fail "$row"
