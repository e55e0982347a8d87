#!/bin/bash
# An irace target runner prints its cost, and its time on the next line. irace takes the first number.
# Right: the winner has a low x, which is the cost.
set -u
work=$(mktemp -d) && cd "$work" || exit 3
trap 'rm -rf "$work"' EXIT
for n in 1 2 3; do echo $n > $n.tsp; done
echo 'x "--x " i (1, 100)' > parameters.txt
printf '#!/bin/sh\necho $6\necho $((1000 - $6))\n' > runner && chmod +x runner
cat > t.toml <<'END'
model = "file"
[[solver]]
name = "mine"
target_runner = "./runner"
parameter_file = "parameters.txt"
[[grid]]
problems = ["*.tsp"]
solvers = ["mine"]
runs = 3
[tune]
budget = 60
END
x=$(slotfarm -q tune t.toml --threads 1 2> /dev/null | sed -n 's/^x = "\?\([0-9]*\).*/\1/p')
[ "${x:-100}" -le 20 ] || { echo "FAIL: x = $x"; exit 1; }
