#!/bin/bash
# Three settings: the default costs 20, `safe` costs 10, and `fast` costs 1 but crashes on a quarter of its runs.
# Right: the winner is `safe`, which the product's own verdict prefers to both others.
set -u
work=$(mktemp -d) && cd "$work" || exit 3
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$work"' EXIT
fail() { echo "FAIL: $*"; exit 1; }
command -v slotfarm >/dev/null || fail "no slotfarm on the PATH"
for n in 1 2 3; do echo $n > $n.txt; done
cat > solve.sh <<'END'
case $1 in
  fast) [ $(($2 % 4)) = 0 ] && exit 1; echo "o 1" ;;
  safe) echo "o $((10 + $2 % 2))" ;;
  *) echo "o $((20 + $2 % 2))" ;;
esac
END
cat > t.toml <<'END'
model = "file"
[[solver]]
name = "mine"
command = ["sh", "solve.sh", "{mode}", "{seed}", "{problem}"]
[[grid]]
problems = ["?.txt"]
solvers = ["mine"]
mode = "usual"
runs = 50
[tune]
budget = 200
[tune.parameters]
mode = ["usual", "safe", "fast"]
END
slotfarm -q tune t.toml --threads 1 > out 2> /dev/null || fail "the tuning did not finish"
grep -q '^mode = "safe"' out || fail "$(grep -E '^mode|^The winner' out | tr '\n' ' ')"
