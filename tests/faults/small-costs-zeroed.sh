#!/bin/bash
# Continuous optimisation: `fine` ends near 1e-14, `coarse` near 1e-12, and a random baseline near 1e4.
# Right: fine beats coarse whether or not the baseline is in the sweep, and `runs` exports no cost as 0.
set -u
work=$(mktemp -d) && cd "$work" || exit 3
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$work"' EXIT
fail() { echo "FAIL: $*"; exit 1; }
command -v slotfarm >/dev/null || fail "no slotfarm on the PATH"
echo x > a.txt
echo 'echo "o $(($2 % 2 + 1))$1"' > solve.sh
{
  echo 'model = "file"'
  for it in fine:e-14 coarse:e-12 baseline:e4; do
    printf '[[solver]]\nname = "%s"\ncommand = ["sh", "solve.sh", "%s", "{seed}", "{problem}"]\n' "${it%:*}" "${it#*:}"
  done
  printf '[[grid]]\nproblems = ["a.txt"]\nsolvers = ["fine", "coarse", "baseline"]\nruns = 10\n'
} > s.toml
slotfarm -q run s.toml --threads 1 > /dev/null || fail "the sweep did not finish"
zeros=$(slotfarm runs --format csv | awk -F, 'NR > 1 && $9 + 0 == 0' | wc -l)
better=$(slotfarm compare fine coarse --format csv | tail -n +2 | cut -d, -f11)
[ "$zeros $better" = "0 fine" ] || fail "$zeros costs are 0, and the better is '$better'"
